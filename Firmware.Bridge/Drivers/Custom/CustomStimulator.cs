using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Drivers.Custom;

/// <summary>
/// A stimulator that is known only by its user's description. It plays one train on one channel, and ends it by itself.
/// Nothing but a stop is ever sent twice in a program, since what else a command does is not known.
/// </summary>
public sealed class CustomStimulator : Stimulator
{
    /// <summary>For the start's way over the line, and for the two clocks to differ.</summary>
    private static readonly TimeSpan EndMargin = TimeSpan.FromMilliseconds(150);

    private readonly TextLink link;
    private readonly CustomDevice device;
    private readonly BenchClock clock;
    private StimulusProgram? program;
    private TrainValues? train;
    private TimeSpan firedAt;
    private TimeSpan? playsUntil;
    private DeliveryOutcome? outcome;

    private CustomStimulator(Stream stream, CustomDevice device, BenchClock clock)
        : base(device.Capabilities) => (link, this.device, this.clock) = (new TextLink(stream, device, clock), device, clock);

    /// <inheritdoc/>
    public override bool IsSimulated => false;

    /// <summary>It may say that it is done only when its last period has run out.</summary>
    protected internal override TimeSpan Lag =>
        EndMargin + device.ReplyTimeout + TimeSpan.FromMicroseconds(train!.PeriodTicks * Capabilities.TickUs);

    internal override TimeSpan StartTimeout => device.ReplyTimeout;

    /// <inheritdoc/>
    protected internal override string? IfUnreachable =>
        Invariant(
            $"No stop was confirmed, so the stimulator may play all {program!.DurationUs / 1e6:G4} s. Disconnect the electrode."
        );

    /// <summary>Sends the device's commands for connecting, and leaves it stopped. Takes ownership of the stream.</summary>
    /// <exception cref="DeviceException">It does not answer as described.</exception>
    public static CustomStimulator Connect(Stream stream, CustomDevice device, BenchClock clock)
    {
        var stimulator = new CustomStimulator(stream, device, clock);
        clock.Wait(device.BootTime);
        stimulator.link.Discard();
        foreach (var command in device.Connect)
        {
            stimulator.link.Exchange(command, null);
        }

        // The device may answer this first stop with an error, if an earlier host left half a line in it.
        stimulator.StopAll();
        stimulator.link.Discard();
        return stimulator;
    }

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedProgram approved)
    {
        (program, playsUntil, outcome) = (approved.Program, null, null);
        train = new TrainValues(program.Tracks[0], Capabilities, device.FirstChannel);
        link.Settle(train);
        foreach (var command in device.Set)
        {
            link.Exchange(command, train);
        }

        // Some devices answer only with errors, so wait a moment for one.
        if (device.Set is [.., { Expect: null }])
        {
            clock.Wait(device.Errors.IsEmpty ? TimeSpan.Zero : device.ReplyTimeout);
            link.Listen(null, train);
        }
    }

    /// <inheritdoc/>
    protected internal override void Fire()
    {
        (outcome, firedAt) = (DeliveryOutcome.Unknown, clock.Now);
        link.Exchange(device.Start, train);
        playsUntil = clock.Now + TimeSpan.FromMicroseconds(program!.DurationUs * 1.02) + EndMargin;
    }

    /// <inheritdoc/>
    protected internal override (DeviceProgress Progress, Capture? Capture) Poll()
    {
        var now = clock.Now;
        if (link.Listen(device.Done, train))
        {
            EnsureNotEarly();
            bool counted = device.Done!.Fields.Contains(TrainField.Pulses);
            (playsUntil, outcome) = (null, counted ? DeliveryOutcome.Completed : DeliveryOutcome.Unconfirmed);
        }
        else if (device.Done is null && now >= playsUntil)
        {
            (playsUntil, outcome) = (null, DeliveryOutcome.Unconfirmed);
        }
        else if (now >= playsUntil + Lag)
        {
            string said = link.LastHeard is { } line ? $"; it last said '{line}'" : "";
            throw new DeviceException($"the stimulator did not end its train with '{device.Done!.Fill(train)}'{said}");
        }

        return (Progress(), null);
    }

    /// <inheritdoc/>
    protected internal override DeviceProgress Stop(bool latch)
    {
        if (playsUntil is { } end)
        {
            (playsUntil, outcome) = (null, clock.Now < end - EndMargin ? DeliveryOutcome.Partial : DeliveryOutcome.Unknown);
        }

        link.ErrorInStop = null;
        try
        {
            Retries.Idempotent(clock, StopAll);
        }
        catch (DeviceException lost) when (lost.IsLinkLost && link.ErrorInStop is { } error)
        {
            throw new DeviceException(error, lost);
        }

        return Progress() with { Fault = link.ErrorInStop };
    }

    /// <inheritdoc/>
    protected override void Close() => link.Dispose();

    /// <summary>An end that came too early says nothing about the pulses, so the delivery is unknown.</summary>
    private void EnsureNotEarly()
    {
        if (EarlyEnd.Find(program!, clock.Now - firedAt) is { } early)
        {
            (playsUntil, outcome) = (null, DeliveryOutcome.Unknown);
            throw new DeviceException($"{early}, and its 'done' line");
        }
    }

    /// <summary>
    /// Every command is sent, whatever becomes of the one before. One that has no answer goes twice, since half a line in the
    /// device would spoil the first. A bare line end is never sent: it could complete a start.
    /// </summary>
    private bool StopAll()
    {
        var commands = device.Stop.SelectMany(command => Enumerable.Repeat(command, command.Expect is null ? 2 : 1));
        Retries.All(commands.Select<TextCommand, Action>(command => () => link.Exchange(command, null, isStop: true)));
        return true;
    }

    private DeviceProgress Progress()
    {
        bool cut = outcome is DeliveryOutcome.Partial or DeliveryOutcome.Unknown;
        var track = program!.Tracks[0];
        double phaseNc = track.PulseAt(track.PeakLevel, Capabilities).ChargePerPhaseNc;
        string?[] notes =
        [
            cut && device.Stop.All(command => command.Expect is null)
                ? "The stop was sent, but this stimulator does not confirm it."
                : null,
            cut && !device.StopsBetweenPulses
                ? Invariant($"It may have stopped in mid-pulse, with up to {phaseNc:G4} nC left unbalanced.")
                : null,
        ];
        return new(playsUntil is not null, outcome == DeliveryOutcome.Completed ? program.Pulses : null, 0, null)
        {
            Uncounted = outcome,
            Note = notes.Any(note => note is not null) ? string.Join(" ", notes.OfType<string>()) : null,
        };
    }
}

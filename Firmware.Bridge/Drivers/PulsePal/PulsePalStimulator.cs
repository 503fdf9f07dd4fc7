using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Drivers.PulsePal;

/// <summary>
/// The stimulus isolator that turns a voltage source into a current source. Positive volts give anodic current.
/// </summary>
/// <param name="UaPerVolt">The current in µA for each volt at its input.</param>
/// <param name="ComplianceV">The highest voltage that it can put across the electrode, in V.</param>
public sealed record Isolator(double UaPerVolt, double ComplianceV);

/// <summary>
/// The Sanworks Pulse Pal behind an isolator. It reports neither its output nor the end of a train. The host's clock says when
/// a train must be over, and a handshake then shows that the device is still there. Firmware 22 also reads back its settings
/// before each start, and its later builds say which outputs have started.
/// </summary>
public sealed class PulsePalStimulator : Stimulator
{
    private const uint PauseAfterOnePulse = 20;

    /// <summary>Longer than any firmware waits for the rest of a command, which is 500 ms at most.</summary>
    private static readonly TimeSpan CommandTimeout = TimeSpan.FromMilliseconds(550);

    /// <summary>For the trigger's way over USB, and for the two clocks to differ.</summary>
    private static readonly TimeSpan EndMargin = TimeSpan.FromMilliseconds(150);

    private readonly ByteLink link;
    private readonly BenchClock clock;
    private readonly PulsePalMessages messages;
    private readonly PulsePalFirmware firmware;
    private StimulusProgram? program;
    private TimeSpan? playsUntil;
    private DeliveryOutcome? outcome;
    private bool mayHoldHalfACommand;

    /// <summary>The link's count of failures at the last handshake. Null if a new handshake is needed.</summary>
    private int? identifiedAt;

    private PulsePalStimulator(ByteLink link, BenchClock clock, PulsePalFirmware firmware, Isolator isolator)
        : base(DataSheet(firmware.Model, isolator))
    {
        this.link = link;
        this.clock = clock;
        this.firmware = firmware;
        messages = new PulsePalMessages(firmware.Model);
    }

    /// <inheritdoc/>
    public override bool IsSimulated => false;

    /// <inheritdoc/>
    protected internal override TimeSpan Lag => EndMargin;

    /// <inheritdoc/>
    protected internal override string? IfUnreachable =>
        outcome == DeliveryOutcome.Partial
            ? Invariant(
                $"No stop was confirmed, so the Pulse Pal may play all {program!.DurationUs / 1e6:G4} s. Disconnect the electrode."
            )
            : null;

    /// <summary>What a Pulse Pal can play through this isolator, for checking a program without the device.</summary>
    /// <param name="model">The Pulse Pal's version: 1, 2 or 3.</param>
    public static StimulatorCapabilities DataSheet(int model, Isolator isolator) =>
        new()
        {
            Identity = Invariant($"Pulse Pal {model}"),
            TickUs = PulsePalMessages.TickUs,
            CurrentStepUa = 20.0 / (2 * PulsePalMessages.MaxCode(model) + 1) * isolator.UaPerVolt,
            MaxCode = PulsePalMessages.MaxCode(model),
            ComplianceV = isolator.ComplianceV,
            Channels = PulsePalMessages.Channels,
            MaxTracks = PulsePalMessages.Channels,
            MaxSimultaneous = PulsePalMessages.Channels,
            MaxSegments = 3,
            MinSegmentTicks = 2,
            ReadBack = ReadBack.None,
            PlainTrainsOnly = true,
            BiphasicOnly = true,
            MinPauseTicks = 2,
            StopCutsPulse = true,
            MaxDurationUs = 3600e6,
        };

    /// <summary>Takes ownership of the stream, and leaves every output at 0 V with its stored settings replaced.</summary>
    /// <exception cref="DeviceException">No Pulse Pal answers, or its firmware is not a known one.</exception>
    public static PulsePalStimulator Connect(Stream stream, Isolator isolator, BenchClock clock)
    {
        var link = new ByteLink(stream, clock);

        // The handshake must not complete half a command from an earlier host: it would be read as channels or a voltage.
        clock.Wait(CommandTimeout);
        link.Discard();
        var stimulator = new PulsePalStimulator(link, clock, PulsePalQueries.Identify(link), isolator);
        stimulator.AbortTwice();
        stimulator.Silence();
        return stimulator;
    }

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedProgram approved)
    {
        (program, playsUntil, outcome) = (approved.Program, null, null);
        if (mayHoldHalfACommand)
        {
            throw new DeviceException("the Pulse Pal must be switched off and on, and connected anew") { NeedsOperator = true };
        }

        identifiedAt = null;
        Retries.Idempotent(clock, EnsureSameDevice);
        Program(channel => program.Tracks.FirstOrDefault(track => track.Channel == channel));

        // This also clears its counts of starts.
        if (firmware.HasStatus && PulsePalQueries.Status(link).IsPlaying)
        {
            throw new DeviceException("the Pulse Pal is already playing a train that was started at its joystick");
        }
    }

    /// <remarks>Never sent again: a trigger that reaches a playing channel is remembered, and fires when that stops.</remarks>
    protected internal override void Fire()
    {
        link.Write(PulsePalMessages.Trigger(program!.Tracks.Select(track => track.Channel)));
        playsUntil = clock.Now + TimeSpan.FromMicroseconds(program.DurationUs * 1.001) + EndMargin;
    }

    /// <inheritdoc/>
    protected internal override (DeviceProgress Progress, Capture? Capture) Poll()
    {
        // Before firmware 22, commands are read inside the tick and would freeze the output. So the host only listens.
        if (link.ReadBlock())
        {
            throw new DeviceException("the Pulse Pal spoke while it played, which it never does");
        }

        if (clock.Now >= playsUntil)
        {
            Retries.Idempotent(clock, EnsureSameDevice);
            if (firmware.HasStatus)
            {
                EnsureStartedOnce();
            }

            (playsUntil, outcome) = (null, DeliveryOutcome.Unconfirmed);
        }

        return (Progress(), null);
    }

    /// <inheritdoc/>
    protected internal override DeviceProgress Stop(bool latch)
    {
        if (playsUntil is { } end)
        {
            // Past its end, a device that has not answered may have played all, some or none.
            (playsUntil, outcome) = (null, clock.Now < end - EndMargin ? DeliveryOutcome.Partial : DeliveryOutcome.Unknown);
        }

        // Nothing is playing then: every command is sent before the trigger or after an abort.
        if (!mayHoldHalfACommand)
        {
            Retries.Idempotent(clock, () =>
            {
                // A port that was opened anew may lead to another device.
                if (identifiedAt != link.Losses)
                {
                    link.Discard();
                    EnsureSameDevice();
                }

                AbortTwice();
                return EnsureSameDevice();
            });
            Silence();
        }

        return Progress();
    }

    /// <inheritdoc/>
    protected override void Close() => link.Dispose();

    private DeviceProgress Progress() => new(playsUntil is not null, null, 0, null) { Uncounted = outcome };

    private bool EnsureSameDevice()
    {
        if (PulsePalQueries.Handshake(link) != firmware.Version)
        {
            throw new DeviceException("this is not the Pulse Pal that the program was approved for");
        }

        identifiedAt = link.Losses;
        return true;
    }

    /// <summary>
    /// The device counts each output's starts, and clears the counts as it reports them. So this is asked only once.
    /// </summary>
    private void EnsureStartedOnce()
    {
        var (isPlaying, starts) = PulsePalQueries.Status(link);
        foreach (var (channel, count) in starts.Index())
        {
            int due = program!.Tracks.Count(track => track.Channel == channel);
            if (count != due)
            {
                throw new DeviceException(
                    Invariant($"the Pulse Pal's output {channel + 1} started {count} trains, and {due} was sent")
                );
            }
        }

        if (isPlaying)
        {
            throw new DeviceException("the Pulse Pal plays on after its train should have ended");
        }
    }

    /// <summary>
    /// The first abort sets off any trigger that the device remembered, and the second ends that. Only for a device that has
    /// said who it is: Synth Pal and Wave Pal take the same bytes for a start.
    /// </summary>
    private void AbortTwice()
    {
        link.Write(PulsePalMessages.Abort);
        clock.Wait(TimeSpan.FromMilliseconds(3));
        link.Write(PulsePalMessages.Abort);
        link.Discard();
    }

    /// <summary>An abort leaves the loop flags set, and with one set the next train would never end.</summary>
    private void Silence()
    {
        for (int channel = 0; channel < PulsePalMessages.Channels; channel++)
        {
            Command(PulsePalMessages.LoopOff(channel));
        }

        Program(_ => null);
    }

    private void Program(Func<int, Track?> trackOn)
    {
        PulsePalChannel[] channels =
        [
            .. Enumerable.Range(0, PulsePalMessages.Channels).Select(channel => Settings(channel, trackOn(channel))),
        ];
        Command(messages.ProgramAll(channels));
        if (firmware.ReadsBack)
        {
            EnsureHolds(channels);
            return;
        }

        // Before firmware 22, a new resting voltage is not put out until it is asked for.
        foreach (var (channel, settings) in channels.Index())
        {
            Command(messages.FixedVoltage(channel, settings.Rest));
        }
    }

    /// <remarks>
    /// A difference is a fault, and is not mended quietly: a wrong resting voltage has already been put out. Silence is no mere
    /// lost link: some builds acknowledge a program that lost a byte, and then halt with its wrong voltages on their outputs.
    /// </remarks>
    private void EnsureHolds(PulsePalChannel[] channels)
    {
        byte[] due = messages.ReadBackOf(channels);
        if (!Confirm(PulsePalMessages.ReadAll, due.Length, _ => true).SequenceEqual(due))
        {
            throw new DeviceException("the settings that the Pulse Pal reads back differ from those that were sent");
        }
    }

    /// <summary>The train's length cuts a pulse wherever it falls, so it is put in the middle of the last pause.</summary>
    private PulsePalChannel Settings(int channel, Track? track)
    {
        int rest = Capabilities.TrimCodeOf(channel);
        if (track is null)
        {
            return PulsePalChannel.Silent(rest);
        }

        var (first, second, schedule) = (track.Segments[0], track.Segments[^1], track.Schedule);
        uint pause = schedule.Pulses > 1 ? (uint)(schedule.Period.Whole - track.PulseTicks) : PauseAfterOnePulse;
        return new PulsePalChannel(
            rest + first.Weight * track.PeakLevel,
            rest + second.Weight * track.PeakLevel,
            rest,
            (uint)first.Ticks,
            (uint)(track.PulseTicks - first.Ticks - second.Ticks),
            (uint)second.Ticks,
            pause,
            (uint)(track.EndTick - schedule.StartTick + Math.Min(pause, PauseAfterOnePulse) / 2),
            (uint)schedule.StartTick
        );
    }

    /// <remarks>
    /// If it goes unanswered, nothing more is sent, not even an abort. The device may be waiting for a lost byte. It would
    /// take the next one for the end of this command, read every later field a byte off, and put out up to 10 V.
    /// </remarks>
    private void Command(byte[] command) => Confirm(command, 1, reply => reply is [1]);

    /// <returns>The reply, which is of the right length and is valid.</returns>
    private byte[] Confirm(byte[] command, int replyLength, Func<byte[], bool> isValid)
    {
        try
        {
            byte[] reply = PulsePalQueries.Ask(link, command, replyLength);
            return isValid(reply) ? reply : throw new DeviceException("the answer was wrong");
        }
        catch (DeviceException failure)
        {
            mayHoldHalfACommand = true;
            throw new DeviceException(
                "the Pulse Pal did not acknowledge a command, so its settings are unknown: "
                    + "disconnect the electrode, and switch it off and on",
                failure
            )
            {
                NeedsOperator = true,
            };
        }
    }
}

using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>
/// An Intan RHS Stim/Recording Controller, through the TCP interface of Intan's RHX program. Each program is one run of RHX with
/// one trigger. Between programs RHX is stopped, and every channel is disabled and at zero.
/// </summary>
public sealed class IntanStimulator : Stimulator
{
    /// <summary>A halted sequencer may have to count through all its 16 bits, and then play 256 silent pulses of 1 ms.</summary>
    private const long LongestLeftoverSamples = 65_536 + 256 * 32;

    /// <summary>For the amplifiers to settle before the trigger, and for the voltage at rest.</summary>
    private const double LeadMs = 100;

    /// <summary>The chip's compliance register is read once in a block, so its bit can come this long after the pulse.</summary>
    private const int ComplianceSamples = 2 * RhxStreams.BlockSamples;

    /// <summary>The longest that the stream may pause, and the trigger may take to show in it.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1.5);

    private readonly RhxSession rhx;
    private readonly IntanOptions options;
    private readonly BenchClock clock;

    /// <summary>"demo" or "playback", in which RHX plays nothing. Null with a controller.</summary>
    private readonly string? simulation;
    private readonly VoltageLag lag = new();
    private readonly Queue<Capture> captures = [];
    private StimulusProgram? program;
    private StreamedTrack[] tracks = [];
    private (TimeSpan Time, long Sample)? fired;
    private int? atCompliance;
    private bool hasEnded,
        mayBeEnabled,
        mayHaveLeftover = true;
    private DeviceProgress stopped = new(IsRunning: false, Pulses: 0);

    private IntanStimulator(RhxSession rhx, IntanOptions options, string? simulation, BenchClock clock)
        : base(simulation is null ? options.DataSheet : options.DataSheet with { ReadBack = ReadBack.None }) =>
        (this.rhx, this.options, this.simulation, this.clock) = (rhx, options, simulation, clock);

    /// <summary>True if RHX is in its demo or playback mode.</summary>
    public override bool IsSimulated => simulation is not null;

    /// <inheritdoc/>
    public override SpikeDetector? Spikes => rhx.Spikes;

    /// <inheritdoc/>
    protected internal override TimeSpan Lag => Patience + TimeSpan.FromSeconds((double)WindowSamples / options.SampleRateHz);

    /// <inheritdoc/>
    protected internal override string IfUnreachable =>
        "RHX confirmed no stop. The controller may play the train to its end, and RHX's F1 key would play it again. "
        + "Press Stop in RHX, and do not press Run until RetinaHil has connected again.";

    private long WindowSamples => rhx.Spikes?.WindowSamples ?? 0;

    /// <summary>The tracks whose pulses show in the stream.</summary>
    private IEnumerable<StreamedTrack> Visible => tracks.Where(one => one.Track.PeakCode > 0 && simulation is null);

    /// <summary>The sample of the first pulse. Where none shows, any sample from the trigger on will do.</summary>
    private long FirstPulse => Visible.Min(one => one.Start + one.Track.Schedule.StartTick) ?? fired!.Value.Sample;

    /// <summary>Connects to RHX, stops it, and leaves every channel disabled and at zero.</summary>
    /// <exception cref="DeviceException">RHX does not answer, is recording, or is not as the options say.</exception>
    public static IntanStimulator Open(IntanOptions options, BenchClock clock) =>
        Connect(options, port => new SocketLine(options.Host, port), clock);

    /// <remarks>It is tried once, since RHX takes one connection for each press of its Connect button.</remarks>
    internal static IntanStimulator Connect(IntanOptions options, Func<int, IScopeLine> dial, BenchClock clock)
    {
        var rhx = new RhxSession(options, dial, clock);
        try
        {
            string? simulation = rhx.Identify();
            rhx.Stop();
            rhx.Settings.SilenceAll();
            rhx.EnsureAsDescribed();
            if (options is { SpikeChannel: { } channel, SpikeThresholdUv: { } threshold })
            {
                rhx.Settings.Set(channel, ("SpikeThresholdMicroVolts", Invariant($"{threshold}")));
            }

            rhx.OpenStreams();
            var sheet = options.DataSheet;
            string identity = $"{sheet.Identity} through RHX {rhx.Commands.Version}";
            DeviceLog.Current.ConnectedStimulator(identity, sheet.Channels, sheet.CurrentStepUa, sheet.TickUs, sheet.ComplianceV);
            return new IntanStimulator(rhx, options, simulation, clock);
        }
        catch
        {
            rhx.Dispose();
            throw;
        }
    }

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedProgram approved)
    {
        (program, fired, atCompliance, hasEnded) = (approved.Program, null, null, false);
        stopped = new(IsRunning: false, Pulses: 0);
        captures.Clear();
        tracks =
        [
            .. program.Tracks.OrderBy(NameOf, StringComparer.Ordinal).Select(track => new StreamedTrack(track, program, lag)),
        ];
        rhx.EnsureAsDescribed();
        mayBeEnabled = true;
        rhx.Settings.SilenceEnabled();
        if (mayHaveLeftover)
        {
            PlayOutLeftover();
        }

        // A track of no current stays disabled. Its sequencer would not show, and so could be stopped halfway unnoticed.
        foreach (var track in program.Tracks.Where(track => track.PeakCode > 0))
        {
            rhx.Settings.Program(track);
        }

        mayHaveLeftover = true;
        rhx.Run([.. tracks.Select(one => NameOf(one.Track))], options.Samples(LeadMs), Take, Stopping);
    }

    /// <inheritdoc/>
    protected internal override void Fire()
    {
        stopped = new(IsRunning: false, Pulses: null);
        rhx.Receive();
        fired = (clock.Now, rhx.Samples);
        Array.ForEach(tracks, one => one.ExpectPulses(rhx.Samples));
        rhx.Commands.Ask("execute manualstimtriggerpulse f1");
    }

    /// <inheritdoc/>
    protected internal override (DeviceProgress Progress, Capture? Capture) Poll()
    {
        if (!hasEnded)
        {
            bool isSilent = clock.Now - rhx.LastHeard > Patience;
            long before = rhx.Samples;
            rhx.Receive();
            if (isSilent && rhx.Samples == before)
            {
                throw DeviceException.LinkLost("RHX's waveform stream has ceased");
            }

            hasEnded = atCompliance is null && HasEnded();
        }

        var progress = hasEnded ? Whole() : new DeviceProgress(IsRunning: true, Pulses: null);
        return (progress with { ChannelAtCompliance = atCompliance }, captures.TryDequeue(out var capture) ? capture : null);
    }

    /// <remarks>RHX has no other way to end a train than to end its run, and that can cut a pulse.</remarks>
    protected internal override DeviceProgress Stop(bool latch)
    {
        if (!mayBeEnabled)
        {
            return stopped;
        }

        bool hasAllSpikes = rhx.Stop();
        if (hasEnded)
        {
            (stopped, mayHaveLeftover) = (Whole(), false);
            if (hasAllSpikes)
            {
                rhx.Spikes?.EndRun(FirstPulse);
            }
        }
        else if (fired is { Time: var time })
        {
            // The last samples of a run are not streamed, so only the time can show that the train was cut short.
            bool wasCut = clock.Now - time < TimeSpan.FromMicroseconds(program!.DurationUs);
            double mostNc = program.Tracks.Max(track => track.PulseAt(track.PeakLevel, program.Device).ChargePerPhaseNc);
            stopped = stopped with
            {
                Uncounted = wasCut ? DeliveryOutcome.Partial : null,
                Note = Invariant(
                    $"RHX was stopped before the train was seen to end. That can cut a pulse, and leave up to {mostNc:G3} nC."
                ),
            };
        }

        Array.ForEach(tracks, one => rhx.Settings.Silence(NameOf(one.Track)));
        mayBeEnabled = false;
        return stopped;
    }

    /// <inheritdoc/>
    protected override void Close() => rhx.Dispose();

    private string NameOf(Track track) => options.Channels[track.Channel];

    /// <summary>Lets a train that was halted, here or by an earlier user, run out while its channel is at zero.</summary>
    private void PlayOutLeftover()
    {
        Array.ForEach([.. options.Channels], rhx.Settings.Silence);
        rhx.Run([options.Channels[0]], LongestLeftoverSamples, (_, _, _) => { }, Stopping);
        rhx.Stop();
    }

    private void Take(int place, long number, RhxSample sample)
    {
        // What RHX streams without a controller has nothing to do with the program.
        if (simulation is not null)
        {
            return;
        }

        if (tracks[place].Add(number, sample) is { } capture)
        {
            captures.Enqueue(capture);
        }

        if (sample.IsAtCompliance && fired is not null)
        {
            atCompliance ??= tracks[place].Track.Channel;
        }
    }

    private bool HasEnded()
    {
        var (time, sample) = fired!.Value;
        long latestStart = sample + options.Samples(Patience.TotalMilliseconds);
        if (
            Visible.FirstOrDefault(one => one.Start is null && rhx.Samples > latestStart + one.Track.Schedule.StartTick) is
            { } idle
        )
        {
            throw new DeviceException($"{program!.ElectrodeOf(idle.Track).Name}: RHX took the trigger, and showed no pulse");
        }

        if (Visible.Any(one => one.End is null) || clock.Now - time < TimeSpan.FromMicroseconds(program!.DurationUs))
        {
            return false;
        }

        long end = Visible.Max(one => one.End) ?? sample + program.Tracks.Max(track => track.EndTick);
        return rhx.Samples >= Math.Max(end, FirstPulse + WindowSamples) + ComplianceSamples;
    }

    private DeviceProgress Whole() =>
        Visible.Any()
            ? new(IsRunning: false, program!.Pulses)
            : new(IsRunning: false, Pulses: null)
            {
                Uncounted = DeliveryOutcome.Unconfirmed,
                Note = simulation is null
                    ? null
                    : $"RHX is in its {simulation} mode, which takes the commands and plays nothing.",
            };
}

using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Drivers.Stimjim;

/// <summary>
/// The Open Ephys Stimjim, with a Teensy or an RP2354B, in current mode and on its timer T alone. It has no heartbeat and reports
/// only when a train ends, so a long train is played in parts, and the monitor sees each before the next begins.
/// </summary>
public sealed class StimjimStimulator : Stimulator
{
    /// <summary>Also the longest that it plays on after the host has died.</summary>
    private const long LongestPartUs = 30_000_000;

    /// <summary>A Teensy sums its readings through a float, which counts whole µA only this far.</summary>
    private const long LargestExactSum = 1 << 24;

    /// <summary>Half an ADC code of 0.85 µA, a DAC code, and two truncations to whole µA about their middle.</summary>
    private const double TeensyBiasUa = 1.55;

    /// <summary>Half an ADC code of 0.86 µA, half a DAC code, and one rounding to whole µA.</summary>
    private const double Rp2354BBiasUa = 1;

    /// <summary>How far the device's clock may differ from the host's.</summary>
    private const double ClockTolerance = 0.01;

    private readonly StimjimLink link;
    private readonly BenchClock clock;
    private StimulusProgram? program;
    private long played,
        parts;

    /// <summary>The pulses of the part that is playing, or whose start went unanswered.</summary>
    private long inFlight;
    private TimeSpan partStarted,
        summaryDue;

    /// <summary>Says which pulse a stop has cut, once the device has reported that.</summary>
    private string? cut;
    private bool stateIsKnown = true;

    private StimjimStimulator(StimjimLink link, BenchClock clock)
        : base(link.IsRp2354B ? DataSheet with { Identity = "Stimjim RP2354B", StopCutsPulse = true } : DataSheet) =>
        (this.link, this.clock) = (link, clock);

    /// <summary>
    /// What a Stimjim can play. The device cannot be asked for these figures. The limits on duty and period are ours, well inside
    /// its own. One with an RP2354B differs in its identity and its stop, which show once it is connected.
    /// </summary>
    public static StimulatorCapabilities DataSheet { get; } =
        new()
        {
            Identity = "Stimjim",
            TickUs = 1,
            CurrentStepUa = 1,
            MaxCode = StimjimTrain.MaxUa,
            ComplianceV = 13.7,
            Channels = 2,
            MaxTracks = 2,
            MaxSimultaneous = 2,
            MaxSegments = StimjimTrain.MaxStages,
            MinSegmentTicks = StimjimTrain.MinStageUs,
            ReadBack = ReadBack.Levels,
            PlainTrainsOnly = true,
            SharedTiming = true,
            MinPauseTicks = 50,
            MaxDuty = 0.8,
            ShortsBetweenPulses = true,
            MaxPeriodTicks = LongestPartUs,
        };

    /// <inheritdoc/>
    public override bool IsSimulated => false;

    /// <summary>The summary comes a whole period after the last pulse began.</summary>
    protected internal override TimeSpan Lag =>
        TimeSpan.FromMicroseconds(PeriodUs) + TimeSpan.FromMilliseconds(200) * (Pulses / PartPulses);

    /// <inheritdoc/>
    protected internal override string? IfUnreachable =>
        inFlight > 0 ? "No stop reached the Stimjim, so it may play on for up to 30 s. Disconnect the electrode." : null;

    private Track Timing => program!.Tracks[0];

    private long Pulses => Timing.Schedule.Pulses;

    private long PeriodUs => Pulses > 1 ? Timing.Schedule.Period.Whole : 2 * Timing.PulseTicks + 1000;

    private long PartPulses => Math.Max(1, Math.Min(LongestPartUs / PeriodUs, ExactlySummedPulses));

    private long ExactlySummedPulses =>
        link.IsRp2354B ? long.MaxValue : LargestExactSum / (program!.Tracks.Max(track => track.PeakCode) + 100);

    /// <summary>Takes ownership of the stream, and leaves the device with its outputs grounded.</summary>
    /// <exception cref="DeviceException">No Stimjim answers.</exception>
    public static StimjimStimulator Connect(Stream stream, BenchClock clock)
    {
        var link = new StimjimLink(stream, clock);
        link.Initialize();
        return new StimjimStimulator(link, clock);
    }

    /// <inheritdoc/>
    protected internal override void Arm(ApprovedProgram approved)
    {
        (program, played, parts, inFlight, cut) = (approved.Program, 0, 0, 0, null);
        Talk(DefineNextPart);
    }

    /// <inheritdoc/>
    protected internal override void Fire() => Talk(StartPart);

    /// <inheritdoc/>
    protected internal override (DeviceProgress Progress, Capture? Capture) Poll()
    {
        ImmutableArray<LevelReadings> levels = [];
        bool late = clock.Now > summaryDue;
        Talk(() =>
        {
            if (inFlight == 0)
            {
                DefineNextPart();
                StartPart();
            }
            else if (link.ReadSummary(Timing.Segments.Length) is { } summary)
            {
                // A count that differs from the pulses that were started is a fault.
                if (summary.Pulses != inFlight)
                {
                    throw new DeviceException(Invariant($"the Stimjim counted {summary.Pulses} pulses of {inFlight}"));
                }

                link.Forget();
                levels =
                [
                    .. program!.Tracks.Select(track => new LevelReadings(
                        track.Channel,
                        [.. summary.CurrentsUa[track.Channel].Select(ToReading)]
                    )),
                ];
                (played, inFlight) = (played + inFlight, 0);
            }
            else if (late)
            {
                throw new DeviceException("the Stimjim did not report the end of its train");
            }
        });
        return (Progress(running: played < Pulses) with { Levels = levels }, null);
    }

    /// <inheritdoc/>
    protected internal override DeviceProgress Stop(bool latch) => Retries.Idempotent(clock, StopOnce);

    private DeviceProgress StopOnce()
    {
        if (!stateIsKnown)
        {
            // What became of the part in flight stays unknown.
            link.Recover(TimeSpan.FromMicroseconds(Timing.PulseTicks));
            stateIsKnown = true;
            return Progress(running: false) with { Uncounted = null };
        }

        Talk(() =>
        {
            // A part that ended by itself just now has its summary among the answers. One that is stopped gives none.
            var playedFor = clock.Now - partStarted;
            string said = link.MakeSafe(TimeSpan.FromMicroseconds(Timing.PulseTicks));
            if (inFlight > 0 && StimjimLink.FindSummary(said, Timing.Segments.Length)?.Pulses == inFlight)
            {
                (played, inFlight) = (played + inFlight, 0);
            }
            else if (inFlight > 0 && StimjimLink.FindStop(said) is { } stop)
            {
                Book(stop, playedFor);
            }
        });
        return Progress(running: false);
    }

    /// <summary>A cut pulse is a fault, and has no count. Nor has a report that does not fit the host's clock.</summary>
    private void Book(StimjimStop stop, TimeSpan playedFor)
    {
        double leastPulses = Math.Min(inFlight, (1 - ClockTolerance) * playedFor.TotalMicroseconds / PeriodUs);
        if (stop.CutStage is { } stage)
        {
            cut = Invariant(
                $"the stop cut pulse {played + stop.Begun} in its segment {stage + 1}, so its charge is not balanced"
            );
        }
        else if (stop.Begun >= leastPulses && stop.Begun <= inFlight)
        {
            (played, inFlight) = (played + stop.Begun, 0);
        }
    }

    /// <inheritdoc/>
    protected override void Close() => link.Dispose();

    /// <summary>A Teensy truncates toward zero, twice, so the middle of what it may have seen lies further out.</summary>
    private Reading ToReading(long microamperes)
    {
        if (link.IsRp2354B)
        {
            return new(microamperes, 0, Rp2354BBiasUa);
        }

        return new(microamperes + Math.Sign(microamperes), 0, TeensyBiasUa + (microamperes == 0 ? 1 : 0));
    }

    private DeviceProgress Progress(bool running) =>
        new(running, inFlight == 0 ? played * program!.Tracks.Length : null, 0, cut)
        {
            Uncounted = DeliveryOutcome.Partial,
            Note =
                parts > 1
                    ? Invariant(
                        $"The Stimjim played this in {parts} parts. The host timed the pauses between them, which ran late."
                    )
                    : null,
        };

    /// <summary>A pulse starts whenever less than the duration has passed, so the duration ends half a period early.</summary>
    private void DefineNextPart()
    {
        Track? On(int channel) => program!.Tracks.FirstOrDefault(track => track.Channel == channel);
        int Mode(int channel) => On(channel) is null ? StimjimTrain.Grounded : StimjimTrain.CurrentMode;
        int Amplitude(int channel, int stage) =>
            On(channel) is { } track ? track.Segments[stage].Weight * track.PeakLevel + Capabilities.TrimCodeOf(channel) : 0;

        link.Define(
            new StimjimTrain(
                StimjimLink.OwnSlot,
                Mode(0),
                Mode(1),
                PeriodUs,
                Math.Min(PartPulses, Pulses - played) * PeriodUs - PeriodUs / 2,
                [.. Timing.Segments.Select((segment, i) => (Amplitude(0, i), Amplitude(1, i), segment.Ticks))]
            )
        );
    }

    private void StartPart()
    {
        inFlight = Math.Min(PartPulses, Pulses - played);
        parts++;
        link.Start();
        partStarted = clock.Now;
        summaryDue =
            partStarted + TimeSpan.FromMicroseconds(inFlight * PeriodUs * (1 + ClockTolerance)) + TimeSpan.FromSeconds(1);
    }

    private void Talk(Action exchange)
    {
        stateIsKnown = false;
        exchange();
        stateIsKnown = true;
    }
}

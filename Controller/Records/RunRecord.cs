using System.Text.Json.Serialization;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Records;

// These records are a stored format and the --json output, under their names in snake case. Keys may be added, and
// none renamed or removed. That holds for the library types among them too.

/// <param name="Message">Why it did not pass.</param>
/// <param name="Report">The path of the HTML report.</param>
internal sealed record RunRecord(
    string RunId,
    Verdict Verdict,
    bool Simulated,
    string? Message,
    string? Report,
    DateTimeOffset Started,
    DateTimeOffset? Finished,
    double BenchTimeS,
    int Seed,
    string Software,
    ProtocolRecord Protocol,
    BenchRecord Bench,
    string LimitProfile,
    ImmutableArray<LimitRecord> Limits,
    ImmutableArray<StepRecord> Steps
)
{
    /// <summary>The test pulses that measured each electrode before the protocol began.</summary>
    public ImmutableArray<StepRecord> Preflight { get; init; } = [];

    /// <summary>Of the device under test, if one was given.</summary>
    public string? Serial { get; init; }

    /// <summary>When it was taken up again after an interruption.</summary>
    public ImmutableArray<DateTimeOffset> Resumed { get; init; } = [];

    /// <summary>From the thresholds that its procedures found.</summary>
    public ImmutableArray<CalibrationRecord> Calibration { get; init; } = [];

    /// <summary>The path of the file that carries those thresholds to later runs.</summary>
    public string? ParticipantFile { get; init; }

    /// <summary>The bench's, with this run in them. Null until it ends, and in a run of an earlier release.</summary>
    public TotalsRecord? Totals { get; init; }

    /// <summary>The bench files of a resumed run's earlier parts, where they differ from the last.</summary>
    public ImmutableArray<BenchRecord> EarlierBenches { get; init; } = [];

    public bool SimulatedObserver => Steps.Any(step => step.Procedure?.SimulatedObserver ?? false);

    /// <summary>How many measurements could not be made. A pass says nothing of these.</summary>
    public int NotMeasured =>
        Steps.Sum(step =>
            step.Measurements.Count(m => m.Status == MeasurementStatus.NotMeasured)
            + (step.Test?.Results.Count(r => r.Status == ResultStatus.NotMeasured) ?? 0)
        );
}

internal sealed record ProtocolRecord(string Name, string? Description, string File, string Text)
{
    /// <summary>Keys of its <c>participant</c> that were given on the command line.</summary>
    public ImmutableDictionary<string, string> Flags { get; init; } = [];

    /// <summary>The text of the participant's calibration file, if it had one.</summary>
    public string? Calibration { get; init; }
}

/// <param name="Stimulator">Null in a run of light alone.</param>
/// <param name="Array">In a run of light alone, the implant.</param>
internal sealed record BenchRecord(
    string Name,
    string File,
    string Text,
    StimulatorCapabilities? Stimulator,
    string Array,
    ImmutableArray<ElectrodeRecord> Electrodes
)
{
    public LightSourceRecord? Light { get; init; }

    /// <summary>
    /// So that a run can be resumed from any folder. Null for the built-in bench, and in a run of an earlier release.
    /// </summary>
    public string? FullPath { get; init; }

    /// <summary>True if no bench file described the electrodes, so that they were judged as the built-in array.</summary>
    public bool ArrayAssumed { get; init; }
}

internal sealed record ElectrodeRecord(
    string Name,
    double XUm,
    double YUm,
    double DiameterUm,
    string Material,
    double AccessOhm,
    double CapacitanceNf,
    double TransferOhm
)
{
    public static ElectrodeRecord Of(Electrode e) =>
        new(e.Name, e.XUm, e.YUm, e.DiameterUm, e.Material.Name, e.Load.AccessOhm, e.Load.CapacitanceNf, e.Load.TransferOhm);
}

internal sealed record LimitRecord(string Name, double Value, string Unit, string Source);

/// <param name="Step">Its place in the run, from 1. Pre-flight steps count down from -1.</param>
/// <param name="Group">The step of the protocol file that it comes from.</param>
/// <param name="Safety">Every rule that applied.</param>
internal sealed record StepRecord(
    int Step,
    int Group,
    string Name,
    OrderedDictionary<string, string> Parameters,
    Verdict Verdict,
    string? CffWaiver,
    ImmutableArray<TrainRecord> Trains,
    ImmutableArray<SafetyRecord> Safety,
    DeliveryRecord Delivery,
    ImmutableArray<MeasurementRecord> Measurements,
    ImmutableArray<PredictionRecord> Predictions
)
{
    /// <summary>What a pre-flight step found, if it could measure it.</summary>
    public LoadRecord? MeasuredLoad { get; init; }

    public ImmutableArray<CellRecord> Cells { get; init; } = [];

    /// <summary>Set in a step of light, which has no trains.</summary>
    public LightRecord? Light { get; init; }

    /// <summary>In one presentation of an experiment, the step that it belongs to.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Parent { get; init; }

    /// <summary>In an experiment, what it will do or has found. In a pre-flight step, what it did not measure.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Summary { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public TestRecord? Test { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ProcedureRecord? Procedure { get; init; }

    /// <summary>Whether a resumed run would play it: it never began, or it is a procedure with trials to go.</summary>
    [JsonIgnore]
    public bool IsLeft =>
        Verdict is Verdict.NotRun or Verdict.Refused || (Procedure is not null && Verdict is Verdict.Fault or Verdict.Unfinished);

    public IEnumerable<SafetyRecord> Violations => Safety.Where(finding => finding.Status == FindingStatus.Broken);
}

/// <summary>The best estimates, and the worst that their uncertainty allows, which is what Safety takes.</summary>
/// <param name="CapacitanceNf">Null if the polarisation was too small to measure.</param>
internal sealed record LoadRecord(double AccessOhm, double? CapacitanceNf, double MostAccessOhm, double LeastCapacitanceNf)
{
    /// <summary>Null unless the interface clearly leaks more than the bench file says.</summary>
    public double? LeastTransferOhm { get; init; }
}

/// <summary>One electrode's train: as asked for, and as compiled.</summary>
/// <param name="Segments">The pulse that was asked for; with a ramp, at its top.</param>
/// <param name="NearestAmplitudeUa">In a refused step, the amplitude that would pass, if this one must change.</param>
internal sealed record TrainRecord(
    string Electrode,
    double AmplitudeUa,
    ImmutableArray<SegmentRecord> Segments,
    double FrequencyHz,
    long Pulses,
    Burst? Burst,
    Ramp? Ramp,
    double DelayUs,
    TrackRecord Program,
    Rounding Rounding,
    double? NearestAmplitudeUa
);

internal readonly record struct SegmentRecord(double CurrentUa, double DurationUs);

/// <summary>A track, in the device's ticks and codes.</summary>
internal sealed record TrackRecord(
    int Channel,
    ImmutableArray<TrackSegment> Segments,
    int FirstLevel,
    int LastLevel,
    long StartTick,
    long Repeats,
    TickPeriod Period,
    int BurstPulses,
    TickPeriod BurstPeriod
)
{
    public static TrackRecord Of(Track track)
    {
        var (start, repeats, period, burstPulses, burstPeriod) = track.Schedule;
        return new(
            track.Channel,
            track.Segments,
            track.FirstLevel,
            track.LastLevel,
            start,
            repeats,
            period,
            burstPulses,
            burstPeriod
        );
    }

    public Track ToTrack() =>
        new(Channel, Segments, new Schedule(StartTick, Repeats, Period, BurstPulses, BurstPeriod), FirstLevel, LastLevel);
}

/// <param name="PercentOfLimit">Null where the limit is zero and broken.</param>
/// <param name="NearestAmplitudeUa">The amplitude at which this electrode keeps every rule that amplitude bears on.</param>
internal sealed record SafetyRecord(
    string Rule,
    double Value,
    double Limit,
    string Unit,
    string Electrode,
    FindingStatus Status,
    double? PercentOfLimit,
    double? NearestAmplitudeUa,
    string Source
)
{
    /// <summary>Null in a record from a later version, for a rule that this one does not have.</summary>
    [JsonIgnore]
    public SafetyRule? Kind => SafetyRule.Find(Rule, Electrode);

    [JsonIgnore]
    public bool IsFlickerFloor => Kind?.IsFlickerFloor ?? false;

    [JsonIgnore]
    public string Title => Kind?.Title ?? Rule;
}

/// <param name="Pulses">Null if unknown.</param>
internal sealed record DeliveryRecord(
    DeliveryOutcome Outcome,
    long? Pulses,
    int Captures = 0,
    long DroppedCaptures = 0,
    Trip? Trip = null,
    string? Note = null
)
{
    /// <inheritdoc cref="Delivery.OnlyLinkLost"/>
    [JsonIgnore]
    public bool OnlyLinkLost { get; init; }
}

/// <summary>One quantity on one electrode, over all its captures. Expected and measured are means.</summary>
/// <param name="WorstError">Measured less expected, in the capture that came closest to failing.</param>
/// <param name="Tolerance">For that capture.</param>
/// <param name="Readings">How many captures gave a reading.</param>
internal sealed record MeasurementRecord(
    string Electrode,
    string Name,
    string Unit,
    MeasurementStatus Status,
    double Expected,
    double? Measured,
    double? WorstError,
    double Tolerance,
    int Readings
);

internal enum Percept
{
    /// <summary>Below the low end of the threshold's range.</summary>
    Unseen,
    ProbablyUnseen,
    ProbablySeen,

    /// <summary>At or above the high end of the threshold's range.</summary>
    Seen,
}

/// <summary>The Horsager model on one electrode. Thresholds are amplitudes to ask for; null if no amplitude would do.</summary>
/// <param name="ThresholdUa">For the ideal pulse.</param>
/// <param name="MeasuredThresholdUa">For the waveform that came out; null if there was none to use.</param>
/// <param name="Percept">For the waveform that came out if there was one, and otherwise for the ideal.</param>
internal sealed record PredictionRecord(
    string Electrode,
    HorsagerVariant Variant,
    Theta Theta,
    double AmplitudeUa,
    double? ThresholdUa,
    double? ThresholdLowUa,
    double? ThresholdHighUa,
    double? MeasuredThresholdUa,
    double? ThresholdShiftPercent,
    Percept Percept,
    string? Note
);

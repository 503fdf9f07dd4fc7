using System.Text.Json.Serialization;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Records;

// These records are a stored format and the --json output, with their names in snake case. Keys may be added, but never renamed
// or removed. The same rule applies to the library types that they contain.

/// <param name="Message">Why the run did not pass.</param>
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

    /// <summary>The serial number of the device under test, if one was given.</summary>
    public string? Serial { get; init; }

    /// <summary>The times at which the run was resumed after an interruption.</summary>
    public ImmutableArray<DateTimeOffset> Resumed { get; init; } = [];

    /// <summary>Each electrode's θ, fitted to the thresholds that the run's procedures found.</summary>
    public ImmutableArray<CalibrationRecord> Calibration { get; init; } = [];

    /// <summary>The path of the file that carries those thresholds to later runs.</summary>
    public string? ParticipantFile { get; init; }

    /// <summary>
    /// The bench's totals, including this run. Null until the run ends, and in a record from an earlier release.
    /// </summary>
    public TotalsRecord? Totals { get; init; }

    /// <summary>The bench files of a resumed run's earlier parts, where they differ from the last.</summary>
    public ImmutableArray<BenchRecord> EarlierBenches { get; init; } = [];

    /// <summary>
    /// How much more light the photodiode read than it would have on the day of the source's calibration. Null if unknown.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? LightDriftPercent => Bench.Light?.DriftPercent(Steps.SelectMany(step => step.Measurements));

    public bool SimulatedObserver => Steps.Any(step => step.Procedure?.SimulatedObserver ?? false);

    /// <summary>The number of measurements that could not be made. A passing verdict does not cover them.</summary>
    public int NotMeasured =>
        Steps.Sum(step =>
            step.Measurements.Count(m => m.Status == MeasurementStatus.NotMeasured)
            + (step.Test?.Results.Count(r => r.Status == ResultStatus.NotMeasured) ?? 0)
        );
}

internal sealed record ProtocolRecord(string Name, string? Description, string File, string Text)
{
    public const double UnstatedSdLog10 = 0.12;

    /// <summary>The keys of the protocol's <c>participant</c> that were given on the command line.</summary>
    public ImmutableDictionary<string, string> Flags { get; init; } = [];

    /// <summary>The text of the participant's calibration file, if it had one.</summary>
    public string? Calibration { get; init; }

    /// <summary>
    /// The width of a staircase's prior on a calibrated electrode. Null if none is calibrated, and in a record from an earlier
    /// release, which used <see cref="UnstatedSdLog10"/>.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? CalibratedSdLog10 { get; init; }
}

/// <param name="Stimulator">Null in a run that uses only light.</param>
/// <param name="Array">The electrode array's name, or the implant's name in a run that uses only light.</param>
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
    /// The full path of the bench file, so that a run can be resumed from any folder. Null for the built-in bench, and in a
    /// record from an earlier release.
    /// </summary>
    public string? FullPath { get; init; }

    /// <summary>True if no bench file described the electrodes, so the safety rules assumed the built-in array.</summary>
    public bool ArrayAssumed { get; init; }

    /// <summary>The wired return. Null where the return was assumed to be large and far.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ElectrodeRecord? Return { get; init; }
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
    /// <summary>The material of a bench that has resistors and capacitors in place of electrodes.</summary>
    public const string DummyMaterial = "dummy load";

    /// <summary>
    /// Null for a capacitor. Otherwise the capacitance is that of a constant-phase element in a phase of 200 µs.
    /// </summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? CpeExponent { get; init; }

    public Electrode ToElectrode(Material material) =>
        new(Name, XUm, YUm, DiameterUm, material, new(AccessOhm, CapacitanceNf, TransferOhm) { CpeExponent = CpeExponent ?? 1 });

    public static ElectrodeRecord Of(Electrode e) =>
        new(e.Name, e.XUm, e.YUm, e.DiameterUm, e.Material.Name, e.Load.AccessOhm, e.Load.CapacitanceNf, e.Load.TransferOhm)
        {
            CpeExponent = e.Load.IsConstantPhase ? e.Load.CpeExponent : null,
        };
}

internal sealed record LimitRecord(string Name, double Value, string Unit, string Source);

/// <param name="Step">The step's number in the run, from 1. Pre-flight steps count down from -1.</param>
/// <param name="Group">The number of the step in the protocol file that this step comes from.</param>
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
    /// <summary>The electrode's load, if this is a pre-flight step that could measure it.</summary>
    public LoadRecord? MeasuredLoad { get; init; }

    public ImmutableArray<CellRecord> Cells { get; init; } = [];

    /// <summary>True if driven returns take all of its current, so that the bench's own return carries none.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool ReturnsAreDriven { get; init; }

    /// <summary>Set once a step that asks for a population has been modelled.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public RecruitmentRecord? Recruitment { get; init; }

    /// <summary>Set only in a light step, which has no trains.</summary>
    public LightRecord? Light { get; init; }

    /// <summary>If this step is one presentation of an experiment, the number of the experiment's step.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public int? Parent { get; init; }

    /// <summary>An experiment's plan or result, in words. In a pre-flight step, it says what was not measured.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Summary { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public TestRecord? Test { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ProcedureRecord? Procedure { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public LightCalibrationRecord? LightCalibration { get; init; }

    /// <summary>True if it failed with light that the bench's photodiode could not measure.</summary>
    [JsonIgnore]
    public bool HasUnmeasuredLight =>
        Verdict == Verdict.Fail
        && Delivery.Note is not null
        && Measurements is [{ Name: "irradiance", Status: MeasurementStatus.NotMeasured }, ..];

    /// <summary>For a moving picture, that of the frame whose captured percept differs most from its ideal one.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public PerceptRecord? Percept { get; init; }

    /// <summary>Whether a resumed run would play this step: it never began, or it is a procedure with trials left.</summary>
    [JsonIgnore]
    public bool IsLeft =>
        Verdict is Verdict.NotRun or Verdict.Refused || (Procedure is not null && Verdict is Verdict.Fault or Verdict.Unfinished);

    public IEnumerable<SafetyRecord> Violations => Safety.Where(finding => finding.Status == FindingStatus.Broken);
}

/// <summary>
/// A measured load: the best estimates, and the worst case within their uncertainty. Safety uses the worst case.
/// </summary>
/// <param name="CapacitanceNf">Null if the polarisation was too small to measure.</param>
internal sealed record LoadRecord(double AccessOhm, double? CapacitanceNf, double MostAccessOhm, double LeastCapacitanceNf)
{
    /// <summary>Null unless the electrode interface clearly leaks more than the bench file says.</summary>
    public double? LeastTransferOhm { get; init; }

    /// <summary>Null unless the capacitance is that of a constant-phase element.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? CpeExponent { get; init; }

    /// <summary>How far the exponent can be off. Null if it is the stated one, which the measurement did not rule out.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? CpeExponentUncertainty { get; init; }
}

/// <summary>One electrode's train, as requested and as compiled.</summary>
/// <param name="Segments">The requested pulse. For a ramp, it is the strongest pulse.</param>
/// <param name="NearestAmplitudeUa">
/// In a refused step, the nearest amplitude that would pass. Null if the amplitude need not change.
/// </param>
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
)
{
    /// <summary>For a sine, whose cycles are the pulses: the steps that the device plays.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public SteppedSine? Sine { get; init; }

    /// <summary>For a driven return, the electrodes whose current it takes. Null for any other train.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public ImmutableArray<string>? ReturnOf { get; init; }
}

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

/// <param name="PercentOfLimit">Null if the limit is zero and is exceeded.</param>
/// <param name="NearestAmplitudeUa">
/// The nearest amplitude at which this electrode passes every rule that depends on amplitude.
/// </param>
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
    /// <summary>Null if the record comes from a later version and names a rule that this version does not have.</summary>
    [JsonIgnore]
    public SafetyRule? Kind => SafetyRule.Find(Rule, Electrode);

    [JsonIgnore]
    public bool IsFlickerFloor => Kind?.IsFlickerFloor ?? false;

    [JsonIgnore]
    public string Title => Kind?.Title ?? Rule;
}

/// <param name="Pulses">The number of delivered pulses. Null if it is unknown.</param>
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
/// <param name="WorstError">The measured value minus the expected value, in the capture that came closest to failing.</param>
/// <param name="Tolerance">The tolerance for the capture with the worst error.</param>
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
)
{
    /// <summary>True for the rate of a train, and for the frequency of a sine.</summary>
    [JsonIgnore]
    public bool IsRate => Name is "rate" or "frequency";
}

internal enum Percept
{
    /// <summary>Below the low end of the threshold's range.</summary>
    Unseen,
    ProbablyUnseen,
    ProbablySeen,

    /// <summary>At or above the high end of the threshold's range.</summary>
    Seen,
}

/// <summary>
/// The Horsager model's prediction for one electrode. Each threshold is the amplitude to request in a protocol. It is null if no
/// amplitude reaches threshold.
/// </summary>
/// <param name="ThresholdUa">The threshold for the ideal pulse.</param>
/// <param name="MeasuredThresholdUa">The threshold for the captured waveform. Null if there was no usable capture.</param>
/// <param name="Percept">The percept for the captured waveform, or for the ideal pulse if there was no capture.</param>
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

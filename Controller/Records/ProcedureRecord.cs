using RetinaHil.Models.Perception;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Fits;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Controller.Records;

// A stored format, like the records of RunRecord.cs: keys may be added, and none renamed or removed.

/// <summary>A psychophysical procedure. Every level and threshold in it is in <paramref name="Unit"/>.</summary>
/// <param name="Responses">Where the answers came from; null before the first trial.</param>
internal sealed record ProcedureRecord(
    MethodKind Method,
    Variable Vary,
    string Unit,
    Question Question,
    string? Participant,
    string? Responses,
    HorsagerVariant Variant,
    ImmutableArray<ConditionRecord> Conditions
)
{
    public const string Simulated = "simulated observer";

    public bool SimulatedObserver => Responses == Simulated;
}

/// <param name="Lowest">The lowest allowed level. It and <paramref name="Highest"/> are zero if no level is allowed.</param>
/// <param name="Predicted">
/// The threshold that the Horsager model predicts, with the θ from the start of the run. For spikes, that of the model cell.
/// </param>
internal sealed record ConditionRecord(
    string Label,
    OrderedDictionary<string, string> Parameters,
    string? Electrode,
    double Lowest,
    double Highest,
    bool HighestIsSafeLimit,
    double? Predicted
)
{
    public ThresholdStatus Result { get; init; }

    /// <summary>
    /// Null unless a threshold was found. In a brightness match, it is the level that looks as bright as the standard.
    /// </summary>
    public double? Threshold { get; init; }

    /// <summary>The 95 % interval of the threshold. An end that lies outside the allowed levels is null.</summary>
    public double?[]? Ci95 { get; init; }

    /// <summary>The fitted psychometric curve. For a flicker-fusion rate, its x axis is the period in seconds.</summary>
    public Curve? Curve { get; init; }

    public Goodness? Goodness { get; init; }

    /// <summary>The number of answered trials, including catch trials.</summary>
    public int Trials { get; init; }

    /// <summary>The number of catch trials, which have no stimulus.</summary>
    public int Blanks { get; init; }

    public int FalseAlarms { get; init; }

    public int Reversals { get; init; }

    public Ending? Ending { get; init; }

    /// <summary>In a brightness match, the level of the standard stimulus, which has the previous rate in the list.</summary>
    public double? Standard { get; init; }

    /// <summary>In a brightness match, the standard's rate as the protocol writes it.</summary>
    public string? StandardRate { get; init; }

    /// <summary>Whether the threshold is reliable enough for later runs to use.</summary>
    public bool Trusted { get; init; }

    /// <summary>The θ at which the model gives this threshold, if it is trusted.</summary>
    public double? Theta { get; init; }

    /// <summary>The stimulus at threshold, in a protocol's syntax. Null if there is no θ.</summary>
    public string? Stimulus { get; init; }

    /// <summary>A simulated observer's true threshold for the ideal waveform.</summary>
    public double? ObserverThreshold { get; init; }

    /// <summary>Null unless a cell's spikes answer.</summary>
    public SpikeRecord? Spikes { get; init; }

    public ImmutableArray<string> Warnings { get; init; } = [];
}

/// <summary>The latencies at which a spike counts as "yes" in one condition. All are from the start of the pulse.</summary>
/// <param name="PhaseMs">The pulse's first phase, as the device plays it.</param>
internal sealed record SpikeRecord(double PhaseMs, double FromMs, double ToMs)
{
    /// <summary>The detector sees nothing before this. It is 0 on a bench that has none.</summary>
    public double BlindUntilMs { get; init; }

    /// <summary>The model cell's name; null if the step has none.</summary>
    public string? Model { get; init; }

    /// <summary>Of the model cell's first spike, at 1.2 times its threshold.</summary>
    public double? ModelLatencyMs { get; init; }

    public ImmutableArray<string> ModelNotes { get; init; } = [];

    public bool Holds(double latencyMs) => latencyMs >= FromMs && latencyMs <= ToMs;
}

/// <summary>θ of one electrode, from all its thresholds in one run.</summary>
internal sealed record CalibrationRecord(string Electrode, Theta Theta, int Thresholds);

internal enum TrialStatus
{
    /// <summary>
    /// Saved before anything fires. If a trial still has this status after the run, what it delivered is unknown.
    /// </summary>
    Begun,
    Answered,
    TimedOut,

    /// <summary>Cut short by a stop, a fault or the end of the process.</summary>
    Void,
}

/// <summary>One attempt at a trial. An unanswered attempt does not affect the estimate, and the trial is repeated.</summary>
/// <param name="Attempt">The attempt's number in the run, from 1.</param>
/// <param name="Condition">The index of the condition in the step, from 0.</param>
/// <param name="Trial">The trial's number in that condition, from 1.</param>
/// <param name="Asked">The level that the method chose. Null in a catch trial.</param>
/// <param name="Presentations">The numbers of the stored steps that hold the trial's programs and captures, in order.</param>
internal sealed record TrialRecord(
    int Step,
    int Attempt,
    int Condition,
    int Trial,
    TrialStatus Status,
    DateTimeOffset Time,
    double? Asked,
    ImmutableArray<int> Presentations
)
{
    public bool Blank => Asked is null;

    /// <summary>The delivered level. It is the programmed level, or the measured level if that was out of tolerance.</summary>
    public double? Level { get; init; }

    /// <summary>Whether the bench could measure the level.</summary>
    public bool? Measured { get; init; }

    /// <summary>In a brightness match, whether the varied stimulus was in the first interval.</summary>
    public bool? TestFirst { get; init; }

    /// <summary>The answer. In a brightness match, it is true if the varied stimulus was judged brighter.</summary>
    public bool? Yes { get; init; }

    /// <summary>The time from the start of the last interval to the answer. Null for a simulated observer.</summary>
    public double? ReactionMs { get; init; }

    /// <summary>The latencies of the spikes that counted. Null unless a cell answered.</summary>
    public double[]? SpikesMs { get; init; }
}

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

/// <param name="Lowest">With <paramref name="Highest"/>, the levels that may be shown. Zero if there are none.</param>
/// <param name="Predicted">By the Horsager model, with the θ that the run began with.</param>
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

    /// <summary>Only if it was found. In a brightness match, the level that looks as bright as the standard.</summary>
    public double? Threshold { get; init; }

    /// <summary>An end that lies beyond the levels that may be shown is null.</summary>
    public double?[]? Ci95 { get; init; }

    /// <summary>For a flicker-fusion rate it is over the period, in seconds.</summary>
    public Curve? Curve { get; init; }

    public Goodness? Goodness { get; init; }

    /// <summary>Answered ones, blanks included.</summary>
    public int Trials { get; init; }

    public int Blanks { get; init; }

    public int FalseAlarms { get; init; }

    public int Reversals { get; init; }

    public Ending? Ending { get; init; }

    /// <summary>In a brightness match, the level of the rate before.</summary>
    public double? Standard { get; init; }

    /// <summary>In a brightness match, the rate before, as written.</summary>
    public string? StandardRate { get; init; }

    /// <summary>Whether it is sure enough to be carried over to later runs.</summary>
    public bool Trusted { get; init; }

    /// <summary>The θ at which the model gives this threshold, if it is trusted.</summary>
    public double? Theta { get; init; }

    /// <summary>At the threshold, as a protocol would write it. Only where there is a θ.</summary>
    public string? Stimulus { get; init; }

    /// <summary>What a simulated observer's threshold really is, for the ideal waveform.</summary>
    public double? ObserverThreshold { get; init; }

    public ImmutableArray<string> Warnings { get; init; } = [];
}

/// <summary>θ of one electrode, from all its thresholds in one run.</summary>
internal sealed record CalibrationRecord(string Electrode, Theta Theta, int Thresholds);

internal enum TrialStatus
{
    /// <summary>On the disk before anything fires. In a run that has ended, what was delivered is unknown.</summary>
    Begun,
    Answered,
    TimedOut,

    /// <summary>Cut short by a stop, a fault or the end of the process.</summary>
    Void,
}

/// <summary>One attempt at a trial. One that is not answered teaches nothing, and is repeated.</summary>
/// <param name="Attempt">Counts from 1 through the run.</param>
/// <param name="Condition">Its place among the step's conditions, from 0.</param>
/// <param name="Trial">Of that condition, from 1.</param>
/// <param name="Asked">The level that the method chose; null in a blank.</param>
/// <param name="Presentations">The stored steps that hold its programs and captures, in order.</param>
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

    /// <summary>As delivered: the program's own, or the measured one where that was out of tolerance.</summary>
    public double? Level { get; init; }

    /// <summary>Whether the bench could measure the level.</summary>
    public bool? Measured { get; init; }

    /// <summary>In a brightness match, whether the varied stimulus was in the first interval.</summary>
    public bool? TestFirst { get; init; }

    /// <summary>In a brightness match, whether the varied stimulus was called the brighter.</summary>
    public bool? Yes { get; init; }

    /// <summary>From the start of the last interval. A simulated observer has none.</summary>
    public double? ReactionMs { get; init; }
}

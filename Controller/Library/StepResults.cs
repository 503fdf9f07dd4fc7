using RetinaHil.Controller.Records;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller;

// These show the stored records to a program. The records stay internal, so that they can grow without breaking it.

/// <summary>One safety rule on one electrode, or on the light.</summary>
public sealed class RuleResult
{
    private readonly SafetyRecord record;

    internal RuleResult(SafetyRecord record) => this.record = record;

    /// <summary>Its name, such as <c>charge-density</c>.</summary>
    public string Rule => record.Rule;

    /// <summary>The electrode's name, or <c>light</c>.</summary>
    public string Electrode => record.Electrode;

    /// <summary>Whether the rule was kept, broken or waived.</summary>
    public FindingStatus Status => record.Status;

    /// <summary>What the step comes to, in <see cref="Unit"/>.</summary>
    public double Value => record.Value;

    /// <summary>The most that is allowed; for a flicker rule, the least.</summary>
    public double Limit => record.Limit;

    /// <summary>Of the value and the limit.</summary>
    public string Unit => record.Unit;

    /// <summary>Where the limit comes from.</summary>
    public string Source => record.Source;

    /// <summary>For a broken rule, the nearest amplitude that would pass; null if amplitude does not help.</summary>
    public double? NearestAmplitudeUa => record.NearestAmplitudeUa;
}

/// <summary>One quantity of the output, over all its captures.</summary>
public sealed class Measurement
{
    private readonly MeasurementRecord record;

    internal Measurement(MeasurementRecord record) => this.record = record;

    /// <summary>The quantity, as the report names it.</summary>
    public string Name => record.Name;

    /// <summary>The electrode's name, or <c>light</c>.</summary>
    public string Electrode => record.Electrode;

    /// <summary>Whether every capture was within the tolerance.</summary>
    public MeasurementStatus Status => record.Status;

    /// <summary>What the program should give, in <see cref="Unit"/>.</summary>
    public double Expected => record.Expected;

    /// <summary>The mean of the readings; null if there was none.</summary>
    public double? Measured => record.Measured;

    /// <summary>How far a reading may be from what is expected, in <see cref="Unit"/>.</summary>
    public double Tolerance => record.Tolerance;

    /// <summary>Of the three figures.</summary>
    public string Unit => record.Unit;
}

/// <summary>The Horsager model's threshold on one electrode. A figure is null if no amplitude would be seen.</summary>
public sealed class PredictedThreshold
{
    private readonly PredictionRecord record;

    internal PredictedThreshold(PredictionRecord record) => this.record = record;

    /// <summary>As the bench names it.</summary>
    public string Electrode => record.Electrode;

    /// <summary>For the ideal pulse.</summary>
    public double? ThresholdUa => record.ThresholdUa;

    /// <summary>The low end of that threshold's range.</summary>
    public double? LowUa => record.ThresholdLowUa;

    /// <summary>The high end of that threshold's range.</summary>
    public double? HighUa => record.ThresholdHighUa;

    /// <summary>For the waveform that came out. It is also null if that was not captured.</summary>
    public double? CapturedThresholdUa => record.MeasuredThresholdUa;

    /// <summary>A caution, such as that the stimulus is outside the model's range.</summary>
    public string? Note => record.Note;
}

/// <summary>What a psychophysical procedure found in one condition.</summary>
public sealed class MeasuredThreshold
{
    private readonly ConditionRecord record;

    internal MeasuredThreshold(ConditionRecord record, string unit) => (this.record, Unit) = (record, unit);

    /// <summary>The condition, as the report names it.</summary>
    public string Label => record.Label;

    /// <summary>Null for light.</summary>
    public string? Electrode => record.Electrode;

    /// <summary>Whether a threshold was found, and why not.</summary>
    public ThresholdStatus Status => record.Result;

    /// <summary>In <see cref="Unit"/>; null unless it was found.</summary>
    public double? Threshold => record.Threshold;

    /// <summary>The low end of its 95 % interval; null if that lies beyond the levels that may be shown.</summary>
    public double? Low => record.Ci95?[0];

    /// <summary>The high end of its 95 % interval; null if that lies beyond the levels that may be shown.</summary>
    public double? High => record.Ci95?[1];

    /// <summary>Of the quantity that was varied.</summary>
    public string Unit { get; }

    /// <summary>How many were answered, catch trials included.</summary>
    public int Trials => record.Trials;

    /// <summary>Reasons not to rely on the threshold, such as many false alarms.</summary>
    public IReadOnlyList<string> Warnings => record.Warnings;
}

/// <summary>One quantity that a bench test found on one electrode, channel or pixel.</summary>
public sealed class BenchTestResult
{
    private readonly ResultRecord record;

    internal BenchTestResult(ResultRecord record) => this.record = record;

    /// <summary>The electrode, channel or pixel.</summary>
    public string Subject => record.Subject;

    /// <summary>What was measured, such as <c>impedance</c>.</summary>
    public string Quantity => record.Quantity;

    /// <summary>What sets it apart from other results of the same quantity, such as a polarity.</summary>
    public string? Condition => record.Condition;

    /// <summary>Against the test's limits.</summary>
    public ResultStatus Status => record.Status;

    /// <summary>In <see cref="Unit"/>; null if there was no reading, or only a bound.</summary>
    public double? Value => record.Value;

    /// <summary>The least that the reading's uncertainty allows.</summary>
    public double? Low => record.Low;

    /// <summary>The most that the reading's uncertainty allows.</summary>
    public double? High => record.High;

    /// <summary>Of the three figures.</summary>
    public string Unit => record.Unit;

    /// <summary>
    /// Of the quantity <c>connection</c>: <c>ok</c>, <c>open</c>, <c>short</c>, <c>dead</c> or <c>wrong-load</c>.
    /// </summary>
    public string? State => record.State;

    /// <summary>What is wrong, if this result keeps its test from passing.</summary>
    public string? Message => record.Message;
}

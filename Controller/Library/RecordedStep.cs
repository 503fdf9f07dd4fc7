using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller;

/// <summary>The record of one step. A list is empty where the step has nothing of its kind.</summary>
public sealed class RecordedStep
{
    private readonly StepRecord step;

    internal RecordedStep(StepRecord step) => this.step = step;

    /// <summary>As the report and the exports number it.</summary>
    public int Number => step.Step;

    /// <summary>As the protocol gives it.</summary>
    public string Name => step.Name;

    /// <summary>The values that a sweep gave this step, by key and as they were written.</summary>
    public IReadOnlyDictionary<string, string> Parameters => step.Parameters;

    /// <summary>Of this step alone.</summary>
    public Verdict Verdict => step.Verdict;

    /// <summary>For a procedure or a bench test, what it will do or has found, in words.</summary>
    public string? Summary => step.Summary;

    /// <summary>What the device could tell of the delivery.</summary>
    public DeliveryOutcome Outcome => step.Delivery.Outcome;

    /// <summary>The whole pulses or flashes that were delivered; null if that is not known.</summary>
    public long? Pulses => step.Delivery.Pulses;

    /// <summary>What the device could not guarantee in this delivery, such as that it has stopped.</summary>
    public string? DeliveryNote => step.Delivery.Note;

    /// <summary>Why the interlock tripped; null if it did not. A stop is no trip.</summary>
    public Trip? Trip => step.Delivery.Trip;

    /// <summary>Every safety rule that applied, on each electrode.</summary>
    public IReadOnlyList<RuleResult> Rules => [.. step.Safety.Select(rule => new RuleResult(rule))];

    /// <summary>Those of the rules that were broken.</summary>
    public IEnumerable<RuleResult> Violations => Rules.Where(rule => rule.Status == FindingStatus.Broken);

    /// <summary>What came out, against the protocol's tolerances.</summary>
    public IReadOnlyList<Measurement> Measurements => [.. step.Measurements.Select(one => new Measurement(one))];

    /// <summary>The Horsager model's threshold on each electrode.</summary>
    public IReadOnlyList<PredictedThreshold> Predictions => [.. step.Predictions.Select(one => new PredictedThreshold(one))];

    /// <summary>What a procedure found, for each of its conditions.</summary>
    public IReadOnlyList<MeasuredThreshold> Thresholds =>
        [.. step.Procedure?.Conditions.Select(one => new MeasuredThreshold(one, step.Procedure.Unit)) ?? []];

    /// <summary>What a bench test found.</summary>
    public IReadOnlyList<BenchTestResult> TestResults => [.. step.Test?.Results.Select(one => new BenchTestResult(one)) ?? []];
}

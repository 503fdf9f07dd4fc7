using RetinaHil.Controller.Records;

namespace RetinaHil.Controller;

/// <summary>Safety's answer to a protocol. A run asks again, on the connected devices and the loads that it measures.</summary>
public sealed class ProtocolCheck
{
    internal ProtocolCheck(bool isApproved, IEnumerable<StepRecord> steps)
    {
        IsApproved = isApproved;
        Steps = [.. steps.Select(step => new RecordedStep(step))];
    }

    /// <summary>True if every step keeps every rule. A run fires nothing otherwise.</summary>
    public bool IsApproved { get; }

    /// <summary>A trip that is latched on the bench, in words; null if there is none. No run starts until it is cleared.</summary>
    public string? LatchedTrip { get; internal init; }

    /// <summary>Each is <see cref="Verdict.NotRun"/> if it is approved, and otherwise <see cref="Verdict.Refused"/>.</summary>
    public IReadOnlyList<RecordedStep> Steps { get; }

    /// <summary>The broken rules of all steps.</summary>
    public IEnumerable<RuleResult> Violations => Steps.SelectMany(step => step.Violations);
}

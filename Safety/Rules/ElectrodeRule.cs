using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>A rule for one electrode's part of a program.</summary>
internal abstract class ElectrodeRule : SafetyRule
{
    /// <summary>Null where the rule does not apply.</summary>
    public abstract Finding? Check(Drive drive, SafetyLimits limits);

    /// <summary>The same for a wired return. A rule that looks at more than the pulse's size must override it.</summary>
    public virtual Finding? Check(ReturnDrive wired, SafetyLimits limits) => Check(wired.Envelope, limits);

    /// <summary>Each rule that applies, with its finding. Those for probes are left out, or else taken alone.</summary>
    public static IEnumerable<(ElectrodeRule Rule, Finding Finding)> CheckAll(
        Drive drive,
        SafetyLimits limits,
        bool forProbes = false
    ) => CheckAll(rule => rule.Check(drive, limits), forProbes);

    public static IEnumerable<(ElectrodeRule Rule, Finding Finding)> CheckAll(Func<ElectrodeRule, Finding?> check, bool forProbes)
    {
        foreach (var listed in All)
        {
            if (listed is ElectrodeRule rule && rule.IsForProbes == forProbes && check(rule) is { } finding)
            {
                yield return (rule, finding);
            }
        }
    }
}

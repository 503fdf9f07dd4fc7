using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>A rule for one electrode's part of a program.</summary>
internal abstract class ElectrodeRule : SafetyRule
{
    /// <summary>Null where the rule does not apply.</summary>
    public abstract Finding? Check(Drive drive, SafetyLimits limits);

    /// <summary>Each rule that applies, with its finding. Those for probes are left out, or else taken alone.</summary>
    public static IEnumerable<(ElectrodeRule Rule, Finding Finding)> CheckAll(
        Drive drive,
        SafetyLimits limits,
        bool forProbes = false
    )
    {
        foreach (var listed in All)
        {
            if (listed is ElectrodeRule rule && rule.IsForProbes == forProbes && rule.Check(drive, limits) is { } finding)
            {
                yield return (rule, finding);
            }
        }
    }
}

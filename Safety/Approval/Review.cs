using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Approval;

/// <summary>Safety's answer on one program.</summary>
/// <param name="Findings">Every rule that applied, kept or broken.</param>
/// <param name="Approved">Null if any rule is broken.</param>
public sealed record Review(ImmutableArray<Finding> Findings, ApprovedProgram? Approved)
{
    /// <summary>The findings of the rules that are broken. A waived rule is not among them.</summary>
    public IEnumerable<Finding> Violations => Findings.Where(finding => finding.Status == FindingStatus.Broken);
}

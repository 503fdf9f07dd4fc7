using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Approval;

/// <summary>Runs every rule on a compiled program, and approves it if none is broken.</summary>
/// <param name="measuredLoads">
/// By electrode name, from a pre-flight check. The compliance rule takes these in place of the electrode model.
/// </param>
public sealed class SafetyGate(SafetyLimits limits, ImmutableDictionary<string, RandlesLoad>? measuredLoads = null)
{
    private static readonly IRule[] Rules =
    [
        new ChargeDensityRule(),
        new ShannonRule(),
        new MicroelectrodeChargeRule(),
        new ChargeBalanceRule(),
        new NetDcRule(),
        new PeakCurrentRule(),
        new ComplianceRule(),
        new WaterWindowRule(),
        new FlickerRule(),
    ];

    public Review Review(StimulusProgram program, FlickerWaiver? waiver = null)
    {
        var findings = ImmutableArray.CreateBuilder<Finding>();
        foreach (var track in program.Tracks)
        {
            var drive = Drive.Of(program, track);
            drive = drive with { MeasuredLoad = measuredLoads?.GetValueOrDefault(drive.Electrode.Name) };
            foreach (var finding in Check(drive, limits))
            {
                bool waived = waiver is not null && finding is { Rule: FlickerRule.Name, Status: FindingStatus.Broken };
                findings.Add(waived ? finding with { Status = FindingStatus.Waived } : finding);
            }
        }

        if (SummedCurrentRule.Check(program, limits) is { } summed)
        {
            findings.Add(summed);
        }

        bool broken = findings.Any(finding => finding.Status == FindingStatus.Broken);
        return new Review(findings.ToImmutable(), broken ? null : new ApprovedProgram(program, limits));
    }

    /// <summary>
    /// For pulses that ask what the load is. They must keep every rule, and the far lower ceilings of a probe as well.
    /// The live monitor then takes an open or a short for their answer, and goes on watching the stimulator.
    /// </summary>
    public Review ReviewProbe(StimulusProgram program, FlickerWaiver? waiver = null)
    {
        ImmutableArray<Finding> findings = [.. Review(program, waiver).Findings, .. ProbeRule.Check(program, limits)];
        bool broken = findings.Any(finding => finding.Status == FindingStatus.Broken);
        return new Review(findings, broken ? null : new ApprovedProgram(program, limits, isProbe: true));
    }

    internal static IEnumerable<Finding> Check(Drive drive, SafetyLimits limits) =>
        Rules.Select(rule => rule.Check(drive, limits)).OfType<Finding>();
}

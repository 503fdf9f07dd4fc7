using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Approval;

/// <summary>Runs every rule on a compiled program, and approves it if none is broken.</summary>
/// <param name="limits">The limits of the bench. An electrode's material and the stimulator's range apply as well.</param>
/// <param name="measuredLoads">
/// By electrode name, the worst load that a measurement allows. Each rule takes the worse of this and the electrode model. Null
/// if no load was measured.
/// </param>
public sealed class SafetyGate(SafetyLimits limits, ImmutableDictionary<string, RandlesLoad>? measuredLoads = null)
{
    /// <summary>What each electrode has had before the program, by its name. One that is not here has had nothing.</summary>
    public ImmutableDictionary<string, ElectrodeTotals> Totals { get; init; } = [];

    /// <summary>Applies every rule for current. A refusal is not an exception: it is a review with no approved program.</summary>
    /// <param name="program">The compiled program, which names its device and its electrodes.</param>
    /// <param name="waiver">Lets a train run below the flicker floor. Null for no waiver.</param>
    public Review Review(StimulusProgram program, FlickerWaiver? waiver = null) => Review(program, waiver, isProbe: false);

    /// <summary>
    /// Reviews a probe: the small pulses with which a bench test measures an unknown load. They must keep every rule, and the far
    /// lower ceilings of a probe as well. While they play, an open or a short circuit does not trip the live monitor, but a faulty
    /// stimulator does. A pre-flight check is no probe: its pulses get the ordinary review.
    /// </summary>
    public Review ReviewProbe(StimulusProgram program, FlickerWaiver? waiver = null) => Review(program, waiver, isProbe: true);

    private Review Review(StimulusProgram program, FlickerWaiver? waiver, bool isProbe)
    {
        var findings = ImmutableArray.CreateBuilder<Finding>();
        void CheckElectrodes(bool forProbes)
        {
            foreach (var track in program.Tracks)
            {
                foreach (var (rule, finding) in ElectrodeRule.CheckAll(DriveOf(program, track), limits, forProbes))
                {
                    findings.Add(rule.Waive(finding, waiver));
                }
            }
        }

        CheckElectrodes(forProbes: false);
        findings.AddRange(new NetDcRule().CheckUnused(program, limits));
        if (new SummedCurrentRule().Check(program, limits) is { } summed)
        {
            findings.Add(summed);
        }

        if (isProbe)
        {
            CheckElectrodes(forProbes: true);
        }

        bool broken = findings.Any(finding => finding.Status == FindingStatus.Broken);
        return new Review(findings.ToImmutable(), broken ? null : new ApprovedProgram(program, limits, measuredLoads, isProbe));
    }

    private Drive DriveOf(StimulusProgram program, Track track) =>
        Drive.Of(program, track, measuredLoads) with
        {
            Earlier = Totals.GetValueOrDefault(program.ElectrodeOf(track).Name),
        };
}

using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>The share of a train's time in which current flows. It applies only if the lab sets a limit.</summary>
internal sealed class DutyRule : ElectrodeRule
{
    public override string Name => "duty";

    public override string Remedy => "Shorten the phases, or lower the rate.";

    internal override RuleMonitoring Monitoring => RuleMonitoring.Exempt("widths and rate are measured against their tolerances");

    internal override LimitKey[] OwnLimits => [MaxDuty];

    private LimitKey MaxDuty =>
        new(this, "max_duty", "%") { Description = "Share of a train's time in which current flows, such as 10%" };

    public override Finding? Check(Drive drive, SafetyLimits limits)
    {
        if (MaxDuty.Get(limits) is not { } limit || drive.MeanIntervalUs is not { } intervalUs)
        {
            return null;
        }

        double flowingUs = drive.Pulse.Segments.Where(segment => segment.CurrentUa != 0).Sum(segment => segment.DurationUs);
        return Finding.Ceiling(this, drive.Electrode.Name, 100 * flowingUs / intervalUs, limit, "%", followsAmplitude: false);
    }
}

using RetinaHil.Models.Electrodes;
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

    public override Finding? Check(Drive drive, SafetyLimits limits) => Check(drive.Electrode, [drive], limits);

    /// <summary>Its trains are taken to play in each other's pauses.</summary>
    public override Finding? Check(ReturnDrive wired, SafetyLimits limits) =>
        Check(wired.Electrode, wired.Trains.Select(one => wired.Envelope with { Track = one.Track, Pulse = one.Pulse }), limits);

    private static double FlowingUs(Drive drive) =>
        drive.Pulse.Segments.Where(segment => segment.CurrentUa != 0).Sum(segment => segment.DurationUs);

    private Finding? Check(Electrode electrode, IEnumerable<Drive> trains, SafetyLimits limits)
    {
        if (MaxDuty.Get(limits) is not { } limit)
        {
            return null;
        }

        double[] percents = [.. trains.Select(train => 100 * FlowingUs(train) / train.MeanIntervalUs).OfType<double>()];
        return percents.Length == 0
            ? null
            : Finding.Ceiling(this, electrode.Name, Math.Min(100, percents.Sum()), limit, "%", followsAmplitude: false);
    }
}

using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>The largest current of either polarity, against the limit and the stimulator's range.</summary>
internal sealed class PeakCurrentRule : ElectrodeRule
{
    public override string Name => "current";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByShare((finding, _, least) => least.PeakUa / finding.Limit);

    public override Finding Check(Drive drive, SafetyLimits limits) =>
        Finding.Ceiling(
            this,
            drive.Electrode.Name,
            drive.Output.PeakUa,
            new Limit(drive.Device.MaxCurrentUaOf(drive.Track.Channel), "the stimulator's range").OrLower(limits.CurrentUa),
            "uA"
        );

    /// <summary>A wired return has no channel, and so no range.</summary>
    public override Finding Check(ReturnDrive wired, SafetyLimits limits) =>
        Finding.Ceiling(this, wired.Electrode.Name, wired.Envelope.Output.PeakUa, limits.CurrentUa, "uA");
}

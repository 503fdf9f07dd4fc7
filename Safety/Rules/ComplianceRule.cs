using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// I·Ra + Q/C against the source. That is exact for a symmetric pulse on a pure capacitance, and an upper bound for
/// any other shape or any leak.
/// </summary>
internal sealed class ComplianceRule : ElectrodeRule
{
    public override string Name => "compliance";

    public override RuleMonitoring Monitoring => RuleMonitoring.ByShare((finding, _, least) => least.PeakV / finding.Limit);

    public override Finding Check(Drive drive, SafetyLimits limits)
    {
        var load = drive.MeasuredLoad ?? drive.Electrode.Load;
        return Finding.Ceiling(
            this,
            drive.Electrode.Name,
            drive.Pulse.PeakUa * 1e-6 * load.AccessOhm + drive.Pulse.ChargePerPhaseNc / load.CapacitanceNf,
            new Limit(drive.Device.ComplianceV, "the stimulator's compliance voltage").OrLower(limits.VoltageV),
            "V"
        );
    }
}

using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>The mean current of the train. The live monitor holds the measured leakage to the same limit.</summary>
internal sealed class NetDcRule : ElectrodeRule
{
    public override string Name => "net-dc";

    public override string Title => "net DC";

    public override string Remedy => "No amplitude mends this: give both polarities the same charge.";

    public override RuleMonitoring Monitoring => RuleMonitoring.ByTrip(Name);

    public override Finding Check(Drive drive, SafetyLimits limits)
    {
        // A lone pulse has no rate; it is averaged over one second.
        double secondsPerPulse = drive.MeanIntervalUs * 1e-6 ?? 1;
        return Finding.Ceiling(
            this,
            drive.Electrode.Name,
            drive.NetChargeNc / secondsPerPulse,
            limits.NetDcNa,
            "nA",
            followsAmplitude: false
        );
    }
}

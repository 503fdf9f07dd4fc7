using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>Every pulse carries exactly zero net charge. No setting relaxes this.</summary>
internal sealed class ChargeBalanceRule : ElectrodeRule
{
    public override string Name => "charge-balance";

    public override string Remedy => "No amplitude mends this: give both polarities the same charge.";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByTrip("imbalance");

    private static Limit Zero => new(0, "every pulse must be balanced exactly");

    public override Finding Check(Drive drive, SafetyLimits limits) =>
        Finding.Ceiling(this, drive.Electrode.Name, Math.Abs(drive.NetChargeNc), Zero, "nC", followsAmplitude: false);

    public override Finding Check(ReturnDrive wired, SafetyLimits limits)
    {
        double netNc = wired.Drives.Sum(drive => Math.Abs(drive.NetChargeNc));
        return Finding.Ceiling(this, wired.Electrode.Name, netNc, Zero, "nC", followsAmplitude: false);
    }
}

using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>k = log10 Q + log10 D, with Q in µC and D in µC/cm² per phase.</summary>
internal sealed class ShannonRule : ElectrodeRule
{
    public override string Name => "shannon";

    public override string Title => "Shannon k";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByCharge;

    public override Finding? Check(Drive drive, SafetyLimits limits)
    {
        double chargeUc = drive.Output.ChargePerPhaseNc / 1000;
        if (chargeUc == 0)
        {
            return null;
        }

        double k = Math.Log10(chargeUc * chargeUc / drive.Electrode.AreaCm2);
        double share = Math.Pow(10, (k - limits.ShannonK.Value) / 2);
        return Finding.Of(this, drive.Electrode.Name, k, limits.ShannonK, "k", share, followsAmplitude: true);
    }
}

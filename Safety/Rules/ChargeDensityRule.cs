using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>Charge per phase over geometric area, against what the material takes at that polarity.</summary>
internal sealed class ChargeDensityRule : ElectrodeRule
{
    public override string Name => "charge-density";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByCharge;

    public override Finding Check(Drive drive, SafetyLimits limits) =>
        Finding.Ceiling(
            this,
            drive.Electrode.Name,
            drive.Output.ChargePerPhaseNc * 1e-6 / drive.Electrode.AreaCm2,
            new Limit(MaterialLimit(drive), drive.Electrode.Material.Source).OrLower(limits.ChargeDensityMcPerCm2),
            "mC/cm2"
        );

    /// <summary>A pulse that charges the interface both ways is held to the lower of the two limits.</summary>
    private static double MaterialLimit(Drive drive)
    {
        var material = drive.Electrode.Material;
        double negligible = drive.Pulse.ChargePerPhaseNc * 1e-9;
        return (drive.Pulse.CathodicExcursionNc > negligible, drive.Pulse.AnodicExcursionNc > negligible) switch
        {
            (_, false) => material.CathodicFirstMcPerCm2,
            (false, true) => material.AnodicFirstMcPerCm2,
            _ => Math.Min(material.CathodicFirstMcPerCm2, material.AnodicFirstMcPerCm2),
        };
    }
}

using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>On small electrodes damage follows charge per phase, and Shannon's rule does not hold.</summary>
internal sealed class MicroelectrodeChargeRule : ElectrodeRule
{
    public override string Name => "charge-per-phase";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByCharge;

    public override Finding? Check(Drive drive, SafetyLimits limits) =>
        drive.Electrode.DiameterUm >= limits.MicroelectrodeDiameterUm.Value
            ? null
            : Finding.Ceiling(
                this,
                drive.Electrode.Name,
                drive.Output.ChargePerPhaseNc,
                limits.MicroelectrodeChargeNc,
                "nC"
            );
}

using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>On small electrodes damage follows charge per phase, and Shannon's rule does not hold.</summary>
internal sealed class MicroelectrodeChargeRule : IRule
{
    public Finding? Check(Drive drive, SafetyLimits limits) =>
        drive.Electrode.DiameterUm >= limits.MicroelectrodeDiameterUm.Value
            ? null
            : Finding.Ceiling(
                "charge-per-phase",
                drive.Electrode.Name,
                drive.Pulse.ChargePerPhaseNc,
                limits.MicroelectrodeChargeNc,
                "nC"
            );
}

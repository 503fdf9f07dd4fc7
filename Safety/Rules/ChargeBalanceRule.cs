using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>Every pulse carries exactly zero net charge. No setting relaxes this.</summary>
internal sealed class ChargeBalanceRule : IRule
{
    private static Limit Zero => new(0, "every pulse must be balanced exactly");

    public Finding Check(Drive drive, SafetyLimits limits) =>
        Finding.Ceiling("charge-balance", drive.Electrode.Name, drive.NetChargeNc, Zero, "nC", followsAmplitude: false);
}

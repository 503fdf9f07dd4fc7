using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// The polarisation alone, without I·Ra, must stay between the potentials at which water splits. It is counted from a
/// resting potential of zero. The finding is for the side that comes closer to its edge.
/// </summary>
internal sealed class WaterWindowRule : IRule
{
    public Finding Check(Drive drive, SafetyLimits limits)
    {
        var (pulse, load, material) = (drive.Pulse, drive.Electrode.Load, drive.Electrode.Material);

        // Charge that leaks away while the interface is polarised one way comes back as overshoot the other way.
        double leak = 1 - Math.Exp(-pulse.DurationUs / load.OpenTimeConstantUs);
        double lowestV = -(pulse.CathodicExcursionNc + leak * pulse.AnodicExcursionNc) / load.CapacitanceNf;
        double highestV = (pulse.AnodicExcursionNc + leak * pulse.CathodicExcursionNc) / load.CapacitanceNf;
        var cathodic = Side(drive, lowestV, material.CathodicWindowV);
        var anodic = Side(drive, highestV, material.AnodicWindowV);
        return cathodic.ShareOfLimit >= anodic.ShareOfLimit || double.IsNaN(cathodic.ShareOfLimit) ? cathodic : anodic;
    }

    private static Finding Side(Drive drive, double volts, double edgeV) =>
        Finding.Ceiling("water-window", drive.Electrode.Name, volts, new Limit(edgeV, drive.Electrode.Material.Source), "V");
}

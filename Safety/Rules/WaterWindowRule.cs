using MathNet.Numerics;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// The polarisation alone, without I·Ra, must stay between the potentials at which water splits. It is counted from a
/// resting potential of zero, which an untrimmed offset moves. The finding is for the side that comes closer to its edge.
/// </summary>
internal sealed class WaterWindowRule : LoadRule
{
    public override string Name => "water-window";

    internal override RuleMonitoring Monitoring => RuleMonitoring.ByTrip(Name);

    protected override Finding Check(Drive drive, RandlesLoad load, SafetyLimits limits)
    {
        var (material, intervalUs) = (drive.Electrode.Material, drive.ShortestIntervalUs);
        var (lowestV, highestV, _) = load.IsConstantPhase
            ? drive.Polarize(load, drive.Pulse)
            : OfCapacitor(load, drive.Pulse, intervalUs);

        // The offset builds up during a train, so it gives no room on the other side.
        double offsetV = drive.Offset.SettledV(load, intervalUs);
        var cathodic = Side(drive, lowestV + Math.Min(0, offsetV), material.CathodicWindowV);
        var anodic = Side(drive, highestV + Math.Max(0, offsetV), material.AnodicWindowV);
        return cathodic.ShareOfLimit >= anodic.ShareOfLimit || double.IsNaN(cathodic.ShareOfLimit) ? cathodic : anodic;
    }

    private static Polarization OfCapacitor(RandlesLoad load, Pulse pulse, double intervalUs)
    {
        // Charge that leaks away while the interface is polarised one way comes back as overshoot the other way. Were
        // the electrode never shorted, each pulse's share would add to what is left of the earlier ones: a geometric series.
        double leak =
            SpecialFunctions.Expm1(-pulse.DurationUs / load.OpenTimeConstantUs)
            / SpecialFunctions.Expm1(-intervalUs / load.OpenTimeConstantUs);

        // A sine settles to equal swings on both sides of zero.
        leak = pulse.IsSine ? Math.Min(leak, 0.5) : leak;
        double lowestV = -(pulse.CathodicExcursionNc + leak * pulse.AnodicExcursionNc) / load.CapacitanceNf;
        double highestV = (pulse.AnodicExcursionNc + leak * pulse.CathodicExcursionNc) / load.CapacitanceNf;
        return new(lowestV, highestV, 0);
    }

    private Finding Side(Drive drive, double volts, double edgeV) =>
        Finding.Ceiling(this, drive.Electrode.Name, volts, new Limit(edgeV, drive.Electrode.Material.Source), "V");
}

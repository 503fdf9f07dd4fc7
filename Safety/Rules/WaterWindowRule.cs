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

    /// <summary>
    /// Charge that leaks away while a capacitor is polarised one way comes back as overshoot the other way, by this share of it.
    /// Were the electrode never shorted, each pulse's would add to what is left of the earlier ones: a geometric series.
    /// </summary>
    public static double LeakShare(RandlesLoad load, Pulse pulse, double intervalUs) =>
        SpecialFunctions.Expm1(-pulse.DurationUs / load.OpenTimeConstantUs)
        / SpecialFunctions.Expm1(-intervalUs / load.OpenTimeConstantUs);

    /// <summary>Bounds on the potential of an electrode's interface.</summary>
    public static Polarization Polarize(Drive drive, RandlesLoad load)
    {
        double intervalUs = drive.ShortestIntervalUs;
        var (lowestV, highestV, _) = load.IsConstantPhase
            ? drive.Polarize(load, drive.Pulse)
            : OfCapacitor(load, drive.Pulse, intervalUs);

        // The offset builds up during a train, so it gives no room on the other side.
        double offsetV = drive.Offset.SettledV(load, intervalUs);
        return new(lowestV + Math.Min(0, offsetV), highestV + Math.Max(0, offsetV), 0);
    }

    protected override Finding Check(Drive drive, RandlesLoad load, SafetyLimits limits) => Closer(drive, Polarize(drive, load));

    protected override Finding Check(ReturnDrive wired, RandlesLoad load, SafetyLimits limits) =>
        Closer(wired.Envelope, wired.Polarize(load));

    private static Polarization OfCapacitor(RandlesLoad load, Pulse pulse, double intervalUs)
    {
        double leak = LeakShare(load, pulse, intervalUs);

        // A sine settles to equal swings on both sides of zero.
        leak = pulse.IsSine ? Math.Min(leak, 0.5) : leak;
        double lowestV = -(pulse.CathodicExcursionNc + leak * pulse.AnodicExcursionNc) / load.CapacitanceNf;
        double highestV = (pulse.AnodicExcursionNc + leak * pulse.CathodicExcursionNc) / load.CapacitanceNf;
        return new(lowestV, highestV, 0);
    }

    private Finding Closer(Drive drive, Polarization bounds)
    {
        var cathodic = Side(drive, bounds.LowestV, drive.Electrode.Material.CathodicWindowV);
        var anodic = Side(drive, bounds.HighestV, drive.Electrode.Material.AnodicWindowV);
        return cathodic.ShareOfLimit >= anodic.ShareOfLimit || double.IsNaN(cathodic.ShareOfLimit) ? cathodic : anodic;
    }

    private Finding Side(Drive drive, double volts, double edgeV) =>
        Finding.Ceiling(this, drive.Electrode.Name, volts, new Limit(edgeV, drive.Electrode.Material.Source), "V");
}

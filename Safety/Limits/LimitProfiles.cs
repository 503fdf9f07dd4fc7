namespace RetinaHil.Safety.Limits;

/// <summary>
/// Named sets of limits. They are bench defaults from the literature, and no statement of compliance with any standard.
/// </summary>
/// <remarks>Each is built when it is asked for, because mutation tests cannot reach into a static initialiser.</remarks>
public static class LimitProfiles
{
    private const string Ours = "RetinaHil's own bench default";

    /// <summary>
    /// The limits that hold where a bench names no profile: 1 mA on an electrode, Shannon's k of 1.85, and the charge density
    /// that the electrode's material allows.
    /// </summary>
    public static SafetyLimits Default =>
        new()
        {
            Profile = "default",
            ShannonK = new(1.85, "damage boundary in cat cortex, Cogan 2016"),
            MicroelectrodeDiameterUm = new(200, "Shannon's rule fails below 200 to 300 µm, Cogan 2016"),
            MicroelectrodeChargeNc = new(2, "4 nC per phase caused neuron loss and 2 nC did not, McCreery 2010"),
            NetDcNa = new(100, "cochlear implant practice (unconfirmed)"),
            CurrentUa = new(1000, Ours),
            SummedCurrentUa = new(2000, Ours),
            CffHz = new(50, "flicker fusion as assumed in Horsager 2009"),
            TripImbalancePercent = new(5, Ours),
            TripResidualV = new(0.1, Ours),
        };

    /// <summary>The default limits, with the 200 µA and 0.35 mC/cm² of the worked example in Horsager 2009, Fig. 8.</summary>
    public static SafetyLimits Horsager2009 =>
        Default with
        {
            Profile = "horsager-2009",
            ChargeDensityMcPerCm2 = new(0.35, "worked example in Horsager 2009"),
            CurrentUa = new(200, "worked example in Horsager 2009"),
        };

    /// <summary>The strictest profile: 200 µA on an electrode, Shannon's k of 1.5, and 0.1 mC/cm² on any material.</summary>
    public static SafetyLimits Conservative =>
        Horsager2009 with
        {
            Profile = "conservative",
            ChargeDensityMcPerCm2 = new(0.1, "smooth platinum's limit on any material, Rose and Robblee 1990"),
            ShannonK = new(1.5, "the low end of what clinical devices keep, Cogan 2016"),
            MicroelectrodeDiameterUm = new(300, "Shannon's rule fails below 200 to 300 µm, Cogan 2016"),
            SummedCurrentUa = new(400, Ours),
            CffHz = new(60, "PRIMA users see no flicker at 60 Hz, Werginz 2020"),
            TripImbalancePercent = new(3, Ours),
            TripResidualV = new(0.05, Ours),
        };

    /// <summary>The profiles that a file can name, each by its <see cref="SafetyLimits.Profile"/>.</summary>
    public static ImmutableArray<SafetyLimits> All => [Default, Horsager2009, Conservative];
}

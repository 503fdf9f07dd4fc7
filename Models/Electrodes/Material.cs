namespace RetinaHil.Models.Electrodes;

/// <summary>What an electrode surface can take, in saline and by geometric area. Potentials are against Ag/AgCl.</summary>
/// <param name="Name">What bench files call it, such as <c>platinum</c>.</param>
/// <param name="CathodicFirstMcPerCm2">The limit on the charge density of a phase, for cathodic-first pulses.</param>
/// <param name="AnodicFirstMcPerCm2">The same limit for anodic-first pulses.</param>
/// <param name="CathodicWindowV">The negative end of the water window.</param>
/// <param name="AnodicWindowV">The positive end of the water window.</param>
/// <param name="CapacitanceUfPerCm2">Assumed under pulsing when a bench gives no measured capacitance.</param>
/// <param name="Source">Where these figures come from.</param>
public sealed record Material(
    string Name,
    double CathodicFirstMcPerCm2,
    double AnodicFirstMcPerCm2,
    double CathodicWindowV,
    double AnodicWindowV,
    double CapacitanceUfPerCm2,
    string Source
)
{
    // Where a source gives a range, the limit is its low end. Such limits are measured as the charge that
    // reaches the edge of the window, so the assumed capacitance is a published charge divided by the window.

    /// <summary>Smooth platinum, with the limits of Rose and Robblee 1990.</summary>
    public static Material Platinum { get; } =
        new("platinum", 0.10, 0.05, -0.6, 0.8, 250, "platinum, Rose and Robblee 1990; window from Cogan 2008");

    /// <summary>Rough platinum, with the limit of 0.35 mC/cm² that Horsager et al. 2009 use.</summary>
    public static Material PlatinumGray { get; } =
        new("platinum-gray", 0.35, 0.35, -0.6, 0.8, 1667, "platinum gray, chronic use (unconfirmed); 0.35 as in Horsager 2009");

    /// <summary>Every material that is built in.</summary>
    public static ImmutableArray<Material> All { get; } =
    [
        Platinum,
        PlatinumGray,
        new("airof", 1.0, 2.1, -0.6, 0.8, 2625, "AIROF, Beebe and Rose 1988; window from Cogan 2008"),
        new("sirof", 1.0, 1.0, -0.6, 0.8, 1667, "SIROF, Cogan 2008"),
        new("titanium-nitride", 0.9, 0.9, -0.9, 0.9, 1000, "titanium nitride, Weiland 2002; window from Cogan 2008"),
        new("pedot", 2.3, 2.3, -0.9, 0.6, 4000, "PEDOT, Cui 2007 and Nyberg 2007; window from Cogan 2008"),
    ];
}

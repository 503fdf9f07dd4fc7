namespace RetinaHil.Safety.Limits;

/// <summary>A figure and where it comes from.</summary>
public sealed record Limit(double Value, string Source)
{
    /// <summary>This ceiling or the other, whichever is lower. A NaN wins, so that it refuses.</summary>
    internal Limit OrLower(Limit? other) => other is null || double.IsNaN(Value) || Value < other.Value ? this : other;
}

/// <summary>
/// The limits of a bench. The electrode's material adds its own charge limit and water window, and the stimulator its
/// range and compliance voltage; the stricter always holds.
/// </summary>
public sealed record SafetyLimits
{
    /// <summary>The profile that these limits started from.</summary>
    public required string Profile { get; init; }

    /// <summary>A cap on top of the material's own limit.</summary>
    public Limit? ChargeDensityMcPerCm2 { get; init; }

    public required Limit ShannonK { get; init; }

    /// <summary>Electrodes narrower than this are held to <see cref="MicroelectrodeChargeNc"/>.</summary>
    public required Limit MicroelectrodeDiameterUm { get; init; }

    public required Limit MicroelectrodeChargeNc { get; init; }

    public required Limit NetDcNa { get; init; }

    public required Limit CurrentUa { get; init; }

    public required Limit SummedCurrentUa { get; init; }

    /// <summary>A cap on top of the stimulator's compliance voltage.</summary>
    public Limit? VoltageV { get; init; }

    /// <summary>The critical flicker frequency: a floor, unlike the rest.</summary>
    public required Limit CffHz { get; init; }

    /// <summary>A captured pulse more unbalanced than this trips the interlock.</summary>
    public required Limit TripImbalancePercent { get; init; }

    /// <summary>A potential this far beyond the electrode model's, left after a pulse, trips the interlock.</summary>
    public required Limit TripResidualV { get; init; }

    /// <summary>Of light on the sample, while it is on.</summary>
    public Limit IrradianceMwMm2 { get; init; } = new(100, "RetinaHil's own bench default");

    /// <summary>Over any second.</summary>
    public Limit MeanIrradianceMwMm2 { get; init; } = new(7, "ISO 15004-2's figure for visible light, as Psychtoolbox-3 has it");

    /// <summary>An implant absorbs more than the bare retina, so with one the lower of each pair holds.</summary>
    public Limit ImplantIrradianceMwMm2 { get; init; } = new(8, "highest safe drive claimed for PRIMA, abstract of PMC9527086");

    public Limit ImplantMeanIrradianceMwMm2 { get; init; } = new(2.4, "8 mW/mm² for 30 % of the time, abstract of PMC9527086");

    /// <summary>Of one pulse on a photovoltaic pixel's electrode.</summary>
    public Limit PixelChargeDensityMcPerCm2 { get; init; } = new(3, "the middle of SIROF's 1 to 5 mC/cm², Cogan 2008");

    /// <summary>Of visible light that is too slow to fuse.</summary>
    public Limit FlashesPerSecond { get; init; } =
        new(3, "three flashes in any second, WCAG 2; the band's top of 60 Hz is unconfirmed");

    /// <summary>Those that rules declare for themselves, where a lab has set them.</summary>
    internal LimitsByName OfRules { get; init; } = LimitsByName.None;
}

namespace RetinaHil.Safety.Limits;

/// <summary>A figure and where it comes from.</summary>
/// <param name="Value">In the unit that the name of its property, or its <see cref="Rules.LimitKey.Unit"/>, gives.</param>
/// <param name="Source">A paper, a place in a file or a reason. Refusals and reports show it.</param>
public sealed record Limit(double Value, string Source)
{
    /// <summary>This ceiling or the other, whichever is lower. A NaN wins, so that it refuses.</summary>
    internal Limit OrLower(Limit? other) => other is null || double.IsNaN(Value) || Value < other.Value ? this : other;
}

/// <summary>
/// The limits of a bench. The electrode's material adds its own charge limit and water window, and the stimulator its range and
/// compliance voltage; the stricter always holds. Some limits, such as <c>max_duty</c>, have no property here, so a copy must be
/// made by <c>with</c>. <see cref="Rules.LimitKey"/> reads and sets every limit by its name.
/// </summary>
public sealed record SafetyLimits
{
    /// <summary>The profile that these limits started from.</summary>
    public required string Profile { get; init; }

    /// <summary>
    /// The most charge of a phase per geometric area, in mC/cm². The material's own limit holds as well, and alone if this is
    /// null.
    /// </summary>
    public Limit? ChargeDensityMcPerCm2 { get; init; }

    /// <summary>The highest k = log10 Q + log10 D, where Q is the charge of a phase in µC, and D its density in µC/cm².</summary>
    public required Limit ShannonK { get; init; }

    /// <summary>Electrodes narrower than this, in µm, are held to <see cref="MicroelectrodeChargeNc"/>.</summary>
    public required Limit MicroelectrodeDiameterUm { get; init; }

    /// <summary>The most charge of a phase on a microelectrode, in nC.</summary>
    public required Limit MicroelectrodeChargeNc { get; init; }

    /// <summary>The most direct current through one electrode, in nA, in either direction.</summary>
    public required Limit NetDcNa { get; init; }

    /// <summary>The highest peak current on one electrode, in µA, of either polarity.</summary>
    public required Limit CurrentUa { get; init; }

    /// <summary>
    /// The highest sum of the peak currents of electrodes whose pulses can coincide, in µA. Magnitudes are added.
    /// </summary>
    public required Limit SummedCurrentUa { get; init; }

    /// <summary>
    /// The highest voltage across an electrode, in V. The stimulator's compliance voltage holds as well, and alone if this is
    /// null.
    /// </summary>
    public Limit? VoltageV { get; init; }

    /// <summary>The critical flicker frequency in Hz. It is a floor: a slower train is refused, unless it has a waiver.</summary>
    public required Limit CffHz { get; init; }

    /// <summary>
    /// The interlock trips if a measured pulse leaves more net charge than this, in % of the charge of a phase.
    /// </summary>
    public required Limit TripImbalancePercent { get; init; }

    /// <summary>
    /// The interlock trips if the potential after a pulse is further than this beyond the electrode model's, in V.
    /// </summary>
    public required Limit TripResidualV { get; init; }

    /// <summary>The highest irradiance on the sample while the light is on, in mW/mm².</summary>
    public Limit IrradianceMwMm2 { get; init; } = new(100, "RetinaHil's own bench default");

    /// <summary>The highest mean irradiance over any one second, in mW/mm².</summary>
    public Limit MeanIrradianceMwMm2 { get; init; } = new(7, "ISO 15004-2's figure for visible light, as Psychtoolbox-3 has it");

    /// <summary>
    /// The highest irradiance on an implant, in mW/mm². An implant absorbs more than the bare retina, so with one the lower of
    /// this and <see cref="IrradianceMwMm2"/> holds.
    /// </summary>
    public Limit ImplantIrradianceMwMm2 { get; init; } = new(8, "highest safe drive claimed for PRIMA, abstract of PMC9527086");

    /// <summary>
    /// The highest mean irradiance on an implant over any one second, in mW/mm². With an implant, the lower of this and
    /// <see cref="MeanIrradianceMwMm2"/> holds.
    /// </summary>
    public Limit ImplantMeanIrradianceMwMm2 { get; init; } = new(2.4, "8 mW/mm² for 30 % of the time, abstract of PMC9527086");

    /// <summary>The most charge density of one pulse on a photovoltaic pixel's electrode, in mC/cm².</summary>
    public Limit PixelChargeDensityMcPerCm2 { get; init; } = new(3, "the middle of SIROF's 1 to 5 mC/cm², Cogan 2008");

    /// <summary>The most flashes in any one second, for visible light that is too slow to look steady.</summary>
    public Limit FlashesPerSecond { get; init; } =
        new(3, "three flashes in any second, WCAG 2; the band's top of 60 Hz is unconfirmed");

    /// <summary>Those that rules declare for themselves, where a lab has set them.</summary>
    internal LimitsByName OfRules { get; init; } = LimitsByName.None;
}

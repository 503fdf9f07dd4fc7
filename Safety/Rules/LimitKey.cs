using RetinaHil.Safety.Limits;

namespace RetinaHil.Safety.Rules;

/// <summary>
/// One limit that a lab can set: its name, unit, range and direction. Bench files, protocols, flags and records follow from it.
/// </summary>
/// <example><c>LimitKey.Named("max_duty").Set(LimitProfiles.Default, new Limit(10, "our ethics approval"))</c></example>
public sealed class LimitKey
{
    private readonly Func<SafetyLimits, Limit?> get;
    private readonly Func<SafetyLimits, Limit, SafetyLimits> set;

    /// <summary>For a limit that a rule lists in <see cref="SafetyRule.OwnLimits"/>.</summary>
    /// <param name="byDefault">What holds in every profile, with its source. Null for no limit until a lab sets one.</param>
    internal LimitKey(SafetyRule rule, string name, string unit, Limit? byDefault = null)
        : this(name, unit, l => l.OfRules.Find(name) ?? byDefault, (l, v) => l with { OfRules = l.OfRules.With(name, v) }) =>
        IsForLight = rule.IsForLight;

    /// <summary>For a limit that is a property of <see cref="SafetyLimits"/>.</summary>
    private LimitKey(string name, string unit, Func<SafetyLimits, Limit?> get, Func<SafetyLimits, Limit, SafetyLimits> set) =>
        (Name, Unit, this.get, this.set) = (name, unit, get, set);

    /// <summary>Every limit that a lab can set, in the order in which a run's record lists them.</summary>
    public static ImmutableArray<LimitKey> All =>
        [
            new("max_current", "uA", l => l.CurrentUa, (l, v) => l with { CurrentUa = v })
            {
                Description = "Peak current on one electrode, such as 200uA",
            },
            new("max_summed_current", "uA", l => l.SummedCurrentUa, (l, v) => l with { SummedCurrentUa = v })
            {
                Description = "Current of all electrodes at one instant",
            },
            new("max_charge_density", "mC/cm2", l => l.ChargeDensityMcPerCm2, (l, v) => l with { ChargeDensityMcPerCm2 = v })
            {
                Description = "Charge density per phase, such as 0.35mC/cm2",
            },
            new("max_shannon_k", "k", l => l.ShannonK, (l, v) => l with { ShannonK = v })
            {
                Description = "Shannon's k, such as 1.85",
                Range = (-100, 100),
            },
            new("max_charge_per_phase", "nC", l => l.MicroelectrodeChargeNc, (l, v) => l with { MicroelectrodeChargeNc = v })
            {
                Description = "Charge per phase on a microelectrode, such as 2nC",
            },
            new(
                "microelectrode_diameter",
                "um",
                l => l.MicroelectrodeDiameterUm,
                (l, v) => l with { MicroelectrodeDiameterUm = v }
            )
            {
                Description = "Narrower electrodes are microelectrodes",
                IsFloor = true,
            },
            new("max_net_dc", "nA", l => l.NetDcNa, (l, v) => l with { NetDcNa = v })
            {
                Description = "Direct current through one electrode, such as 100nA",
            },
            new("max_voltage", "V", l => l.VoltageV, (l, v) => l with { VoltageV = v })
            {
                Description = "Electrode voltage, below the stimulator's own compliance",
            },
            .. SafetyRule.All.SelectMany(rule => rule.OwnLimits),
            new("cff", "Hz", l => l.CffHz, (l, v) => l with { CffHz = v })
            {
                Description = "The slowest train that does not flicker, such as 50Hz",
                IsFloor = true,
            },
            new("trip_imbalance", "%", l => l.TripImbalancePercent, (l, v) => l with { TripImbalancePercent = v })
            {
                Description = "Measured imbalance that trips the interlock",
            },
            new("trip_residual_voltage", "V", l => l.TripResidualV, (l, v) => l with { TripResidualV = v })
            {
                Description = "Measured residual voltage that trips the interlock",
            },
            new("max_irradiance", "mW/mm2", l => l.IrradianceMwMm2, (l, v) => l with { IrradianceMwMm2 = v })
            {
                Description = "Peak irradiance, such as 20mW/mm2",
                IsForLight = true,
            },
            new("max_mean_irradiance", "mW/mm2", l => l.MeanIrradianceMwMm2, (l, v) => l with { MeanIrradianceMwMm2 = v })
            {
                Description = "Mean irradiance over any second",
                IsForLight = true,
            },
            new(
                "max_implant_irradiance",
                "mW/mm2",
                l => l.ImplantIrradianceMwMm2,
                (l, v) => l with { ImplantIrradianceMwMm2 = v }
            )
            {
                Description = "Peak irradiance on an implant",
                IsForLight = true,
            },
            new(
                "max_implant_mean_irradiance",
                "mW/mm2",
                l => l.ImplantMeanIrradianceMwMm2,
                (l, v) => l with { ImplantMeanIrradianceMwMm2 = v }
            )
            {
                Description = "Mean irradiance on an implant",
                IsForLight = true,
            },
            new(
                "max_pixel_charge_density",
                "mC/cm2",
                l => l.PixelChargeDensityMcPerCm2,
                (l, v) => l with { PixelChargeDensityMcPerCm2 = v }
            )
            {
                Description = "Charge density of a pulse on a photovoltaic pixel",
                IsForLight = true,
            },
            new("max_flash_rate", "Hz", l => l.FlashesPerSecond, (l, v) => l with { FlashesPerSecond = v })
            {
                Description = "Visible flashes in any second, such as 3Hz",
                IsForLight = true,
            },
        ];

    /// <summary>The key under <c>limits</c> in a bench or protocol file, such as <c>max_current</c>.</summary>
    public string Name { get; }

    /// <summary>The unit of <see cref="Limit.Value"/> in ASCII, such as <c>uA</c>. Empty for a count.</summary>
    public string Unit { get; }

    /// <summary>What it limits, in a few words for a help text.</summary>
    public string Description { get; internal init; } = "";

    /// <summary>True if a higher value is stricter. False for a ceiling, where a lower value is stricter.</summary>
    public bool IsFloor { get; internal init; }

    /// <summary>
    /// The values that a file may give, ends included. If null, a ceiling must be above zero, and a floor zero or more.
    /// </summary>
    public (double Least, double Most)? Range { get; internal init; }

    /// <summary>True if it applies to light alone.</summary>
    public bool IsForLight { get; private init; }

    /// <summary>True if it limits an electrode's sum over all runs, which needs its <see cref="ElectrodeTotals"/>.</summary>
    public bool IsTotal { get; internal init; }

    /// <summary>Finds a limit by its <see cref="Name"/>.</summary>
    /// <exception cref="ArgumentException">No limit has this name.</exception>
    public static LimitKey Named(string name) =>
        All.SingleOrDefault(key => key.Name == name)
        ?? throw new ArgumentException($"There is no limit named '{name}'.", nameof(name));

    /// <summary>This limit's value among the given limits. Null if it is not set.</summary>
    public Limit? Get(SafetyLimits limits) => get(limits);

    /// <summary>A copy of the limits with this one replaced, whether the new value is stricter or looser.</summary>
    /// <param name="limit">Its value is in <see cref="Unit"/>.</param>
    public SafetyLimits Set(SafetyLimits limits, Limit limit) => set(limits, limit);

    /// <summary>True if the candidate allows more than the other. Null means no limit, which allows the most.</summary>
    public bool IsLooser(Limit? candidate, Limit? than) =>
        than is not null && (candidate is null || (IsFloor ? candidate.Value < than.Value : candidate.Value > than.Value));
}

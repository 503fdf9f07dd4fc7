using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Benches;

/// <summary>One adjustable limit, as files, flags and records name it.</summary>
/// <param name="Unit">Of the limit's value.</param>
/// <param name="HigherIsStricter">True for a floor.</param>
internal sealed record LimitKey(
    string Key,
    string Help,
    string Unit,
    Func<Node, double> Parse,
    Func<SafetyLimits, Limit?> Get,
    Func<SafetyLimits, Limit, SafetyLimits> Set,
    bool HigherIsStricter = false
)
{
    public bool IsForLight { get; init; }

    /// <summary>True if it limits a sum over runs.</summary>
    public bool IsTotal { get; init; }

    public SafetyLimits Read(SafetyLimits limits, Node node) => Set(limits, new Limit(Parse(node), node.At.ToString()));

    public bool IsLooser(Limit? candidate, Limit? than) =>
        than is not null
        && (candidate is null || (HigherIsStricter ? candidate.Value < than.Value : candidate.Value > than.Value));
}

internal static class LimitsReader
{
    public static ImmutableArray<LimitKey> Keys { get; } =
    [
        new(
            "max_current",
            "Peak current on one electrode, such as 200uA",
            "uA",
            n => n.Positive(Dimension.Current),
            l => l.CurrentUa,
            (l, v) => l with { CurrentUa = v }
        ),
        new(
            "max_summed_current",
            "Current of all electrodes at one instant",
            "uA",
            n => n.Positive(Dimension.Current),
            l => l.SummedCurrentUa,
            (l, v) => l with { SummedCurrentUa = v }
        ),
        new(
            "max_charge_density",
            "Charge density per phase, such as 0.35mC/cm2",
            "mC/cm2",
            n => n.Positive(Dimension.ChargeDensity),
            l => l.ChargeDensityMcPerCm2,
            (l, v) => l with { ChargeDensityMcPerCm2 = v }
        ),
        new(
            "max_shannon_k",
            "Shannon's k, such as 1.85",
            "k",
            n => n.Within(Dimension.Number, -100, 100, "-100 to 100"),
            l => l.ShannonK,
            (l, v) => l with { ShannonK = v }
        ),
        new(
            "max_charge_per_phase",
            "Charge per phase on a microelectrode, such as 2nC",
            "nC",
            n => n.Positive(Dimension.Charge),
            l => l.MicroelectrodeChargeNc,
            (l, v) => l with { MicroelectrodeChargeNc = v }
        ),
        new(
            "microelectrode_diameter",
            "Narrower electrodes are microelectrodes",
            "um",
            n => n.NotNegative(Dimension.Length),
            l => l.MicroelectrodeDiameterUm,
            (l, v) => l with { MicroelectrodeDiameterUm = v },
            HigherIsStricter: true
        ),
        new(
            "max_net_dc",
            "Direct current through one electrode, such as 100nA",
            "nA",
            n => Math.Round(1000 * n.Positive(Dimension.Current), 9),
            l => l.NetDcNa,
            (l, v) => l with { NetDcNa = v }
        ),
        new(
            "max_voltage",
            "Electrode voltage, below the stimulator's own compliance",
            "V",
            n => n.Positive(Dimension.Voltage),
            l => l.VoltageV,
            (l, v) => l with { VoltageV = v }
        ),
        new(
            "max_duty",
            "Share of a train's time in which current flows, such as 10%",
            "%",
            n => n.Positive(Dimension.Percent),
            l => l.DutyPercent,
            (l, v) => l with { DutyPercent = v }
        ),
        new(
            "max_total_charge",
            "Charge on one electrode over all runs, such as 50mC",
            "uC",
            n => Math.Round(n.Positive(Dimension.Charge) / 1000, 12),
            l => l.TotalChargeUc,
            (l, v) => l with { TotalChargeUc = v }
        )
        {
            IsTotal = true,
        },
        new(
            "max_total_pulses",
            "Pulses on one electrode over all runs, such as 1e6",
            "",
            n => n.Positive(Dimension.Number),
            l => l.TotalPulses,
            (l, v) => l with { TotalPulses = v }
        )
        {
            IsTotal = true,
        },
        new(
            "cff",
            "The slowest train that does not flicker, such as 50Hz",
            "Hz",
            n => n.NotNegative(Dimension.Frequency),
            l => l.CffHz,
            (l, v) => l with { CffHz = v },
            HigherIsStricter: true
        ),
        new(
            "trip_imbalance",
            "Measured imbalance that trips the interlock",
            "%",
            n => n.Positive(Dimension.Percent),
            l => l.TripImbalancePercent,
            (l, v) => l with { TripImbalancePercent = v }
        ),
        new(
            "trip_residual_voltage",
            "Measured residual voltage that trips the interlock",
            "V",
            n => n.Positive(Dimension.Voltage),
            l => l.TripResidualV,
            (l, v) => l with { TripResidualV = v }
        ),
        new(
            "max_irradiance",
            "Peak irradiance, such as 20mW/mm2",
            "mW/mm2",
            n => n.Positive(Dimension.Irradiance),
            l => l.IrradianceMwMm2,
            (l, v) => l with { IrradianceMwMm2 = v }
        )
        {
            IsForLight = true,
        },
        new(
            "max_mean_irradiance",
            "Mean irradiance over any second",
            "mW/mm2",
            n => n.Positive(Dimension.Irradiance),
            l => l.MeanIrradianceMwMm2,
            (l, v) => l with { MeanIrradianceMwMm2 = v }
        )
        {
            IsForLight = true,
        },
        new(
            "max_implant_irradiance",
            "Peak irradiance on an implant",
            "mW/mm2",
            n => n.Positive(Dimension.Irradiance),
            l => l.ImplantIrradianceMwMm2,
            (l, v) => l with { ImplantIrradianceMwMm2 = v }
        )
        {
            IsForLight = true,
        },
        new(
            "max_implant_mean_irradiance",
            "Mean irradiance on an implant",
            "mW/mm2",
            n => n.Positive(Dimension.Irradiance),
            l => l.ImplantMeanIrradianceMwMm2,
            (l, v) => l with { ImplantMeanIrradianceMwMm2 = v }
        )
        {
            IsForLight = true,
        },
        new(
            "max_pixel_charge_density",
            "Charge density of a pulse on a photovoltaic pixel",
            "mC/cm2",
            n => n.Positive(Dimension.ChargeDensity),
            l => l.PixelChargeDensityMcPerCm2,
            (l, v) => l with { PixelChargeDensityMcPerCm2 = v }
        )
        {
            IsForLight = true,
        },
        new(
            "max_flash_rate",
            "Visible flashes in any second, such as 3Hz",
            "Hz",
            n => n.Positive(Dimension.Frequency),
            l => l.FlashesPerSecond,
            (l, v) => l with { FlashesPerSecond = v }
        )
        {
            IsForLight = true,
        },
    ];

    /// <summary>The limits that are set and that bear on current, on light or on both.</summary>
    public static ImmutableArray<LimitRecord> Describe(SafetyLimits limits, bool current, bool light) =>
        [
            .. from key in Keys
            let limit = key.Get(limits)
            where limit is not null && (key.IsForLight ? light : current || key.Key is "cff" or "max_charge_density")
            select new LimitRecord(key.Key, limit.Value, key.Unit, limit.Source),
        ];

    /// <summary>These limits, with each of the others that is stricter.</summary>
    public static SafetyLimits Stricter(SafetyLimits limits, IEnumerable<LimitRecord> others)
    {
        foreach (var (key, other) in Keys.Join(others, key => key.Key, other => other.Name, (key, other) => (key, other)))
        {
            var limit = new Limit(other.Value, other.Source);
            limits = key.IsLooser(key.Get(limits), limit) ? key.Set(limits, limit) : limits;
        }

        return limits;
    }

    public static SafetyLimits Profile(Node name) => name.OneOf(LimitProfiles.All.Select(profile => (profile.Profile, profile)));

    /// <summary>A bench's limits: a profile, and any figure on top of it.</summary>
    public static SafetyLimits Set(Node node)
    {
        var keys = Open(node);
        var limits = keys["profile"] is { } profile ? Profile(profile) : LimitProfiles.Default;
        return Keys.Aggregate(limits, (soFar, key) => keys[key.Key] is { } value ? key.Read(soFar, value) : soFar);
    }

    /// <summary>
    /// A protocol's limits. A profile gives whichever of its figures are stricter; a looser figure is an error.
    /// </summary>
    /// <param name="fusion">
    /// The participant's measured flicker fusion, for <c>cff: participant</c>. Like a waiver it may be looser than the bench's
    /// floor, and its source is the written reason.
    /// </param>
    /// <param name="resumed">The bench may have been tightened since the run began, so a looser figure gives way to it.</param>
    public static SafetyLimits Tighten(SafetyLimits bench, Node node, Limit? fusion = null, bool resumed = false)
    {
        var keys = Open(node);
        var profile = keys["profile"] is { } name ? Profile(name) : bench;
        var limits = bench;
        foreach (var key in Keys)
        {
            if (key.IsLooser(key.Get(limits), key.Get(profile)))
            {
                limits = key.Set(limits, key.Get(profile)!);
            }

            if (key.Key == "cff" && keys[key.Key] is { } own && own.Is("participant"))
            {
                limits = key.Set(
                    limits,
                    fusion
                        ?? throw own.Error(
                            "this needs a 'calibration' of the participant with a measured flicker-fusion rate in it"
                        )
                );
            }
            else if (keys[key.Key] is { } value)
            {
                limits = key.Read(limits, value);
                if (key.IsLooser(key.Get(limits), key.Get(bench)))
                {
                    if (resumed)
                    {
                        limits = key.Set(limits, key.Get(bench)!);
                        continue;
                    }

                    string way = key.Key == "cff" ? "give 'waive_cff' a reason instead" : "only the bench file can do that";
                    throw value.Error($"a protocol cannot loosen the bench's limit of {key.Get(bench)!.Value} {key.Unit}; {way}");
                }
            }
        }

        return limits;
    }

    private static Mapping Open(Node node) => node.Keys(["profile", .. Keys.Select(key => key.Key)]);
}

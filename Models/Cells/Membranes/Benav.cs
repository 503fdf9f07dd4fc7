using RetinaHil.Models.Cells.Morphologies;

namespace RetinaHil.Models.Cells.Membranes;

/// <summary>
/// The nine channels of the OUReP paper's bipolar cell, placed as in its Table 2. The paper prints no kinetics or
/// conductances. These are from the public NEURON model lillikiessling/BC_model, and are not known to be the paper's own.
/// </summary>
internal static class Benav
{
    public const double RestMv = -53.08;

    private const double LeakMsCm2 = 0.04166;

    /// <summary>The cell is bistable. This makes the net current zero at rest; 1 mV higher, it drifts to −31 mV.</summary>
    private const double LeakMv = -55.49;

    public static Membrane Passive { get; } =
        new(
            130,
            RestMv,
            1,
            new CalciumPool(308.15, 0.1, 1.5, OutwardEmpties: true) { FloorMicromolar = 0.01 },
            [new(_ => LeakMsCm2, RestMv)]
        )
        {
            CapacitanceUfCm2 = 1.1,
        };

    public static Membrane Active { get; } =
        Passive with
        {
            SettleMs = 1500,
            Channels = [new(_ => LeakMsCm2, LeakMv), Sodium(), .. Potassium(), .. Pacemakers(), .. Calcium()],
        };

    private static Func<Region, double> In(double msCm2, params Region[] regions) =>
        region => regions.Contains(region) ? msCm2 : 0;

    private static double S(double x) => Gate.Sigmoid(-x);

    private static Gate Rates(int power, Func<double, double> alpha, Func<double, double> beta) =>
        Gate.FromRates(power, v => alpha(v - RestMv), v => beta(v - RestMv));

    private static Gate Relaxes(int power, Func<double, (double, double)> fromRest) => new(power, v => fromRest(v - RestMv));

    private static Channel Sodium() =>
        new(
            In(0.75, Region.Dendrite, Region.Terminal),
            57.016,
            Rates(3, u => 0.271 * Math.Exp(u / 30.075), u => 10 * S((u + 25.2619) / 10.1191)),
            Rates(1, u => 0.3898 * Math.Exp((1.6482 - u) / 12.2978), u => 0.6624 * S(-(u + 45) / 40))
        );

    /// <summary>A-type, inward rectifier, and calcium-activated. The last follows Usui 1996 as recalled (unconfirmed).</summary>
    private static Channel[] Potassium() =>
        [
            new(
                In(2, Region.Soma),
                -58,
                Relaxes(2, u => (S((50 - u) / 12.3), 2.0304 + 27.913 * S((u - 27.414) / 55.705))),
                Relaxes(1, u => (0.05 + 0.95 * S((u - 23.294) / 19.386), 199.78 + 2776.11 * Math.Exp(-(u + 5) / 55)))
            ),
            new(
                In(0.05, Region.Soma),
                -58,
                Rates(1, u => 0.13289 * Math.Exp((8.94 - u) / 6.3902), u => 0.16994 * Math.Exp((u - 48.94) / 27.714))
            ),
            new(
                In(0.036, Region.Soma),
                -58,
                Gate.FromRates(2, v => 0.1 * Gate.Linoid(v - 230, 52), v => 0.12 * Math.Exp(-v / 95))
            )
            {
                CalciumGate = new(0.2, 1),
            },
        ];

    /// <summary>HCN1, HCN2 and HCN4.</summary>
    private static Channel[] Pacemakers() =>
        [
            new(In(0.08, Region.Soma, Region.Terminal), -45, Relaxes(1, u => (Math.Max(0, S((u + 39) / 6.6) - 0.0027), 60))),
            new(In(0.08, Region.Soma, Region.Terminal), -45, Relaxes(1, u => (S((u + 42) / 6.2), 120))),
            new(In(0.08, Region.Axon, Region.Terminal), -45, Relaxes(1, u => (S((u + 60) / 9.6), 461))),
        ];

    /// <summary>T-type and L-type.</summary>
    private static Channel[] Calcium() =>
        [
            new(
                In(0.286, Region.Soma),
                -31.9,
                new Gate(1, v => (S(-(v + 42.45) / 3.073), 29.43 * S((v + 40.04) / 4.11))),
                new Gate(1, v => (S((v + 71.03) / 8.416), 65.82 + 0.0023 * Math.Exp(v / 4.782)))
            )
            {
                NernstShare = 0.45,
                CarriesCalcium = true,
            },
            new(
                In(0.15, Region.Terminal),
                -39.44,
                Gate.FromRates(2, v => 0.427 * Gate.Linoid(v + 7, 10.5), v => 0.0406 * Math.Exp(-v / 12)),
                new Gate(1, v => (S((v + 70) / 66.4), 292))
            )
            {
                NernstShare = 0.32,
                CarriesCalcium = true,
            },
        ];
}

using RetinaHil.Models.Cells.Morphologies;

namespace RetinaHil.Models.Cells.Membranes;

/// <summary>The bipolar cell of Werginz 2020, section 2.3: a leak everywhere, and L-type calcium in the terminals.</summary>
internal static class Werginz2020
{
    private static readonly Gate M = Gate.FromRates(2, v => 0.21 * Gate.Linoid(v + 5, 10.5), v => 0.02 * Math.Exp((12 - v) / 12));

    // The slope of 66.4 mV is as printed. With 6.64, sustained release would die out.
    private static readonly Gate H = new(1, v => (Gate.Sigmoid(-(v + 55) / 66.4), 292));

    public static Membrane Bipolar { get; } =
        new(
            AxialOhmCm: 130,
            StartMv: -60,
            SettleMs: 2000,
            new CalciumPool(Kelvin: 296.15, DepthUm: 0.05, TauMs: 50, OutwardEmpties: true),
            [Channel.Calcium(region => region == Region.Terminal ? 0.5 : 0, M, H), new(_ => 0.5, -60)]
        );
}

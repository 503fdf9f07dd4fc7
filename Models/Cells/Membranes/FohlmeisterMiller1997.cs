using static System.Math;
using static RetinaHil.Models.Cells.Membranes.Channel;
using static RetinaHil.Models.Cells.Membranes.Gate;

namespace RetinaHil.Models.Cells.Membranes;

/// <summary>The five channels of Fohlmeister and Miller 1997, at the densities of the thesis's Table 4.</summary>
internal static class FohlmeisterMiller1997
{
    private const double SodiumMv = 35,
        PotassiumMv = -75;

    private static readonly Gate M = FromRates(3, v => 0.6 * Linoid(v + 30), v => 20 * Exp(-(v + 55) / 18)),
        H = FromRates(1, v => 0.4 * Exp(-(v + 50) / 20), v => 6 * Sigmoid((v + 20) / 10)),
        N = FromRates(4, v => 0.02 * Linoid(v + 40), v => 0.4 * Exp(-(v + 50) / 80)),
        C = FromRates(3, v => 0.3 * Linoid(v + 13), v => 10 * Exp(-(v + 38) / 18)),
        A = FromRates(3, v => 0.006 * Linoid(v + 90), v => 0.1 * Exp(-(v + 30) / 10)),
        B = FromRates(1, v => 0.04 * Exp(-(v + 70) / 20), v => 0.6 * Sigmoid((v + 40) / 10));

    public static Membrane Midget { get; } =
        new(
            AxialOhmCm: 110,
            StartMv: -65,
            SettleMs: 2000,
            new CalciumPool(Kelvin: 295.15, DepthUm: null, TauMs: 1.5, OutwardEmpties: false),
            [
                new(ByRegion(25, 80, 150, 400, 70), SodiumMv, M, H),
                new(ByRegion(12, 18, 18, 18, 18), PotassiumMv, N),
                new(ByRegion(36, 54, 54, 54, 0), PotassiumMv, A, B),
                Calcium(ByRegion(2, 1.5, 1.5, 0, 0), C),
                new(ByRegion(0.001, 0.065, 0.065, 0.065, 0.065), PotassiumMv) { CalciumGate = new(1, 1) },
                new(_ => 0.008, -62.5),
            ]
        );
}

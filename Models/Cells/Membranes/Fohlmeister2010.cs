using static System.Math;
using static RetinaHil.Models.Cells.Membranes.Channel;
using static RetinaHil.Models.Cells.Membranes.Gate;

namespace RetinaHil.Models.Cells.Membranes;

/// <summary>Fohlmeister, Cohen and Newman 2010, cold set, at 23 °C and the densities of Werginz 2020, Table 1.</summary>
internal static class Fohlmeister2010
{
    private const double SodiumMv = 60.6,
        PotassiumMv = -101.34;

    // The rates are written for 35 °C.
    private static readonly double Cooled = Pow(1.95, (23 - 35) / 10.0),
        CooledPotassium = Pow(1.9, (23 - 35) / 10.0);

    private static readonly Gate M = FromRates(3, v => 2.804 * Linoid(v + 35), v => 93.46 * Exp(-(v + 60) / 18), Cooled),
        H = FromRates(1, v => 1.869 * Exp(-(v + 55) / 20), v => 28.04 * Sigmoid((v + 25) / 10), Cooled),
        N = FromRates(4, v => 0.0984 * Linoid(v + 32.5), v => 1.969 * Exp(-(v + 58.5) / 76), CooledPotassium),
        C = FromRates(3, v => 1.4 * Linoid(v + 15), v => 46.68 * Exp(-(v + 40) / 18), Cooled);

    public static Membrane Alpha { get; } =
        new(
            AxialOhmCm: 143.2,
            StartMv: -65,
            SettleMs: 300,
            new CalciumPool(Kelvin: 296.15, DepthUm: 0.1, TauMs: 1.5, OutwardEmpties: false),
            [
                new(ByRegion(50, 70, 175, 350, 100), SodiumMv, M, H),
                new(ByRegion(35, 35, 90, 175, 50), PotassiumMv, N),
                Calcium(ByRegion(1, 0.75, 0.75, 0.75, 0.75), C),
                new(ByRegion(0.11, 0.05, 0.05, 0.05, 0.25), PotassiumMv) { CalciumGate = new(1, 2) },
                new(_ => 0.5, -65),
            ]
        );
}

using System.Numerics;
using RetinaHil.Models.Cells.Solver;

namespace RetinaHil.Models.Cells.Synapses;

/// <summary>
/// The two-pool ribbon of Sikora 2005, as Werginz 2020 slows it (section 2.4). A site holds 0 to 5 vesicles. A full site
/// releases at U·k/20, where U counts the full sites on its ribbon; one that holds n from 1 to 4 releases at n·k/800; and each
/// missing vesicle comes back with time constant <c>RefillMs</c>.
/// </summary>
internal sealed record RibbonSynapse(double RefillMs = 1000)
{
    public const int Vesicles = 5,
        SitesPerRibbon = 6,
        RibbonsPerTerminal = 10;

    public const double FastPool = 1.0 / 20,
        SlowPool = 1.0 / 800;

    private const double MostPerMs = 1.84022,
        HalfMicromolar = 86.48823,
        Hill = 3.30393;

    /// <summary>k, per ms.</summary>
    public static double RateConstant(double calciumMicromolar) =>
        MostPerMs / (1 + Math.Pow(calciumMicromolar / HalfMicromolar, -Hill));

    public static Vector<float> RateConstant(Vector<float> calciumMicromolar) =>
        new Vector<float>((float)MostPerMs)
        / (Vector<float>.One + Vector.Exp(CalciumKernel.Log(calciumMicromolar * (float)(1 / HalfMicromolar)) * (float)-Hill));
}

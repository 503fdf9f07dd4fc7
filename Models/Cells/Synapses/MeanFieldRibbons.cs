using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RetinaHil.Models.Cells.Solver;
using static RetinaHil.Models.Cells.Synapses.RibbonSynapse;

namespace RetinaHil.Models.Cells.Synapses;

/// <summary>
/// All the terminals of one lane, after a step. The count and its rate are sums over them, and the rest are means.
/// </summary>
/// <param name="FullShare">Of sites, which is the fast pool.</param>
/// <param name="Occupancy">The share of all places that hold a vesicle.</param>
internal readonly record struct TerminalState(
    float VoltageMv,
    float CalciumMicromolar,
    float ReleasePerMs,
    float FullShare,
    float Occupancy
);

/// <summary>
/// The mean of the ribbons in every terminal and lane: the share of sites that hold each number of vesicles, by forward Euler.
/// The shares are doubles, because a step's refill is too small for a float to keep.
/// </summary>
internal sealed class MeanFieldRibbons(RibbonSynapse synapse, int[] terminals)
{
    private const int Shares = Vesicles + 1;

    /// <summary>By terminal, then by half, since a vector of floats is two of doubles, then by the vesicles held.</summary>
    private readonly Vector<double>[] shares = new Vector<double>[terminals.Length * 2 * Shares];
    private readonly Vector<float>[] rates = new Vector<float>[terminals.Length];
    private readonly double[] released = new double[CableSolver.Lanes];
    private Vector<float> voltage,
        calcium,
        rate,
        full,
        held;

    /// <summary>Fills every site, and zeroes the count.</summary>
    public void Reset(int lane)
    {
        int width = Vector<double>.Count;
        var scalars = MemoryMarshal.Cast<Vector<double>, double>(shares.AsSpan());
        for (int i = 0; i < terminals.Length * Shares; i++)
        {
            var (terminal, n) = Math.DivRem(i, Shares);
            scalars[((2 * terminal + lane / width) * Shares + n) * width + lane % width] = n == Vesicles ? 1 : 0;
        }

        released[lane] = 0;
    }

    /// <summary>By all terminals, since the reset.</summary>
    public double Released(int lane) => released[lane];

    public float ReleasePerMs(int lane, int terminal) => rates[terminal][lane];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public TerminalState State(int lane) => new(voltage[lane], calcium[lane], rate[lane], full[lane], held[lane]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public void Step(CableSolver solver, double stepMs)
    {
        double refill = stepMs / synapse.RefillMs;
        float each = 1f / terminals.Length,
            perMs = (float)(SitesPerRibbon * RibbonsPerTerminal / stepMs);
        voltage = calcium = rate = full = held = Vector<float>.Zero;
        for (int t = 0; t < terminals.Length; t++)
        {
            Span<Vector<double>> lower = shares.AsSpan(2 * t * Shares, Shares),
                upper = shares.AsSpan((2 * t + 1) * Shares, Shares);
            var calciumMicromolar = solver.CalciumMicromolar(terminals[t]);
            Vector.Widen(RateConstant(calciumMicromolar), out var lowerK, out var upperK);
            rates[t] =
                Vector.Narrow(
                    Step(lower, lowerK * stepMs, refill, out var lowerHeld),
                    Step(upper, upperK * stepMs, refill, out var upperHeld)
                ) * perMs;
            rate += rates[t];
            voltage += solver.VoltageMv(terminals[t]) * each;
            calcium += calciumMicromolar * each;
            full += Vector.Narrow(lower[Vesicles], upper[Vesicles]) * each;
            held += Vector.Narrow(lowerHeld, upperHeld) * (each / Vesicles);
        }

        for (int lane = 0; lane < released.Length; lane++)
        {
            released[lane] += rate[lane] * stepMs;
        }
    }

    /// <summary>Returns the vesicles that a site released, on average, and gives those that it still holds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Step(Span<Vector<double>> p, Vector<double> k, double refill, out Vector<double> holds)
    {
        // A full site counts itself, and the other five on its ribbon at their mean.
        var here = p[Vesicles];
        var down = (Vector<double>.One + here * (SitesPerRibbon - 1)) * here * k * FastPool;
        var slow = k * SlowPool;
        Vector<double> gone = default,
            fromAbove = default;
        double count = Vesicles;
        holds = default;
        for (int n = Vesicles; n > 0; n--)
        {
            var below = p[n - 1];
            var net = down - below * ((Shares - count) * refill);
            p[n] = here + fromAbove - net;
            holds += p[n] * count;
            gone += down;
            fromAbove = net;
            here = below;
            down = below * slow * --count;
        }

        p[0] = here + fromAbove;
        return gone;
    }
}

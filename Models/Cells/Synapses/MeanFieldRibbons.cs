using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using RetinaHil.Models.Cells.Solver;
using static RetinaHil.Models.Cells.Synapses.RibbonSynapse;

namespace RetinaHil.Models.Cells.Synapses;

/// <summary>
/// The mean of the ribbons in every terminal and lane: the share of sites that hold each number of vesicles, by forward Euler.
/// The shares are doubles, because a step's refill is too small for a float to keep.
/// </summary>
internal sealed class MeanFieldRibbons(RibbonSynapse synapse, int[] terminals, double stepMs)
{
    /// <summary>For each terminal and lane: the shares of sites with 0 to 5 vesicles, and the count released.</summary>
    private const int Slots = Vesicles + 2,
        ReleasedSlot = Vesicles + 1;

    /// <summary>A vector of floats is two of doubles.</summary>
    private readonly Vector<double>[] state = new Vector<double>[terminals.Length * Slots * 2];

    /// <summary>Fills every site, and zeroes the count.</summary>
    public void Reset(int lane)
    {
        for (int i = 0; i < terminals.Length * Slots; i++)
        {
            At(lane, i / Slots, i % Slots) = i % Slots == Vesicles ? 1 : 0;
        }
    }

    public double Released(int lane, int terminal) => At(lane, terminal, ReleasedSlot);

    public double Released(int lane) => Sum(lane, ReleasedSlot);

    /// <summary>The share of sites that are full, which is the fast pool.</summary>
    public double FullShare(int lane) => Sum(lane, Vesicles) / terminals.Length;

    /// <summary>The share of all places that hold a vesicle.</summary>
    public double Occupancy(int lane)
    {
        double held = 0;
        for (int n = 1; n <= Vesicles; n++)
        {
            held += n * Sum(lane, n);
        }

        return held / (Vesicles * terminals.Length);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public void Step(CableSolver solver)
    {
        double refill = stepMs / synapse.RefillMs;
        for (int t = 0; t < terminals.Length; t++)
        {
            Vector.Widen(RateConstant(solver.CalciumUm(terminals[t])), out var lower, out var upper);
            Step(state.AsSpan(2 * t * Slots, Slots), lower * stepMs, refill);
            Step(state.AsSpan((2 * t + 1) * Slots, Slots), upper * stepMs, refill);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Step(Span<Vector<double>> p, Vector<double> k, double refill)
    {
        // A full site counts itself, and the other five on its ribbon at their mean.
        var here = p[Vesicles];
        var down = (Vector<double>.One + here * (SitesPerRibbon - 1)) * here * k * FastPool;
        var slow = k * SlowPool;
        Vector<double> released = default,
            fromAbove = default;
        double held = Vesicles,
            missing = 0;
        for (int n = Vesicles; n > 0; n--)
        {
            var below = p[n - 1];
            var net = down - below * (++missing * refill);
            p[n] = here + fromAbove - net;
            released += down;
            fromAbove = net;
            here = below;
            down = below * slow * --held;
        }

        p[0] = here + fromAbove;
        p[ReleasedSlot] += released * (SitesPerRibbon * RibbonsPerTerminal);
    }

    private double Sum(int lane, int slot)
    {
        double sum = 0;
        for (int t = 0; t < terminals.Length; t++)
        {
            sum += At(lane, t, slot);
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref double At(int lane, int terminal, int slot)
    {
        int width = Vector<double>.Count;
        return ref MemoryMarshal.Cast<Vector<double>, double>(state.AsSpan())[
            ((2 * terminal + lane / width) * Slots + slot) * width + lane % width
        ];
    }
}

using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using RetinaHil.Models.Cells.Membranes;

namespace RetinaHil.Models.Cells.Solver;

/// <summary>Steps one channel's gates in the compartments that have it, and adds its conductance and current to theirs.</summary>
internal sealed class ChannelKernel(Channel channel, (int Compartment, float PeakNs)[] sites, double stepMs)
{
    private readonly RateTable[] tables = [.. channel.Gates.Select(gate => RateTable.Of(gate, stepMs))];
    private readonly int[] powers = [.. channel.Gates.Select(gate => Checked(gate.Power))];
    private readonly int calciumGatePower = channel.CalciumGate is { } gate ? Checked(gate.Power) : 0;
    private readonly bool needsCalcium = channel.CalciumGate is not null || channel.NernstShare != 0 || channel.CarriesCalcium;

    /// <summary>How many vectors of state it keeps.</summary>
    public int GateCount => sites.Length * powers.Length;

    public void Start(Span<Vector<float>> gates, double millivolts)
    {
        for (int i = 0; i < gates.Length; i++)
        {
            gates[i] = new Vector<float>((float)channel.Gates[i % powers.Length].At(millivolts).Steady);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Step(Span<Node> nodes, Span<CalciumNode> calcium, Span<Vector<float>> gates)
    {
        switch (powers.Length, needsCalcium)
        {
            case (1, false):
                Step<OneGate>(nodes, calcium, gates);
                break;
            case (2, false):
                Step<TwoGates>(nodes, calcium, gates);
                break;
            default:
                Step<AnyChannel>(nodes, calcium, gates);
                break;
        }
    }

    private static int Checked(int power) =>
        power is >= 1 and <= 4 ? power : throw new CellException("a gate's power must be from 1 to 4");

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<float> Raise(Vector<float> x, int power)
    {
        var square = x * x;
        if (power == 3)
        {
            return square * x;
        }

        if (power == 1)
        {
            return x;
        }

        return power == 4 ? square * square : square;
    }

    /// <typeparam name="TShape">Lets the compiler make a loop without the branches that a channel does not need.</typeparam>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Step<TShape>(Span<Node> nodes, Span<CalciumNode> calcium, Span<Vector<float>> gates)
        where TShape : struct
    {
        var reversal = new Vector<float>((float)channel.ReversalMv);
        float nernstShare = (float)channel.NernstShare,
            perHalf = (float)(1 / (channel.CalciumGate?.HalfMicromolar ?? 1));
        var (calciumPower, carriesCalcium) = (calciumGatePower, channel.CarriesCalcium);
        var (firstPower, lastPower) = powers.Length > 0 ? (powers[0], powers[^1]) : (0, 0);
        ref var firstTable = ref tables.Length > 0 ? ref tables[0].First : ref Unsafe.NullRef<Vector128<float>>();
        ref var lastTable = ref tables.Length > 0 ? ref tables[^1].First : ref firstTable;
        ref var gate = ref MemoryMarshal.GetReference(gates);
        foreach (var (compartment, peakNs) in sites)
        {
            ref var node = ref nodes[compartment];
            var open = new Vector<float>(peakNs);
            var drive = reversal - node.Voltage;
            if (typeof(TShape) == typeof(AnyChannel))
            {
                for (int g = 0; g < tables.Length; g++)
                {
                    open *= Raise(gate = RateTable.Advance(ref tables[g].First, ref node, gate), powers[g]);
                    gate = ref Unsafe.Add(ref gate, 1);
                }

                ref var pool = ref calcium[compartment];
                if (calciumPower > 0)
                {
                    var bound = Raise(pool.Micromolar * perHalf, calciumPower);
                    open *= bound / (bound + Vector<float>.One);
                }

                drive += pool.NernstMv * nernstShare;
                if (carriesCalcium)
                {
                    pool.Current += open * drive;
                }
            }
            else
            {
                open *= Raise(gate = RateTable.Advance(ref firstTable, ref node, gate), firstPower);
                gate = ref Unsafe.Add(ref gate, 1);
                if (typeof(TShape) == typeof(TwoGates))
                {
                    open *= Raise(gate = RateTable.Advance(ref lastTable, ref node, gate), lastPower);
                    gate = ref Unsafe.Add(ref gate, 1);
                }
            }

            node.Conductance += open;
            node.Current = Vector.MultiplyAddEstimate(open, drive, node.Current);
        }
    }

    private struct OneGate;

    private struct TwoGates;

    private struct AnyChannel;
}

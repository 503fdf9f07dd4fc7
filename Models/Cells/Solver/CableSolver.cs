using System.Numerics;
using System.Runtime.CompilerServices;
using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;

namespace RetinaHil.Models.Cells.Solver;

/// <summary>
/// The cable equation on a tree, by backward Euler, for as many copies of one cell as a SIMD vector has lanes. No lane's
/// arithmetic depends on another's, so a result is the same whatever it was computed beside.
/// </summary>
/// <remarks>
/// Single precision is enough because the unknown is the change in voltage, and because the elimination only ever adds
/// conductances: nothing cancels, however short and thick a compartment is.
/// </remarks>
internal sealed class CableSolver
{
    /// <summary>From µm² times mS/cm² to nS, and likewise from µF/cm² to pF.</summary>
    private const double PerArea = 0.01;

    private readonly Link[] links;
    private readonly (ChannelKernel Kernel, int FirstVector)[] channels;
    private readonly CalciumKernel calcium;
    private readonly LaneMemory memory;
    private readonly Vector<float>[] changes;

    /// <summary>Every lane begins at the membrane's starting voltage, with its gates steady there.</summary>
    public CableSolver(Morphology shape, Membrane membrane, double stepMs)
    {
        int[] all = [.. Enumerable.Range(0, shape.Count)];
        double PeakNs(Channel channel, int i) => channel.DensityMsCm2(shape[i].Region) * shape[i].AreaUm2 * PerArea;
        bool HasPool(int i) => membrane.Channels.Any(channel => channel.CarriesCalcium && PeakNs(channel, i) > 0);
        bool IsConstant(Channel channel, int i) =>
            channel is { Gates: [], NernstShare: 0, CarriesCalcium: false } && (channel.CalciumGate is null || !HasPool(i));

        links =
        [
            .. all.Select(i =>
                Link.Of(
                    shape,
                    membrane,
                    i,
                    stepMs,
                    [
                        .. membrane
                            .Channels.Where(c => IsConstant(c, i))
                            .Select(c => (PeakNs(c, i) * (c.CalciumGate?.At(CalciumPool.ResidualMicromolar) ?? 1), c.ReversalMv)),
                    ]
                )
            ),
        ];
        calcium = new CalciumKernel(membrane.Calcium, shape, [.. all.Where(HasPool)], stepMs);
        changes = new Vector<float>[shape.Count];
        channels = new (ChannelKernel, int)[membrane.Channels.Length];
        int vectors = LaneMemory.VectorsIn<Node>(shape.Count) + LaneMemory.VectorsIn<CalciumNode>(shape.Count);
        foreach (var (c, channel) in membrane.Channels.Index())
        {
            var sites = all.Where(i => PeakNs(channel, i) > 0 && !IsConstant(channel, i));
            channels[c] = (new ChannelKernel(channel, [.. sites.Select(i => (i, (float)PeakNs(channel, i)))], stepMs), vectors);
            vectors += channels[c].Kernel.GateCount;
        }

        memory = new LaneMemory(vectors);
        calcium.Start(Calcium);
        Array.ForEach(channels, c => c.Kernel.Start(Gates(c), membrane.StartMv));
        foreach (int i in all)
        {
            SetVoltage(ref Nodes[i], links[i], new Vector<float>((float)membrane.StartMv));
        }

        StepChannels();
    }

    public static int Lanes => Vector<float>.Count;

    private Span<Node> Nodes => memory.Section<Node>(0, links.Length);

    private Span<CalciumNode> Calcium => memory.Section<CalciumNode>(LaneMemory.VectorsIn<Node>(links.Length), links.Length);

    public float VoltageMv(int lane, int compartment) => In(ref Nodes[compartment].Voltage, lane);

    public Vector<float> VoltageMv(int compartment) => Nodes[compartment].Voltage;

    public Vector<float> CalciumMicromolar(int compartment) => Calcium[compartment].Micromolar;

    /// <summary>A lane's state, which a solver of the same cell with any step can restore.</summary>
    public int[] Save(int lane) => memory.Save(lane);

    public void Restore(int lane, int[] state) => memory.Restore(lane, state);

    /// <summary>Takes every lane's state from a solver of the same cell, to go on with another step.</summary>
    public void ContinueFrom(CableSolver other) => memory.CopyFrom(other.memory);

    /// <summary>Whether every voltage and every gate of a lane is close to a saved state.</summary>
    public bool IsNear(int lane, int[] state, float millivolts, float gateShare) =>
        memory.IsNear(lane, state, ..LaneMemory.VectorsIn<Node>(links.Length), LaneMemory.VectorsIn<Node>(1), millivolts)
        && memory.IsNear(lane, state, channels[0].FirstVector.., 1, gateShare);

    /// <summary>
    /// Whether a lane still equals a saved state, calcium included, to within a float's last digit of a voltage.
    /// </summary>
    public bool IsStill(int lane, int[] state) =>
        IsNear(lane, state, 1e-5f, 1e-6f) && memory.IsNear(lane, state, LaneMemory.VectorsIn<Node>(links.Length).., 1, 1e-5f);

    /// <summary>The potential outside each compartment, from now until it is set again.</summary>
    public void SetField(int lane, ReadOnlySpan<double> millivolts)
    {
        var nodes = Nodes;
        for (int i = 1; i < links.Length; i++)
        {
            In(ref nodes[i].FieldDrop, lane) = (float)(millivolts[links[i].Parent] - millivolts[i]);
        }
    }

    /// <summary>The same for all lanes at once.</summary>
    public void SetField(ReadOnlySpan<Vector<float>> millivolts)
    {
        var nodes = Nodes;
        for (int i = 1; i < links.Length; i++)
        {
            nodes[i].FieldDrop = millivolts[links[i].Parent] - millivolts[i];
        }
    }

    /// <summary>Current clamp, for the next step. Positive current depolarises.</summary>
    public void Inject(int lane, int compartment, double picoamps) => In(ref Nodes[compartment].Current, lane) += (float)picoamps;

    /// <summary>A further conductance for the next step, such as a synapse's.</summary>
    public void Conduct(int lane, int compartment, double nanosiemens, double reversalMv)
    {
        In(ref Nodes[compartment].Conductance, lane) += (float)nanosiemens;
        Inject(lane, compartment, nanosiemens * (reversalMv - VoltageMv(lane, compartment)));
    }

    /// <summary>Voltage clamp for the next step, through a series resistance of 1 Ω.</summary>
    public void Clamp(int lane, int compartment, double millivolts) => Conduct(lane, compartment, 1e9, millivolts);

    /// <summary>
    /// New voltages with the conductances frozen; then calcium from the old current, and gates at the new voltage.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Step()
    {
        Eliminate();
        Substitute();
        calcium.Step(Calcium);
        StepChannels();
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref float In(ref Vector<float> vector, int lane)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)lane, (uint)Lanes);
        return ref Unsafe.Add(ref Unsafe.As<Vector<float>, float>(ref vector), lane);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SetVoltage(ref Node node, in Link link, Vector<float> millivolts)
    {
        node.Voltage = millivolts;
        node.Conductance = new Vector<float>(link.LeakNs);
        node.Current = (new Vector<float>(link.LeakMv) - millivolts) * link.LeakNs;
        RateTable.Locate(millivolts, out node.RowOffsets, out node.RowFraction);
    }

    private Span<Vector<float>> Gates((ChannelKernel Kernel, int FirstVector) channel) =>
        memory.Section<Vector<float>>(channel.FirstVector, channel.Kernel.GateCount);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void StepChannels()
    {
        foreach (var channel in channels)
        {
            channel.Kernel.Step(Nodes, Calcium, Gates(channel));
        }
    }

    /// <summary>
    /// Folds each subtree into its parent as one conductance and one current, tips first. It leaves each node's change in
    /// voltage as <c>Current</c> + <c>Conductance</c> × its parent's change.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Eliminate()
    {
        var nodes = Nodes;
        ReadOnlySpan<Link> tree = links;

        // Most parents come just before their child, and then the load stays in registers.
        var load = nodes[^1].Conductance + new Vector<float>(tree[^1].CapacitiveNs);
        var current = nodes[^1].Current;
        for (int i = tree.Length - 1; i > 0; i--)
        {
            ref readonly var link = ref tree[i];
            ref Node node = ref nodes[i],
                parent = ref nodes[link.Parent],
                before = ref nodes[i - 1];
            var axial = new Vector<float>(link.AxialNs);
            var follows = axial / (load + axial);
            var drop = parent.Voltage - node.Voltage + node.FieldDrop;
            node.Conductance = follows;
            node.Current = follows * Vector.MultiplyAddEstimate(current, new Vector<float>(link.AxialGohm), drop);
            var passed = current - load * drop;
            var own = before.Conductance + new Vector<float>(tree[i - 1].CapacitiveNs);
            if (link.Parent == i - 1)
            {
                load = Vector.MultiplyAddEstimate(follows, load, own);
                current = Vector.MultiplyAddEstimate(follows, passed, before.Current);
            }
            else
            {
                parent.Conductance += follows * load;
                parent.Current += follows * passed;
                load = own;
                current = before.Current;
            }
        }

        nodes[0].Current = current / load;
        nodes[0].Conductance = Vector<float>.Zero;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Substitute()
    {
        var nodes = Nodes;
        ReadOnlySpan<Link> tree = links;
        Span<Vector<float>> changed = changes;
        var change = Vector<float>.Zero;
        for (int i = 0; i < tree.Length; i++)
        {
            ref readonly var link = ref tree[i];
            ref var node = ref nodes[i];
            if (link.Parent != i - 1)
            {
                change = changed[link.Parent];
            }

            changed[i] = change = Vector.MultiplyAddEstimate(node.Conductance, change, node.Current);
            SetVoltage(ref node, link, node.Voltage + change);
        }
    }

    /// <summary>What never changes in a compartment.</summary>
    /// <param name="AxialNs">To the parent, through half of each.</param>
    /// <param name="CapacitiveNs">Capacitance over the step.</param>
    private readonly record struct Link(
        int Parent,
        float AxialNs,
        float AxialGohm,
        float CapacitiveNs,
        float LeakNs,
        float LeakMv
    )
    {
        public static Link Of(Morphology shape, Membrane membrane, int index, double stepMs, (double Ns, double Mv)[] leaks)
        {
            var own = shape[index];
            double gigaohms =
                index == 0 ? 1 : (own.AxialOhm(membrane.AxialOhmCm) + shape[own.Parent].AxialOhm(membrane.AxialOhmCm)) / 2e9;
            double leakNs = leaks.Sum(leak => leak.Ns);
            return new Link(
                own.Parent,
                (float)(1 / gigaohms),
                (float)gigaohms,
                (float)(membrane.CapacitanceUfCm2 * own.AreaUm2 * PerArea / stepMs),
                (float)leakNs,
                leakNs > 0 ? (float)(leaks.Sum(leak => leak.Ns * leak.Mv) / leakNs) : 0
            );
        }
    }
}

using System.Runtime.CompilerServices;
using MathNet.Numerics.Random;
using RetinaHil.Models.Cells.Synapses;

namespace RetinaHil.Models.Cells.Trials;

/// <summary>
/// A trial that runs to its end and keeps its traces. Sample i is the state after step i + 1. The traces of a synapse are empty
/// for a cell that has none.
/// </summary>
internal sealed class Recording : Trial
{
    private readonly Cell cell;
    private readonly List<double> spikesMs = [];

    /// <param name="eachTerminal">Whether to keep every terminal's own calcium and release, too.</param>
    public Recording(
        Cell cell,
        Drive? drive,
        double scale,
        double durationMs,
        double stepMs = Cell.UsualStepMs,
        bool eachTerminal = false
    )
        : base(drive, scale, Drive.StepsIn(durationMs, stepMs))
    {
        (this.cell, StepMs) = (cell, stepMs);
        int steps = Drive.StepsIn(durationMs, stepMs),
            synaptic = cell.Synapse is null ? 0 : steps;
        (SomaMv, ProbeMv) = (new float[steps], new float[steps]);
        (CalciumMicromolar, ReleasePerMs, FullShare, Occupancy) = (
            new float[synaptic],
            new float[synaptic],
            new float[synaptic],
            new float[synaptic]
        );
        Terminals = eachTerminal ? [.. cell.Terminals.Select(_ => (new float[steps], new float[steps]))] : [];
    }

    public double StepMs { get; }

    public float[] SomaMv { get; }

    /// <summary>Far along the axon, or the mean of a bipolar cell's terminals.</summary>
    public float[] ProbeMv { get; }

    /// <summary>The mean of the terminals.</summary>
    public float[] CalciumMicromolar { get; }

    /// <summary>Vesicles, from all terminals together.</summary>
    public float[] ReleasePerMs { get; }

    public float[] FullShare { get; }

    public float[] Occupancy { get; }

    public (float[] CalciumMicromolar, float[] ReleasePerMs)[] Terminals { get; }

    /// <summary>When spikes reached the probe.</summary>
    public IReadOnlyList<double> SpikesMs => spikesMs;

    public double Vesicles { get; private set; }

    protected override bool EndsEarly => false;

    /// <summary>Of feeds and the cell's window after them.</summary>
    public static Recording Of(Cell cell, IReadOnlyList<Feed> feeds, double stepMs = Cell.UsualStepMs, bool eachTerminal = false)
    {
        var drive = new Drive(cell.Shape, feeds, stepMs);
        return new Recording(cell, drive, 1, drive.Steps * stepMs + cell.WindowMs, stepMs, eachTerminal);
    }

    /// <summary>The samples of a trace between two times.</summary>
    public ArraySegment<float> Between(float[] trace, double fromMs, double toMs) =>
        new ArraySegment<float>(trace)[Drive.StepsIn(fromMs, StepMs)..Math.Min(trace.Length, Drive.StepsIn(toMs, StepMs))];

    /// <summary>The vesicles released in each of some runs of the stochastic synapse, on this recording's calcium.</summary>
    public int[] StochasticVesicles(int runs, int seed, CancellationToken cancel = default)
    {
        var synapse =
            cell.Synapse is { } own && Terminals.Length > 0
                ? own
                : throw new InvalidOperationException("No terminal was recorded.");
        var random = new MersenneTwister(seed, threadSafe: false);
        var counts = new int[runs];
        foreach (var (calciumMicromolar, _) in Terminals)
        {
            double[] rates = Array.ConvertAll(calciumMicromolar, calcium => RibbonSynapse.RateConstant(calcium));
            for (int i = 0; i < runs * RibbonSynapse.RibbonsPerTerminal; i++)
            {
                cancel.ThrowIfCancellationRequested();
                var ribbon = new StochasticRibbon(synapse, random);
                foreach (double k in rates)
                {
                    counts[i % runs] += ribbon.Step(k, StepMs);
                }
            }
        }

        return counts;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void Observe(Lane lane)
    {
        int i = StepsDone - 1;
        SomaMv[i] = lane.VoltageMv(0);
        if (lane.Ribbons is { } ribbons)
        {
            ObserveTerminals(lane, ribbons, i);
            return;
        }

        ProbeMv[i] = lane.VoltageMv(cell.Probe);
        if (ProbeMv[i] >= Cell.SpikeMv && (i == 0 || ProbeMv[i - 1] < Cell.SpikeMv))
        {
            spikesMs.Add(StepsDone * StepMs);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ObserveTerminals(Lane lane, MeanFieldRibbons ribbons, int i)
    {
        (ProbeMv[i], CalciumMicromolar[i], ReleasePerMs[i], FullShare[i], Occupancy[i]) = ribbons.State(lane.Index);
        Vesicles = ribbons.Released(lane.Index);
        for (int t = 0; t < Terminals.Length; t++)
        {
            Terminals[t].CalciumMicromolar[i] = lane.Solver.CalciumMicromolar(cell.Terminals[t])[lane.Index];
            Terminals[t].ReleasePerMs[i] = ribbons.ReleasePerMs(lane.Index, t);
        }
    }
}

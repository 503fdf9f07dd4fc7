using System.Numerics;
using System.Runtime.CompilerServices;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Solver;
using RetinaHil.Models.Cells.Synapses;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// Follows the bipolar cell over each pixel from rest, through the pixels' currents. Steps are short after each change of the
/// light, and grow while the field only drifts.
/// </summary>
internal sealed class CellRelease
{
    public const double BinMs = 2;

    /// <summary>Each is a multiple of the one before, and a bin of them all. The first is Werginz 2020's.</summary>
    private static readonly double[] StepsMs = [Cell.UsualStepMs, 0.1, 0.4];

    /// <summary>For how long after a change each step but the last is kept. The calcium gate takes about 1 ms.</summary>
    private static readonly double[] SettlingMs = [1, 1];

    /// <summary>Pulses of this length and more take forty of the second step, and need none of the first.</summary>
    private const double LongPulseMs = 4;

    /// <summary>The ribbons' shortest step. They follow calcium, which is slower than the membrane.</summary>
    private const double RibbonStepMs = 0.2;

    private readonly CellFields fields;
    private readonly List<Step> steps = [];
    private readonly int bins;

    /// <param name="currents">The pixels' currents in pieces, each with the time at which it ends. Then none flows.</param>
    /// <param name="changes">The stretches in which the light changes or the cells still follow its onset, in order.</param>
    /// <param name="longestPulseMs">Sets the shortest step.</param>
    public CellRelease(
        CellFields fields,
        List<(double EndMs, float[] Ua)> currents,
        List<(double FromMs, double ToMs)> changes,
        double longestPulseMs,
        double totalMs
    )
    {
        (this.fields, bins) = (fields, (int)Math.Ceiling(totalMs / BinMs));
        int[] ticksOf = Array.ConvertAll(StepsMs, ms => Drive.StepsIn(ms, StepsMs[0]));
        int finest = longestPulseMs < LongPulseMs ? 0 : 1,
            ticksPerBin = Drive.StepsIn(BinMs, StepsMs[0]);
        var (piece, change, none) = (0, 0, new float[fields.Cells]);
        for (int tick = 0; tick < bins * ticksPerBin; tick += ticksOf[steps[^1].Size])
        {
            double nowMs = tick * StepsMs[0];
            while (change < changes.Count && changes[change].ToMs <= nowMs)
            {
                change++;
            }

            double sinceMs = change > 0 ? nowMs - changes[change - 1].ToMs : double.MaxValue,
                nextMs = change < changes.Count ? changes[change].FromMs : double.MaxValue;
            int size = finest;
            while (
                size < SettlingMs.Length
                && sinceMs >= SettlingMs[size]
                && nowMs + StepsMs[size + 1] <= nextMs
                && tick % ticksOf[size + 1] == 0
            )
            {
                size++;
            }

            while (piece < currents.Count && currents[piece].EndMs < nowMs + StepsMs[size] / 2)
            {
                piece++;
            }

            int ribbonTicks = Math.Max(ticksOf[size], Drive.StepsIn(RibbonStepMs, StepsMs[0]));
            bool reachesMiddle = tick % ribbonTicks < ribbonTicks / 2 && tick % ribbonTicks + ticksOf[size] >= ribbonTicks / 2;
            steps.Add(
                new(
                    size,
                    piece < currents.Count ? currents[piece].Ua : none,
                    RibbonMs: reachesMiddle ? ribbonTicks * StepsMs[0] : 0,
                    EndsBin: (tick + ticksOf[size]) % ticksPerBin == 0
                )
            );
        }
    }

    /// <summary>The vesicles that each cell releases in each bin.</summary>
    /// <exception cref="CellException">The field is so strong that a voltage overflows.</exception>
    public double[][] Run(WorkMonitor monitor)
    {
        double[][] released = [.. Enumerable.Range(0, fields.Cells).Select(_ => new double[bins])];
        int taken = -1;
        TrialRunner.OnCores(Math.Min(monitor.Cores, fields.Batches), () =>
        {
            var solvers = Array.ConvertAll(StepsMs, ms => new CableSolver(CellFields.Cell.Shape, CellFields.Cell.Membrane, ms));
            for (int batch; (batch = Interlocked.Increment(ref taken)) < fields.Batches;)
            {
                monitor.Cancel.ThrowIfCancellationRequested();
                Follow(batch, solvers, [.. released.Skip(batch * CableSolver.Lanes).Take(CableSolver.Lanes)]);
            }
        });
        return released;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Follow(int batch, CableSolver[] solvers, double[][] released)
    {
        var (cell, solver) = (CellFields.Cell, solvers[0]);
        var ribbons = new MeanFieldRibbons(cell.Synapse!, cell.Terminals);
        for (int lane = 0; lane < CableSolver.Lanes; lane++)
        {
            solver.Restore(lane, cell.Rest);
            ribbons.Reset(lane);
        }

        var (millivolts, before) = (new Vector<float>[cell.Shape.Count], new double[released.Length]);
        float[]? flowing = null;
        int bin = 0;
        foreach (var (size, currentsUa, ribbonMs, endsBin) in steps)
        {
            if (solvers[size] != solver)
            {
                solvers[size].ContinueFrom(solver);
                solver = solvers[size];
            }

            if (currentsUa != flowing)
            {
                fields.Fill(batch, flowing = currentsUa, millivolts);
                solver.SetField(millivolts);
            }

            solver.Step();
            if (ribbonMs > 0)
            {
                ribbons.Step(solver, ribbonMs);
            }

            for (int lane = 0; endsBin && lane < released.Length; lane++)
            {
                released[lane][bin] = ribbons.Released(lane) - before[lane];
                before[lane] = ribbons.Released(lane);
            }

            bin += endsBin ? 1 : 0;
        }

        if (!float.IsFinite(Vector.Sum(solver.VoltageMv(cell.Probe))))
        {
            throw new CellException($"the voltage of {cell.Name} overflowed; the stimulus is far too strong");
        }
    }

    /// <param name="Size">Its index in <see cref="StepsMs"/>.</param>
    /// <param name="RibbonMs">The step that the ribbons take after it, with the calcium at its middle. Zero for none.</param>
    private readonly record struct Step(int Size, float[] CurrentsUa, double RibbonMs, bool EndsBin);
}

using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using RetinaHil.Models.Cells.Solver;
using RetinaHil.Models.Cells.Synapses;

namespace RetinaHil.Models.Cells.Trials;

/// <summary>Keeps a solver's lanes full. Each lane has its own clock, and takes the next trial as soon as its own ends.</summary>
internal static class TrialRunner
{
    /// <summary>Runs them all, on as many cores as they can fill.</summary>
    public static T[] RunAll<T>(Cell cell, double stepMs, T[] trials, WorkMonitor monitor)
        where T : Trial
    {
        var waiting = new ConcurrentQueue<Trial>(trials);
        monitor.Expect(trials.Length);
        OnCores(Math.Min(monitor.Cores, (trials.Length + CableSolver.Lanes - 1) / CableSolver.Lanes), () =>
            Run(cell, stepMs, () => waiting.TryDequeue(out var trial) ? trial : null, _ => monitor.Advance(), monitor)
        );
        return trials;
    }

    /// <summary>Runs the same work on several cores. A failure comes out as itself.</summary>
    public static void OnCores(int cores, Action work)
    {
        try
        {
            Parallel.For(0, cores, _ => work());
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }

    /// <summary>On this thread, until no lane is busy and <paramref name="next"/> has nothing.</summary>
    /// <param name="next">Asked whenever a lane falls free; null if there is nothing to start for now.</param>
    public static void Run(Cell cell, double stepMs, Func<Trial?> next, Action<Trial> ended, WorkMonitor monitor)
    {
        int[] rest = cell.Rest;
        var solver = new CableSolver(cell.Shape, cell.Membrane, stepMs);
        var ribbons = cell.Synapse is { } synapse ? new MeanFieldRibbons(synapse, cell.Terminals) : null;
        Lane[] lanes = [.. Enumerable.Range(0, CableSolver.Lanes).Select(i => new Lane(cell, solver, ribbons, i, stepMs))];
        var trials = new Trial?[lanes.Length];
        var scratch = new double[cell.Shape.Count];
        while (true)
        {
            for (int i = 0; i < lanes.Length; i++)
            {
                if (trials[i] is null or { Abandoned: true })
                {
                    trials[i] = next();
                    solver.Restore(i, rest);
                    ribbons?.Reset(i);
                }
            }

            int busy = trials.Count(trial => trial is not null);
            if (busy == 0)
            {
                return;
            }

            monitor.Count(StepUntilOneEnds(lanes, trials, scratch, ended, monitor.Cancel) * busy * cell.Shape.Count);
        }
    }

    /// <remarks>
    /// Fully optimised from the first call, like its callees: a short command ends before tiered compilation would get to it.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static long StepUntilOneEnds(
        Lane[] lanes,
        Trial?[] trials,
        double[] scratch,
        Action<Trial> ended,
        CancellationToken cancel
    )
    {
        var (cell, solver, ribbons, _, stepMs) = lanes[0];
        long steps = 0;
        for (bool anyEnded = false; !anyEnded; steps++)
        {
            cancel.ThrowIfCancellationRequested();
            for (int i = 0; i < lanes.Length; i++)
            {
                trials[i]?.BeforeStep(lanes[i], scratch);
            }

            solver.Step();
            ribbons?.Step(solver, stepMs);
            for (int i = 0; i < lanes.Length; i++)
            {
                if (trials[i] is { } trial && trial.AfterStep(lanes[i]))
                {
                    // One overflow reaches every compartment within a step, and would otherwise read as silence.
                    if (!float.IsFinite(lanes[i].VoltageMv(cell.Probe)))
                    {
                        throw new CellException($"the voltage of {cell.Name} overflowed; the stimulus is far too strong");
                    }

                    (trials[i], anyEnded) = (null, true);
                    ended(trial);
                }
            }
        }

        return steps;
    }
}

using System.Collections.Concurrent;
using RetinaHil.Models.Cells.Solver;

namespace RetinaHil.Models.Cells.Trials;

/// <param name="Ua">The factor on the feeds' currents, so µA for feeds of 1 µA. Null unless it was found.</param>
/// <param name="Site">The compartment where the spike began, if that was asked for.</param>
internal sealed record Threshold(ThresholdOutcome Outcome, double? Ua = null, int? Site = null)
{
    public static string Explain(ThresholdOutcome outcome) =>
        outcome switch
        {
            ThresholdOutcome.NoThresholdInRange => Invariant(
                $"no threshold was found up to {ThresholdCase.UsualCeilingUa / 1000} mA"
            ),
            ThresholdOutcome.FiresAtRest => "the cell fires at rest",
            ThresholdOutcome.ElectrodeInsideCell => "the electrode is inside the cell",
            _ => "a threshold was found",
        };
}

internal sealed record ThresholdCase(Cell Cell, ImmutableArray<Feed> Feeds)
{
    public const double UsualCeilingUa = 10_000;

    public double StepMs { get; init; } = Cell.UsualStepMs;

    public double CeilingUa { get; init; } = UsualCeilingUa;

    public double WindowMs { get; init; } = Cell.WindowMs;

    /// <summary>What else acts on the cell at a given scale.</summary>
    public Func<double, Action<Lane, int>>? InputAt { get; init; }

    public Drive ToDrive() => new(Cell.Shape, Feeds, StepMs);

    public int StepsOf(Drive drive) => drive.Steps + Drive.StepsIn(WindowMs, StepMs);
}

/// <summary>Finds many thresholds at once, across SIMD lanes and cores.</summary>
internal static class Thresholds
{
    public static Threshold[] Find(IReadOnlyList<ThresholdCase> cases, WorkMonitor monitor)
    {
        var results = new Threshold[cases.Count];
        monitor.Expect(cases.Count);
        void Finish(int index, Threshold result)
        {
            results[index] = result;
            monitor.Advance();
        }

        foreach (var group in Enumerable.Range(0, cases.Count).GroupBy(i => (cases[i].Cell, cases[i].StepMs)))
        {
            if (group.Key.Cell.FiresAtRest)
            {
                group.ToList().ForEach(i => Finish(i, new Threshold(ThresholdOutcome.FiresAtRest)));
                continue;
            }

            // The longest go first, so that none is left to run alone at the end.
            var waiting = new ConcurrentQueue<int>(group.OrderByDescending(i => cases[i].Feeds.Max(feed => feed.EndMs)));
            int share = Math.Clamp(waiting.Count / monitor.Cores, 1, CableSolver.Lanes);
            TrialRunner.OnCores(Math.Min(monitor.Cores, waiting.Count), () =>
            {
                var worker = new Worker(cases, waiting, share, Finish);
                TrialRunner.Run(group.Key.Cell, group.Key.StepMs, worker.Next, worker.Ended, monitor);
            });
        }

        return results;
    }

    /// <summary>As <see cref="Find"/>, and then once more at each threshold to see where the spike begins.</summary>
    public static Threshold[] FindWithSites(IReadOnlyList<ThresholdCase> cases, WorkMonitor monitor)
    {
        var results = Find(cases, monitor);
        var spiking = Enumerable.Range(0, cases.Count).Where(i => results[i].Ua is not null && cases[i].Cell.Synapse is null);
        foreach (var group in spiking.GroupBy(i => (cases[i].Cell, cases[i].StepMs)))
        {
            // A few at a time, since each holds its field.
            foreach (int[] some in group.Chunk(16 * CableSolver.Lanes * monitor.Cores))
            {
                InitiationTrial[] trials =
                [
                    .. some.Select(i => new InitiationTrial(cases[i], cases[i].ToDrive(), results[i].Ua!.Value)),
                ];
                TrialRunner.RunAll(group.Key.Cell, group.Key.StepMs, trials, monitor);
                foreach (var (i, trial) in some.Zip(trials))
                {
                    results[i] = results[i] with { Site = trial.Site() };
                }
            }
        }

        return results;
    }

    /// <summary>
    /// One core's searches. It takes on no more than <paramref name="share"/> at once, to leave the others some.
    /// </summary>
    private sealed class Worker(
        IReadOnlyList<ThresholdCase> cases,
        ConcurrentQueue<int> waiting,
        int share,
        Action<int, Threshold> finish
    )
    {
        private readonly List<(int Index, ThresholdSearch Search)> open = [];

        public Trial? Next()
        {
            while (open.Count < share && waiting.TryDequeue(out int index))
            {
                var one = cases[index];
                if (one.Feeds.Any(feed => one.Cell.Shape.TouchedBy(feed.Source) is not null))
                {
                    finish(index, new Threshold(ThresholdOutcome.ElectrodeInsideCell));
                    continue;
                }

                var drive = one.ToDrive();
                open.Add(
                    (
                        index,
                        new ThresholdSearch(
                            scale => new Trial(drive, scale, one.StepsOf(drive)) { Input = one.InputAt?.Invoke(scale) },
                            one.CeilingUa
                        )
                    )
                );
            }

            return open.OrderBy(entry => entry.Search.Running)
                .Select(entry => entry.Search.Start())
                .FirstOrDefault(trial => trial is not null);
        }

        public void Ended(Trial trial)
        {
            int place = open.FindIndex(entry => entry.Search.Take(trial));
            if (place >= 0 && open[place].Search.Result is { } result)
            {
                finish(open[place].Index, result);
                open.RemoveAt(place);
            }
        }
    }
}

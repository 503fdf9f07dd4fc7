using BenchmarkDotNet.Attributes;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Fits;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Benchmarks;

public class PsychophysicsBenchmark
{
    private const int Trials = 60;

    private static readonly double[] LogLevels = [.. Enumerable.Range(0, 66).Select(i => 0.02 * i - 0.65)];

    /// <summary>61 thresholds, 7 slopes and 5 rates of false alarms: 2,135 cells.</summary>
    private readonly CurveGrid grid = new(
        [.. Enumerable.Range(-30, 61).Select(i => 0.02 * i)],
        [1.5, 2, 2.6, 3.5, 4.6, 6, 8],
        [0.01, 0.02, 0.05, 0.1, 0.2],
        [0.02]
    );

    /// <summary>Every trial has a level of its own, which is the most work that 125 can be.</summary>
    private readonly Answer[] answers = [.. Enumerable.Range(0, 125).Select(i => Ask(i, Math.Pow(10, i / 200.0 - 0.3)))];

    /// <summary>A whole run for each invocation, so making the tables is shared among its trials.</summary>
    [Benchmark(OperationsPerInvoke = Trials)]
    public double QuestPlusTrial()
    {
        var posterior = new Posterior(grid, _ => 1);
        var quest = new QuestPlus(posterior, LogLevels);
        for (int trial = 0; trial < Trials; trial++)
        {
            double level = LogLevels[quest.Choose(LogLevels.Length)];
            posterior.Learn(level, Ask(trial, Math.Pow(10, level)).Yes);
        }

        return posterior.Mean;
    }

    [Benchmark]
    public double FitWithInterval() => Bootstrap.Fit(Pool.Of(answers), new()).Estimate.High;

    private static Answer Ask(int trial, double level) =>
        new(level, new IndexedRandom(1).Uniform(trial) < ObserverStudy.UsualObserver.ChanceOfYes(level));
}

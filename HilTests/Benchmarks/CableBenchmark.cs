using BenchmarkDotNet.Attributes;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Benchmarks;

/// <summary>
/// The midget cell on one core, so that the time is CPU time. Settling is not counted, as it was not for NEURON.
/// </summary>
[MemoryDiagnoser]
public class CableBenchmark
{
    private const int Compartments = 383,
        Cases = 23,
        Trials = 16,
        TrialSteps = 816;

    private CableGolden[] golden = [];

    /// <summary>A 0.4 ms pulse from a 200 µm disk, and the 20 ms after it.</summary>
    private CableGolden Typical => golden.Single(row => row.Id == "M18");

    [GlobalSetup]
    public void BothAreRight()
    {
        using var reader = new StreamReader(typeof(CableBenchmark).Assembly.GetManifestResourceStream("cable-golden.csv")!);
        golden = [.. CableGolden.Parse(reader.ReadToEnd()).Where(row => row.Case.Cell.Name == CellType.Midget.Name)];
        bool right =
            golden.Length == Cases
            && Typical.Case.Cell.Shape.Count == Compartments
            && Typical.Case.StepsOf(Typical.Case.ToDrive()) == TrialSteps
            && golden.Zip(TunedPerThreshold(), (row, ua) => Math.Abs(ua / row.ThresholdUa - 1)).All(error => error < 0.01)
            && PlainCable.RespondsTo(Typical.Case, 1.01 * Typical.ThresholdUa)
            && !PlainPerCompartmentStep();
        if (!right)
        {
            throw new InvalidOperationException("A solver gives the wrong threshold, so its time means nothing.");
        }
    }

    /// <summary>All the midget rows of the golden table, as one batch.</summary>
    [Benchmark(OperationsPerInvoke = Cases)]
    public double[] TunedPerThreshold() =>
        [
            .. Thresholds
                .Find([.. golden.Select(row => row.Case)], new WorkMonitor { Cores = 1 })
                .Select(found => found.Ua ?? double.NaN),
        ];

    /// <summary>Whole trials from half to twice the threshold, so with spikes, and with no early exit.</summary>
    [Benchmark(OperationsPerInvoke = Trials * TrialSteps * Compartments)]
    public int TunedPerCompartmentStep()
    {
        var (setting, drive) = (Typical.Case, Typical.Case.ToDrive());
        Recording[] trials =
        [
            .. Enumerable
                .Range(0, Trials)
                .Select(i => new Recording(
                    setting.Cell,
                    drive,
                    Typical.ThresholdUa * (0.5 + 0.1 * i),
                    TrialSteps * setting.StepMs
                )),
        ];
        return TrialRunner
            .RunAll(setting.Cell, setting.StepMs, trials, new WorkMonitor { Cores = 1 })
            .Count(trial => trial.Responded);
    }

    /// <summary>One whole trial, just under the threshold.</summary>
    [Benchmark(OperationsPerInvoke = TrialSteps * Compartments)]
    public bool PlainPerCompartmentStep() => PlainCable.RespondsTo(Typical.Case, 0.99 * Typical.ThresholdUa);
}

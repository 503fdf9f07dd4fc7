using MathNet.Numerics.Distributions;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>Answers a procedure's trials with a cell's spikes: those that the bench detects, or those of a noisy model.</summary>
internal sealed class CellObserver : IDisposable
{
    private readonly SpikeDesign design;

    /// <summary>Null if the model cell answers.</summary>
    private readonly SpikeDetector? detector;
    private readonly TtlSpikeDetector? lines;

    /// <exception cref="RunEndedException">The detector cannot be opened.</exception>
    public CellObserver(SpikeDesign design, RunContext context)
    {
        this.design = design;
        if (!design.IsModelled(context.Protocol.Participant, context.Run.Simulated))
        {
            lines = context.Bench.Spikes!.Lines is { } wiring ? Guard(() => new TtlSpikeDetector(wiring)) : null;
            detector = lines
                ?? context.Rig!.Stimulator.Spikes
                ?? throw new RunEndedException("The stimulator detects no spikes.");
        }
    }

    /// <summary>Where the answers come from, for the record.</summary>
    public string Name => detector is null ? ProcedureRecord.Simulated : $"spikes on {detector.Name}";

    /// <summary>Call it before the trial's pulse is played.</summary>
    public void Listen(bool isCatchTrial) =>
        Guard(() =>
        {
            detector?.Listen(design.ToUs, isCatchTrial);
            return detector;
        });

    /// <summary>The trial with its answer. One whose window was not wholly watched has none, and is repeated.</summary>
    /// <exception cref="RunEndedException">The detector has failed.</exception>
    public TrialRecord Answer(ThresholdSearch search, TrialRecord trial)
    {
        IEnumerable<double>? latenciesUs = detector is null ? Simulate(search, trial.Level) : Guard(detector.Collect);
        if (latenciesUs is null)
        {
            return trial with { Status = TrialStatus.TimedOut };
        }

        var window = search.Planned.Spikes!;
        double[] spikesMs = [.. latenciesUs.Select(us => Math.Round(us / 1000, 3)).Where(window.Holds).Order()];
        return trial with { Status = TrialStatus.Answered, Yes = spikesMs.Length > 0, SpikesMs = spikesMs };
    }

    public void Dispose() => lines?.Dispose();

    private static T Guard<T>(Func<T> use)
    {
        try
        {
            return use();
        }
        catch (DeviceException failure)
        {
            throw new RunEndedException($"Stopped, since {failure.Message.TrimEnd('.')}.");
        }
    }

    /// <summary>
    /// The cell is more or less excitable in each trial, by a log-normal factor, so it fires half the time at the model's own
    /// threshold. Spontaneous spikes are a Poisson process, and do not change its excitability.
    /// </summary>
    /// <param name="amplitudeUa">Null in a catch trial.</param>
    private List<double> Simulate(ThresholdSearch search, double? amplitudeUa)
    {
        var random = search.IndexedRandom[2][search.Trials];
        double excitability = Math.Exp(design.Noise * Normal.InvCDF(0, 1, Math.Max(random.Uniform(0), double.Epsilon)));
        var model = design.ModelOf(search.Condition, search.LevelGrid)!;
        List<double> latenciesUs = [.. amplitudeUa is { } ua ? model.LatenciesUs(excitability * ua) : []];
        int draws = 0;
        double IntervalUs() => -1e6 * Math.Log(1 - random.Uniform(++draws)) / design.SpontaneousHz;
        for (double timeUs = IntervalUs(); timeUs <= design.ToUs; timeUs += IntervalUs())
        {
            latenciesUs.Add(timeUs);
        }

        return latenciesUs;
    }
}

using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Solver;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>A model ganglion cell under one condition's pulse, as the device plays it, at any amplitude.</summary>
internal sealed class ModelCell
{
    /// <summary>Amplitudes within this share of each other are solved once.</summary>
    private const double Resolution = 0.01;

    /// <summary>At the threshold itself the latency has no bound, so it is given at this multiple of it.</summary>
    private const double TypicalStrength = 1.2;

    private readonly CellExpectation cell;
    private readonly Drive drive;
    private readonly Dictionary<int, double[]> solved = [];

    /// <param name="program">Of one pulse, at any amplitude.</param>
    public ModelCell(CellExpectation cell, StimulusProgram program)
    {
        this.cell = cell;
        Pulse PulseOf(Track track) => track.PulseAt(track.PeakLevel, program.Device);
        double amplitudeUa = PulseOf(program.Tracks[0]).AmplitudeUa;
        Feed FeedOf(Electrode electrode, Track track, int sign) =>
            new(cell.SourceOf(electrode), new Waveform(PulseOf(track).Scaled(sign / amplitudeUa)));
        var feeds = program.Tracks.Select(track => FeedOf(program.ElectrodeOf(track), track, 1));
        if (program.Array.Return is { IsInPlane: true } wired)
        {
            feeds = feeds.Concat(program.Tracks.Select(track => FeedOf(wired.Electrode, track, -1)));
        }

        var setting = new ThresholdCase(cell.Cell, [.. feeds]) { StepMs = cell.StepMs };
        drive = setting.ToDrive();
        var found = Models.Cells.Trials.Thresholds.Find([setting], new WorkMonitor())[0];
        ThresholdUa = found.Ua;
        Notes = found.Ua is null ? cell.Notes.Add(Threshold.Explain(found.Outcome)) : cell.Notes;
        TypicalLatencyUs = ThresholdUa is { } ua && LatenciesUs(TypicalStrength * ua) is [var first, ..] ? first : null;
    }

    public string Name => cell.Name;

    /// <summary>Without noise. Null if the cell has none.</summary>
    public double? ThresholdUa { get; }

    /// <summary>Of the first spike, a little above the threshold.</summary>
    public double? TypicalLatencyUs { get; }

    public ImmutableArray<string> Notes { get; }

    /// <summary>When the cell fires at this amplitude, from the start of the pulse.</summary>
    public double[] LatenciesUs(double amplitudeUa)
    {
        int level = (int)Math.Round(Math.Log(amplitudeUa) / Resolution);
        if (!solved.ContainsKey(level))
        {
            // The solver takes no longer for all its lanes than for one, so the neighbouring levels are solved too.
            int[] levels = [.. Enumerable.Range(level - CableSolver.Lanes / 2, CableSolver.Lanes)];
            double durationMs = drive.Steps * cell.StepMs + cell.Cell.WindowMs;
            Recording[] trials =
            [
                .. levels.Select(one => new Recording(cell.Cell, drive, Math.Exp(one * Resolution), durationMs, cell.StepMs)),
            ];
            foreach (var (one, trial) in levels.Zip(TrialRunner.RunAll(cell.Cell, cell.StepMs, trials, new WorkMonitor())))
            {
                solved[one] = [.. SpikesMs(trial).Select(ms => 1000 * ms)];
            }
        }

        return solved[level];
    }

    /// <summary>
    /// A spike counts if it runs down the axon. It is timed at the soma, where an electrode would record it, unless it fails to
    /// invade the soma.
    /// </summary>
    private static IEnumerable<double> SpikesMs(Recording trial)
    {
        float[] somaMv = trial.SomaMv;
        double[] atSoma =
        [
            .. Enumerable
                .Range(1, somaMv.Length - 1)
                .Where(i => somaMv[i] >= Cell.SpikeMv && somaMv[i - 1] < Cell.SpikeMv)
                .Select(i => (i + 1) * trial.StepMs),
        ];
        return trial.SpikesMs.Select((atAxonMs, i) => i < atSoma.Length ? atSoma[i] : atAxonMs);
    }
}

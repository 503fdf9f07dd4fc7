using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class ResponseStudy()
    : Study("response", "Show one cell's traces after one pulse, with its spikes or its vesicles")
{
    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag amplitude = new("amplitude", "CURRENT", "Of the pulse [default: 4 uA]"),
        phase = new("phase", "TIME", "Its width [default: 4 ms]"),
        runs = new("runs", "N", "Runs of the stochastic synapse, beside its mean [default: 20]"),
        seed = new("seed", "N", "Seeds them [default: 1]");

    protected override IEnumerable<Flag> Flags => [setting.Cell, setting.Swc, amplitude, phase, .. setting.Electrode, runs, seed];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double amplitudeUa = PreparationFlags.Amplitude(request[amplitude]) ?? 4,
            phaseMs = PreparationFlags.Phase(request[phase]) ?? 4;
        bool spikes = preparation.Cell.Synapse is null;
        if (spikes && (request[runs] ?? request[seed]) is { } unused)
        {
            throw unused.Error($"the {preparation.Cell.Name} has no synapse, so nothing about it is random");
        }

        int count = request[runs]?.Count(2, 10_000) ?? 20,
            seeded = request[seed]?.Count(0, int.MaxValue) ?? 1;
        var r = request.Compute(monitor =>
            preparation.Run(
                [Recording.Of(preparation.Cell, preparation.Feeds(amplitudeUa, phaseMs), eachTerminal: true)],
                monitor
            )
        )[0];
        int[] drawn = spikes ? [] : r.StochasticVesicles(count, seeded, request.Cancel);
        var sheet = spikes
            ? ResultTable.Of(
                "response",
                [r],
                ("responds", _ => r.Responded),
                ("spikes", _ => r.SpikesMs.Count),
                ("first_spike_ms", _ => r.SpikesMs.Cast<double?>().FirstOrDefault()),
                ("peak_soma_mv", _ => r.SomaMv.Max())
            )
            : ResultTable.Of(
                "response",
                [r],
                ("responds", _ => r.Responded),
                ("peak_terminal_mv", _ => r.ProbeMv.Max()),
                ("peak_calcium_umol", _ => r.CalciumMicromolar.Max()),
                ("vesicles", _ => r.Vesicles),
                ("stochastic_mean", _ => drawn.Average()),
                ("stochastic_sd", _ => MathNet.Numerics.Statistics.ArrayStatistics.StandardDeviation(drawn))
            );
        IEnumerable<Chart> Charts() =>
            [
                CellCharts.Curves(
                    "Membrane voltage, from the start of the pulse.",
                    "time (ms)",
                    "mV",
                    [
                        CellCharts.Trace(spikes ? "far axon" : "terminals", r.ProbeMv, r.StepMs),
                        CellCharts.Trace(preparation.Cell.Name == CellType.Axon.Name ? "near end" : "soma", r.SomaMv, r.StepMs),
                    ],
                    wide: true
                ),
                .. spikes ? [] : ReleaseCharts.SynapseCharts(r),
            ];
        new Findings(
            $"Response to {Wording.Amount(amplitudeUa, "uA")} for {Wording.Time(1000 * phaseMs)}",
            [CellWording.Setting(preparation)],
            [sheet],
            Charts
        ).Show(request);
    }
}

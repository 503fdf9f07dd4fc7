using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>One cell's traces after one pulse.</summary>
internal static class ResponseStudy
{
    public static Findings Run(
        Preparation preparation,
        double amplitudeUa,
        double phaseMs,
        int runs,
        int seed,
        WorkMonitor monitor
    )
    {
        bool spikes = preparation.Cell.Synapse is null;
        var r = preparation.Run(
            [Recording.Of(preparation.Cell, preparation.Feeds(amplitudeUa, phaseMs), eachTerminal: true)],
            monitor
        )[0];
        int[] drawn = spikes ? [] : r.StochasticVesicles(runs, seed, monitor.Cancel);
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
        return new Findings(
            $"Response to {Wording.Amount(amplitudeUa, "uA")} for {Wording.Time(1000 * phaseMs)}",
            [CellWording.Setting(preparation)],
            [sheet],
            Charts
        );
    }
}

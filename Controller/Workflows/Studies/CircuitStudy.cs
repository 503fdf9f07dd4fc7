using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>The midget cell's threshold with a bipolar cell driving it, and without.</summary>
internal static class CircuitStudy
{
    public static Findings Run(Preparation ganglion, double quantumNs, double[] phasesMs, WorkMonitor monitor)
    {
        var bipolar = Circuit.BipolarBeneath(ganglion);
        var circuit = new Circuit(quantumNs);
        ThresholdCase[] Cases(double ms)
        {
            var coupled = circuit.Case(ganglion.Feeds(1, ms));
            return [coupled with { InputAt = null }, coupled, bipolar.Case(ms)];
        }

        var rows = phasesMs
            .Zip(Thresholds.Find([.. phasesMs.SelectMany(Cases)], monitor).Chunk(3), (ms, t) =>
                (Ms: ms, Alone: t[0], Coupled: t[1], Bipolar: t[2])
            )
            .ToArray();
        return new Findings(
            "A bipolar cell driving the midget cell",
            [
                CellWording.Setting(ganglion),
                $"An {Circuit.Bipolar.Name} beneath it drives its dendrites through {Circuit.Synapses} ribbons. A vesicle "
                    + $"opens {Wording.Number(quantumNs)} nS, which is an assumption: the thesis gives no figure.",
            ],
            [
                ResultTable.Of(
                    "thresholds",
                    rows,
                    ("phase_ms", r => r.Ms),
                    ("alone_ua", r => r.Alone.Ua),
                    ("coupled_ua", r => r.Coupled.Ua),
                    ("change_percent", r => 100 * (r.Coupled.Ua / r.Alone.Ua - 1)),
                    ("bipolar_ua", r => r.Bipolar.Ua),
                    ("alone_outcome", r => r.Alone.Outcome),
                    ("coupled_outcome", r => r.Coupled.Outcome),
                    ("bipolar_outcome", r => r.Bipolar.Outcome)
                ),
            ],
            () =>
                [
                    CellCharts.Curves(
                        "Thresholds of the midget cell, and of the bipolar cell itself. Where the synapses change nothing, "
                            + "the first two curves coincide.",
                        "pulse width (ms)",
                        "threshold (µA)",
                        [
                            new("midget cell alone", rows.Select(r => (r.Ms, r.Alone.Ua))),
                            new("with the bipolar cell", rows.Select(r => (r.Ms, r.Coupled.Ua))),
                            new("bipolar cell", rows.Select(r => (r.Ms, r.Bipolar.Ua))),
                        ],
                        logX: true,
                        logY: true,
                        wide: true
                    ),
                ]
        );
    }
}

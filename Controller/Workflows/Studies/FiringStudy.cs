using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>A ganglion cell's firing rate against the current into its soma.</summary>
internal static class FiringStudy
{
    private const double DurationMs = 1000;

    public static Findings Run(Cell cell, double[] picoamps, WorkMonitor monitor)
    {
        var results = picoamps
            .Zip(
                TrialRunner.RunAll(
                        cell,
                        Cell.UsualStepMs,
                        [.. picoamps.Select(pa => Pipette.Inject(cell, pa, DurationMs))],
                        monitor
                    ),
                (pa, r) => (Pa: pa, Trace: r, Hz: Pipette.FiringRateHz(r))
            )
            .ToArray();
        var strongest = results.MaxBy(r => r.Pa);
        return new Findings(
            "Firing rate against injected current",
            [
                $"{cell.Name}, with a steady current into its soma for 1 s. Spikes are counted far along the axon, and the "
                    + "rate is that between the first and the last.",
            ],
            [
                ResultTable.Of(
                    "rates",
                    results,
                    ("current_pa", r => r.Pa),
                    ("spikes", r => r.Trace.SpikesMs.Count),
                    ("rate_hz", r => r.Hz)
                ),
            ],
            () =>
                [
                    CellCharts.Curves("Firing rate.", "current (pA)", "rate (Hz)", [new("", results.Select(r => (r.Pa, r.Hz)))]),
                    CellCharts.Curves(
                        $"The soma at {Wording.Number(strongest.Pa)} pA.",
                        "time (ms)",
                        "mV",
                        [CellCharts.Trace("", strongest.Trace.Between(strongest.Trace.SomaMv, 0, 250), strongest.Trace.StepMs)]
                    ),
                ]
        );
    }
}

using RetinaHil.Controller.Messages;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>A bipolar cell's release after a step of its terminals' voltage.</summary>
internal static class ClampStudy
{
    private const double DurationMs = 2000,
        ShownMs = 100;

    private static readonly double[] TimesMs = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, DurationMs];

    public static Findings Run(Cell cell, double millivolts, WorkMonitor monitor)
    {
        var r = TrialRunner.RunAll(cell, Cell.UsualStepMs, [Pipette.Clamp(cell, millivolts, DurationMs)], monitor)[0];
        float At(float[] trace, double timeMs) => r.Between(trace, 0, timeMs)[^1];
        float peak = r.ReleasePerMs.Max();
        return new Findings(
            $"Voltage clamp to {Wording.Number(millivolts)} mV",
            [
                $"Release peaks at {Wording.Number(peak / cell.Terminals.Length, 3)} vesicles per ms from each terminal, "
                    + $"{Wording.Number((Array.IndexOf(r.ReleasePerMs, peak) + 1) * r.StepMs, 3)} ms after the step.",
            ],
            [
                ResultTable.Of(
                    "course",
                    TimesMs,
                    ("time_ms", t => t),
                    ("calcium_umol", t => At(r.CalciumMicromolar, t)),
                    ("fast_pool_percent", t => 100 * At(r.FullShare, t)),
                    ("release_per_terminal_per_ms", t => At(r.ReleasePerMs, t) / cell.Terminals.Length)
                ),
            ],
            () => ReleaseCharts.SynapseCharts(r, ShownMs)
        );
    }
}

using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class ClampStudy()
    : Study("clamp", "Step a bipolar cell's terminals to a voltage, and follow its release (Werginz 2020, 2.4)")
{
    private const double DurationMs = 2000,
        ShownMs = 100;

    private static readonly double[] TimesMs = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, DurationMs];

    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag voltage = new("voltage", "VOLTAGE", "From rest to this [default: -10 mV]");

    protected override IEnumerable<Flag> Flags => [voltage, setting.Swc];

    protected override void Run(Request request)
    {
        var cell = setting.ReadCell(request);
        double millivolts = 1000 * request[voltage]?.Within(Dimension.Voltage, -0.2, 0.2, "-200 mV to 200 mV") ?? -10;
        var r = request.Compute(monitor =>
            TrialRunner.RunAll(cell, Cell.UsualStepMs, [Pipette.Clamp(cell, millivolts, DurationMs)], monitor)
        )[0];
        float At(float[] trace, double timeMs) => r.Between(trace, 0, timeMs)[^1];
        float peak = r.ReleasePerMs.Max();
        new Findings(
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
        ).Show(request);
    }
}

using RetinaHil.Controller.Messages;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>A bipolar cell's release against pulse width and amplitude.</summary>
internal static class PulseWidthStudy
{
    public static Findings Run(Preparation preparation, double[] amplitudesUa, double[] phasesMs, WorkMonitor monitor)
    {
        var grid = PulseRelease.Measure(preparation, amplitudesUa, phasesMs, monitor);
        return new Findings(
            "Release against pulse width and amplitude",
            [
                CellWording.Setting(preparation),
                $"The pulses come at {PulseRelease.RateHz} Hz, and the figures are for the fourth.",
                .. grid.GroupBy(p => p.Ms)
                    .Select(width => width.MaxBy(p => p.Peak)!)
                    .Select(p =>
                        $"At {Wording.Time(1000 * p.Ms)}, release is fastest with {Wording.Amount(p.Ua, "uA")}: "
                        + $"{Wording.Number(p.Peak, 3)} vesicles per ms."
                    ),
            ],
            [
                ResultTable.Of(
                    "release",
                    grid,
                    ("amplitude_ua", p => p.Ua),
                    ("phase_ms", p => p.Ms),
                    ("peak_release_per_ms", p => p.Peak),
                    ("vesicles", p => p.Vesicles)
                ),
            ],
            () => [ReleaseCharts.ByWidth(grid), ReleaseCharts.ByAmplitude(grid)]
        );
    }
}

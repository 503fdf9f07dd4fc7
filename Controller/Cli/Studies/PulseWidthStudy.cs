using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class PulseWidthStudy()
    : Study("pulse-width", "A bipolar cell's release against pulse width and amplitude (Werginz 2020, Fig. 6)")
{
    private static readonly double[] UsualMs = [0.5, 1, 2, 4, 7, 10, 20],
        UsualUa = [1, 1.5, 2, 2.5, 4, 5, 8, 15];

    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag phases = new("phases", "LIST", "Such as 1ms,4ms [default: seven from 0.5 to 20 ms]"),
        amplitudes = new("amplitudes", "LIST", "Such as 2uA,4uA [default: eight from 1 to 15 uA]");

    protected override IEnumerable<Flag> Flags => [phases, amplitudes, setting.Swc, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double[] phasesMs = PreparationFlags.Phases(request.List(phases)) ?? UsualMs,
            amplitudesUa = request.List(amplitudes)?.Select(node => PreparationFlags.Amplitude(node)!.Value).ToArray() ?? UsualUa;
        var grid = request.Compute(monitor => PulseRelease.Measure(preparation, amplitudesUa, phasesMs, monitor));
        new Findings(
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
        ).Show(request);
    }
}

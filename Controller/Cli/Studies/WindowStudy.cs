using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class WindowStudy()
    : Study("window", "The amplitudes that drive a bipolar cell and leave a ganglion cell silent (Werginz 2020)")
{
    private static readonly double[] UsualMs = [0.1, 0.2, 0.5, 1, 2, 4, 10, 20];

    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag phases = new("phases", "LIST", "Such as 0.5ms,1ms,4ms [default: eight from 0.1 to 20 ms]"),
        separation = new("separation", "LENGTH", "From the bipolar cell's soma up to the ganglion cell's [default: 80 um]");

    protected override IEnumerable<Flag> Flags => [phases, separation, setting.Swc, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var bipolar = setting.Read(request);
        var above = new Position(0, 0, CellReader.ReadLength(request[separation], 0) ?? 80);
        var ganglion = bipolar with
        {
            Cell = CellType.Alpha.Reference,
            Source = bipolar.Source with { Centre = bipolar.Source.Centre - bipolar.Cell.Shape[0].Centre - above },
        };
        request.Warn(CellWording.Warnings(ganglion));
        double[] phasesMs = PreparationFlags.Phases(request.List(phases)) ?? UsualMs;
        var windows = request.Compute(monitor => SelectiveWindow.Find(bipolar, ganglion, phasesMs, monitor));
        Series Of(string name, Func<SelectiveWindow, double?> value) => new(name, windows.Select(w => (w.PhaseMs, value(w))));
        new Findings(
            "The window for bipolar cells alone",
            [
                CellWording.Setting(bipolar),
                $"An {ganglion.Cell.Name} lies {Wording.Number(above.ZUm)} µm above it. The window opens at the bipolar "
                    + "threshold. It closes when the ganglion cell fires, or at the upper threshold, where release fails; "
                    + $"that is sought up to {SelectiveWindow.Reach} times the lower.",
            ],
            [
                ResultTable.Of(
                    "windows",
                    windows,
                    ("phase_ms", w => w.PhaseMs),
                    ("bipolar_ua", w => w.Bipolar.Ua),
                    ("most_release_ua", w => w.BestUa),
                    ("upper_ua", w => w.Upper.Ua),
                    ("ganglion_ua", w => w.Ganglion.Ua),
                    ("window_top_ua", w => w.TopUa),
                    ("ratio", w => w.TopUa / w.Bipolar.Ua),
                    ("bipolar_outcome", w => w.Bipolar.Outcome),
                    ("upper_outcome", w => w.Upper.Outcome),
                    ("ganglion_outcome", w => w.Ganglion.Outcome)
                ),
            ],
            () =>
                [
                    CellCharts.Curves(
                        "Only the bipolar cell responds from its threshold up to the ganglion or the upper threshold.",
                        "pulse width (ms)",
                        "amplitude (µA)",
                        [
                            Of("bipolar threshold", w => w.Bipolar.Ua),
                            Of("ganglion threshold", w => w.Ganglion.Ua),
                            Of("bipolar upper threshold", w => w.Upper.Ua),
                            Of("most release", w => w.BestUa),
                        ],
                        logX: true,
                        logY: true,
                        wide: true
                    ),
                ]
        ).Show(request);
    }
}

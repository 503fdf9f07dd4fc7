using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>The amplitudes that drive a bipolar cell and leave a ganglion cell silent.</summary>
internal static class WindowStudy
{
    /// <summary>Applies the same electrode and pulse to an alpha ganglion cell whose soma is above the bipolar cell's.</summary>
    public static Preparation GanglionAbove(Preparation bipolar, double separationUm)
    {
        var centre = bipolar.Source.Centre - bipolar.Cell.Shape[0].Centre - new Position(0, 0, separationUm);
        return bipolar with { Cell = CellType.Alpha.Reference, Source = bipolar.Source with { Centre = centre } };
    }

    public static Findings Run(Preparation bipolar, double separationUm, double[] phasesMs, WorkMonitor monitor)
    {
        var ganglion = GanglionAbove(bipolar, separationUm);
        var windows = SelectiveWindow.Find(bipolar, ganglion, phasesMs, monitor);
        Series Of(string name, Func<SelectiveWindow, double?> value) => new(name, windows.Select(w => (w.PhaseMs, value(w))));
        return new Findings(
            "The window for bipolar cells alone",
            [
                CellWording.Setting(bipolar),
                $"An {ganglion.Cell.Name} lies {Wording.Number(separationUm)} µm above it. The window opens at the bipolar "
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
        );
    }
}

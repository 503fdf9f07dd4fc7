using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>Charts of a cell above the OUReP film.</summary>
internal static class OurepCharts
{
    public static Chart Course(SpotResponse r) =>
        CellCharts.Curves(
            "The change from rest, once the light comes on.",
            "time (ms)",
            "mV",
            [
                CellCharts.Trace("terminal", r.Active.TerminalMv, OurepCell.StepMs),
                CellCharts.Trace("terminal, passive", r.Passive.TerminalMv, OurepCell.StepMs),
                CellCharts.Trace("dendrite", r.Active.DendriteMv, OurepCell.StepMs),
            ]
        );
}

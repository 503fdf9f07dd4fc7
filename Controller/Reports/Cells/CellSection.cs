using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Reports.Cells;

/// <summary>The part of a run's report that shows a step's model cells.</summary>
internal static class CellSection
{
    /// <summary>The rows and the plots of the report's section.</summary>
    public static object View(StepRecord step) =>
        new
        {
            Rows = step.Cells.Select(cell => new
            {
                Name = cell.Name == cell.Cell ? cell.Name : $"{cell.Name} ({cell.Cell})",
                Place = $"{CellWording.Place(cell.Offset)} from {cell.Electrode}, in {Number(cell.ResistivityOhmCm, 6)} Ω·cm",
                Expected = cell.Expected is { } expected ? Words(expected) : "",
                Ideal = StepCells.Outcome(cell.Ideal),
                Captured = StepCells.Outcome(cell.Captured),
                cell.Status,
            }),
            Charts = step.Cells.Where(cell => cell.Ideal is not null).Select(Draw),
            Notes = StepCells.Notes([step]),
        };

    private static Chart Draw(CellRecord cell)
    {
        static Series Of(string legend, CellResponse? response) =>
            new(
                legend,
                response?.TimesMs.Zip(response.Trace, (time, value) => ((double)time, (double?)value)) ?? [],
                Marked: false
            );
        bool spikes = cell.Ideal!.Spikes is not null;

        // Without this line the axis would shrink to fit, and a silent cell's ripple would look like spikes.
        var level = new Series(
            "spike level",
            [(0, Models.Cells.Cell.SpikeMv), (cell.Ideal.TimesMs[^1], Models.Cells.Cell.SpikeMv)],
            Marked: false
        );
        return CellCharts.Curves(
            $"{cell.Name}: {(spikes ? "voltage far along the axon" : "release from all terminals")}.",
            "time (ms)",
            spikes ? "mV" : "vesicles per ms",
            [Of("ideal", cell.Ideal), Of("captured", cell.Captured), .. spikes ? [level] : Array.Empty<Series>()]
        );
    }
}

using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Light;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>Thresholds over a square grid of electrode positions, centred on the given position.</summary>
internal sealed class MapStudy(Preparation preparation, double phaseMs, int side, double pitchUm)
{
    private double[] XsUm => Axis(preparation.Source.Centre.XUm);

    private double[] YsUm => Axis(preparation.Source.Centre.YUm);

    private IEnumerable<Position> Places =>
        from y in YsUm
        from x in XsUm
        select new Position(x, y, preparation.Source.Centre.ZUm);

    public ThresholdCase[] Cases() =>
        [.. Places.Select(at => (preparation with { Source = preparation.Source with { Centre = at } }).Case(phaseMs))];

    /// <param name="found">The threshold and the spike initiation site for each of <see cref="Cases"/>.</param>
    public Findings Describe(Threshold[] found)
    {
        var shape = preparation.Cell.Shape;
        var grid = Places
            .Zip(found, (at, t) => (At: at, t.Ua, t.Outcome, Site: t.Site is { } site ? shape[site] : null))
            .ToArray();
        var sites = grid.Where(p => p.Site is not null).CountBy(p => p.Site!.Region).ToArray();
        return new Findings(
            $"Threshold map for {Wording.Time(1000 * phaseMs)} pulses",
            [
                CellWording.Setting(preparation),
                .. grid.Where(p => p.Ua is not null)
                    .OrderBy(p => p.Ua)
                    .Take(1)
                    .Select(p =>
                        $"The lowest threshold is {Wording.Number(p.Ua!.Value)} µA, at {CellWording.Place(p.At)}, and the "
                        + $"highest {Wording.Number(grid.Max(q => q.Ua)!.Value)} µA."
                    ),
                .. sites.Select(site =>
                    $"At {site.Value} of {grid.Length} places the spike begins in the {Wording.Words(site.Key)}."
                ),
                .. grid.Where(p => p.Ua is null)
                    .CountBy(p => p.Outcome)
                    .Select(none => $"At {none.Value} of {grid.Length} places {Threshold.Explain(none.Key)}."),
            ],
            [
                ResultTable.Of(
                    "places",
                    grid,
                    ("x_um", p => p.At.XUm),
                    ("y_um", p => p.At.YUm),
                    ("threshold_ua", p => p.Ua),
                    ("outcome", p => p.Outcome),
                    ("site", p => p.Site?.Region),
                    ("swc_row", p => p.Site?.Id)
                ),
            ],
            () =>
                [
                    RetinaMaps.Thresholds(shape, XsUm, YsUm, found),
                    .. sites.Take(1).Select(_ => RetinaMaps.Sites(shape, XsUm, YsUm, found)),
                ]
        );
    }

    private double[] Axis(double middle) => [.. Enumerable.Range(0, side).Select(i => middle + (i - (side - 1) / 2.0) * pitchUm)];
}

using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Light;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class MapStudy()
    : Study("map", "Threshold and site of initiation over a grid of electrode places (the thesis, Fig. 18)")
{
    private readonly PreparationFlags setting = new(CellType.Midget);
    private readonly Flag phase = new("phase", "TIME", "The pulse's width [default: 100 us]"),
        points = new("points", "N", "Along each side of the grid, which is centred on --x and --y [default: 10]"),
        pitch = new("pitch", "LENGTH", "Between them [default: 10 um]");

    private readonly Sharding sharding = new();

    protected override IEnumerable<Flag> Flags =>
        [setting.Cell, setting.Swc, phase, points, pitch, .. setting.Electrode, .. sharding.Flags];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        var (shape, centre) = (preparation.Cell.Shape, preparation.Source.Centre);
        double phaseMs = PreparationFlags.Phase(request[phase]) ?? 0.1,
            pitchUm = CellReader.ReadLength(request[pitch], 0.1) ?? 10;
        int side = request[points]?.Count(2, 500) ?? 10;
        double[] Axis(double middle) => [.. Enumerable.Range(0, side).Select(i => middle + (i - (side - 1) / 2.0) * pitchUm)];
        double[] xs = Axis(centre.XUm),
            ys = Axis(centre.YUm);
        Position[] places = [.. from y in ys from x in xs select new Position(x, y, centre.ZUm)];
        if (
            sharding.Find(
                request,
                [.. places.Select(at => (preparation with { Source = preparation.Source with { Centre = at } }).Case(phaseMs))],
                sites: true
            )
            is not { } found
        )
        {
            return;
        }

        var grid = places
            .Zip(found, (at, t) => (At: at, t.Ua, t.Outcome, Site: t.Site is { } site ? shape[site] : null))
            .ToArray();
        var sites = grid.Where(p => p.Site is not null).CountBy(p => p.Site!.Region).ToArray();
        new Findings(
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
                    RetinaMaps.Thresholds(shape, xs, ys, found),
                    .. sites.Take(1).Select(_ => RetinaMaps.Sites(shape, xs, ys, found)),
                ]
        ).Show(request);
    }
}

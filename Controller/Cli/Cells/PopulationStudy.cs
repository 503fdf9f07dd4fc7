using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Reports.Light;
using RetinaHil.Models.Cells.Populations;
using RetinaHil.Models.Cells.Trials;
using RetinaHil.Models.Fields;

namespace RetinaHil.Controller.Cli.Cells;

internal sealed class PopulationStudy()
    : Study("population", "Recruit a random patch of midget cells and passing axons with one or two disks (the thesis)")
{
    private const int MaxOfEach = 100_000;

    private readonly Flag cells = new("cells", "N", "How many ganglion cells [default: 250]"),
        axons = new("axons", "N", "How many axons of passage [default: 250]"),
        scheme = new("scheme", "N|all", "The scheme of electrodes, from 1 to 18; several with commas [default: 1]"),
        seed = new("seed", "N", "Seeds the places of the cells and axons [default: 1]"),
        offset = new("offset", "LENGTH", "From the fibre layer to the disks [default: 200 um]");

    private readonly Sharding sharding = new();

    protected override IEnumerable<Flag> Flags => [cells, axons, scheme, seed, offset, .. sharding.Flags];

    protected override void Run(Request request)
    {
        int seeded = request[seed]?.Count(0, int.MaxValue) ?? 1;
        var population = Population.Scatter(
            request[cells]?.Count(0, MaxOfEach) ?? 250,
            request[axons]?.Count(0, MaxOfEach) ?? 250,
            seeded
        );
        double offsetUm = request[offset]?.Within(Dimension.Length, 10, 10_000, "10 um to 10 mm") ?? Population.UsualOffsetUm;
        Scheme[] schemes =
            request[scheme]?.Is("all") == true
                ? [.. Scheme.All]
                :
                [
                    .. (request.List(scheme)?.Select(node => node.Count(1, Scheme.All.Length)) ?? [1])
                        .Distinct()
                        .Select(number => Scheme.All[number - 1]),
                ];
        int somas = population.Somas.Length,
            each = somas + population.Axons.Length;
        if (each == 0)
        {
            throw request[cells]!.Error("a population needs at least one cell or axon");
        }

        if (sharding.Find(request, [.. schemes.SelectMany(one => population.Cases(one, offsetUm))]) is not { } found)
        {
            return;
        }

        var results = Recruitment.Of(population, schemes, found);
        string setting =
            $"{Wording.Count(somas, "midget cell")} and {Wording.Count(each - somas, "passing axon")} (seed {seeded}), "
            + $"under 200 µm disks {Wording.Number(offsetUm)} µm above the fibre layer, with one 0.4 ms pulse.";
        new Findings(
            "Recruitment of a population",
            [setting, .. Conclusions(results, found)],
            [Summary(results), Members(results)],
            () =>
                results.Length == 1
                    ? [.. Charts(results[0]), .. Growth(results[0])]
                    : results.SelectMany(Charts).Prepend(DynamicRanges(results))
        )
        {
            Values = results is [var only]
                ? new()
                {
                    ["scheme"] = only.Scheme.Number,
                    ["rgc_thresholds_ua"] = only.Cells.Select(t => Findings.Round(t.Ua)),
                    ["axon_thresholds_ua"] = only.Axons.Select(t => Findings.Round(t.Ua)),
                    ["dynamic_range_ua"] = Findings.Round(only.DynamicRangeUa),
                }
                : [],
        }.Show(request);
    }

    private static IEnumerable<string> Conclusions(Recruitment[] results, Threshold[] found)
    {
        yield return "The dynamic range runs from the first cell to the first axon. The phosphene is the smallest circle "
            + "around the somas that are active in its middle.";
        if (results.Any(r => r.IsVirtualElectrode is not null))
        {
            string[] inGap = [.. results.Where(r => r.IsVirtualElectrode == true).Select(r => $"{r.Scheme.Number}")];
            yield return inGap.Length == 0
                ? "No virtual electrode: no pair confines its phosphene to the gap between its disks."
                : $"The phosphene lies within the gap between the disks in scheme {string.Join(", ", inGap)}. With few "
                    + "active cells that can be chance; try more cells.";
        }

        foreach (var (outcome, count) in found.Where(t => t.Ua is null).CountBy(t => t.Outcome))
        {
            yield return $"In {count} of {found.Length} searches {CellWording.Explain(outcome)}.";
        }
    }

    public static ResultTable Summary(Recruitment[] results) =>
        ResultTable.Of(
            "schemes",
            results,
            ("scheme", r => r.Scheme.Number),
            ("electrodes", r => r.Scheme.Name),
            ("first_cell_ua", r => r.FirstCellUa),
            ("first_axon_ua", r => r.FirstAxonUa),
            ("dynamic_range_ua", r => r.DynamicRangeUa),
            ("active_cells", r => r.MiddleUa is { } middle ? r.ActiveAt(middle).Count() : null),
            ("phosphene_x_um", r => r.Phosphene?.XUm),
            ("phosphene_y_um", r => r.Phosphene?.YUm),
            ("radius_um", r => r.Phosphene?.RadiusUm),
            ("virtual_electrode", r => r.IsVirtualElectrode)
        );

    private static ResultTable Members(Recruitment[] results)
    {
        static IEnumerable<(int Scheme, string Kind, Position At, Threshold Found)> Of(Recruitment r) =>
            [
                .. r.Population.Somas.Zip(r.Cells, (at, t) => (r.Scheme.Number, "rgc", at, t)),
                .. r.Population.Axons.Zip(r.Axons, (at, t) => (r.Scheme.Number, "axon", at, t)),
            ];
        return ResultTable.Of(
            "members",
            results.SelectMany(Of),
            ("scheme", m => m.Scheme),
            ("kind", m => m.Kind),
            ("x_um", m => m.At.XUm),
            ("y_um", m => m.At.YUm),
            ("z_um", m => m.At.ZUm),
            ("threshold_ua", m => m.Found.Ua),
            ("outcome", m => m.Found.Outcome)
        );
    }

    public static Chart DynamicRanges(Recruitment[] results) =>
        CellCharts.Curves(
            "Dynamic range of each scheme. Below zero, an axon fires before any cell.",
            "scheme",
            "dynamic range (µA)",
            [new("", results.Select(r => ((double)r.Scheme.Number, r.DynamicRangeUa)), Joined: false)],
            wide: true
        );

    /// <summary>The recruitment curves, and the patch from above. None if nothing ever fires.</summary>
    public static IEnumerable<Chart> Charts(Recruitment result)
    {
        static Series Curve(string name, ImmutableArray<Threshold> all) =>
            new(
                name,
                Recruitment
                    .Curve(all)
                    .Where((_, i) => i < 200 || i % (1 + all.Length / 500) == 0)
                    .Select(p => (p.AmplitudeUa, (double?)(100 * p.Share))),
                Marked: false
            );
        if ((result.MiddleUa ?? result.FirstCellUa ?? result.FirstAxonUa) is not { } shownUa)
        {
            yield break;
        }

        yield return CellCharts.Curves(
            $"Scheme {result.Scheme.Number}: recruitment.",
            "current in each disk (µA)",
            "active (%)",
            [Curve("ganglion cells", result.Cells), Curve("passing axons", result.Axons)],
            logX: true,
            logY: true,
            height: RetinaMaps.Height
        );
        yield return RetinaMaps.Activation(result, shownUa);
    }

    public static IEnumerable<Chart> Growth(Recruitment result)
    {
        if (result.FirstCellUa is not { } first)
        {
            yield break;
        }

        var circles = Enumerable
            .Range(0, 60)
            .Select(i => first * (1 + i / 30.0))
            .Select(ua => (Ua: ua, Circle: result.PhospheneAt(ua)!))
            .ToArray();
        Series Of(string name, Func<Circle, double> value) =>
            new(name, circles.Select(c => (c.Ua, (double?)value(c.Circle))), Marked: false);
        yield return CellCharts.Curves(
            "The phosphene as the current rises. Past the first axon, a streak would be seen with it.",
            "current in each disk (µA)",
            "µm",
            [Of("radius", c => c.RadiusUm), Of("centre x", c => c.XUm), Of("centre y", c => c.YUm)],
            wide: true
        );
    }
}

using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Reports.Light;
using RetinaHil.Models.Cells.Populations;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>The table and the charts of a population's recruitment.</summary>
internal static class PopulationResults
{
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

    public static Chart DynamicRanges(Recruitment[] results) =>
        CellCharts.Curves(
            "Dynamic range of each scheme. Below zero, an axon fires before any cell.",
            "scheme",
            "dynamic range (µA)",
            [new("", results.Select(r => ((double)r.Scheme.Number, r.DynamicRangeUa)), Joined: false)],
            wide: true
        );

    /// <summary>The recruitment curves, and a top view of the retinal patch. Empty if nothing fires.</summary>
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

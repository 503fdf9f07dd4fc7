using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Populations;
using RetinaHil.Models.Cells.Trials;
using ScottPlot;

namespace RetinaHil.Controller.Reports.Light;

/// <summary>The retina from above.</summary>
internal static class RetinaMaps
{
    public const int Height = 480;

    /// <summary>Of a square grid, row by row from the least y. Places without a value stay white.</summary>
    public static Chart Thresholds(Morphology shape, double[] xs, double[] ys, Threshold[] found)
    {
        var plot = Start();
        if (found.Any(t => t.Ua is not null))
        {
            var bar = plot.Add.ColorBar(Layer(plot, xs, ys, i => found[i].Ua, new ScottPlot.Colormaps.Viridis()));
            (bar.LabelStyle.FontName, bar.Axis.TickLabelStyle.FontName) = (Chart.Font, Chart.Font);
            (bar.Label, bar.LabelStyle.Bold, bar.LabelStyle.FontSize) = ("threshold (µA)", false, 13);
        }

        return FinishOver(plot, shape, xs, ys, "Threshold by the electrode's place, with the cell in grey. White has none.");
    }

    public static Chart Sites(Morphology shape, double[] xs, double[] ys, Threshold[] found)
    {
        var plot = Start();
        Region? RegionAt(int i) => found[i].Site is { } site ? shape[site].Region : null;
        foreach (
            var (k, region) in Enumerable.Range(0, found.Length).Select(RegionAt).OfType<Region>().Distinct().Order().Index()
        )
        {
            var color = CellCharts.Palette[k];
            Layer(
                plot,
                xs,
                ys,
                i => RegionAt(i) == region ? 1 : null,
                new ScottPlot.Colormaps.Custom([color, color])
            ).ManualRange = new(0, 1);
            plot.Legend.ManualItems.Add(new LegendItem { LabelText = Wording.Words(region), FillColor = color });
        }

        plot.ShowLegend(Edge.Top);
        return FinishOver(plot, shape, xs, ys, "Where the spike begins, at threshold.");
    }

    public static Chart Activation(Recruitment result, double amplitudeUa)
    {
        const double Edge = Models.Cells.Populations.Population.WidthUm / 2;
        var plot = Start();
        foreach (var pole in result.Scheme.Poles)
        {
            var disk = plot.Add.Circle(pole.XUm, pole.YUm, Scheme.DiameterUm / 2);
            (disk.LineWidth, disk.FillColor) = (0, (pole.Sign > 0 ? Chart.Accent : Chart.Measured).WithAlpha(0.3));
        }

        foreach (var axon in result.Population.Axons.Where((_, i) => result.Axons[i].Ua <= amplitudeUa))
        {
            Chart.Line(plot, [new(-Edge, axon.YUm), new(Edge, axon.YUm)], Chart.Ink, 1);
        }

        Chart.Points(
            plot,
            result.Population.Somas.Take(3000).Select(soma => new Coordinates(soma.XUm, soma.YUm)),
            Chart.Asked,
            3
        );
        Chart.Points(plot, result.ActiveAt(amplitudeUa).Select(soma => new Coordinates(soma.XUm, soma.YUm)), Chart.Ink, 7);
        if (result.PhospheneAt(amplitudeUa) is { RadiusUm: > 0 } phosphene)
        {
            plot.Add.Circle(phosphene.XUm, phosphene.YUm, phosphene.RadiusUm).LineColor = Chart.Ink;
        }

        plot.Axes.SetLimits(-Edge, Edge, -Edge, Edge);
        return Chart.Finish(
            plot,
            $"Scheme {result.Scheme.Number} ({result.Scheme.Name}) at {Wording.Number(amplitudeUa, 3)} µA. What is active "
                + "is black; cathodes are blue and anodes orange.",
            height: Height
        );
    }

    private static Plot Start()
    {
        var plot = Chart.Start("x (µm), along the axons", "y (µm)");
        plot.HideGrid();
        return plot;
    }

    private static CoordinateRect Extent(double[] xs, double[] ys)
    {
        double half = (xs[1] - xs[0]) / 2;
        return new(xs[0] - half, xs[^1] + half, ys[0] - half, ys[^1] + half);
    }

    private static ScottPlot.Plottables.Heatmap Layer(
        Plot plot,
        double[] xs,
        double[] ys,
        Func<int, double?> value,
        IColormap colors
    )
    {
        // A picture's rows run from the top down. Each place takes many pixels, or a browser would blur it into the next.
        int zoom = 1 + 300 / xs.Length,
            width = zoom * xs.Length;
        var values = new double[zoom * ys.Length, width];
        for (int i = 0; i < values.Length; i++)
        {
            values[i / width, i % width] = value((ys.Length - 1 - i / width / zoom) * xs.Length + i % width / zoom) ?? double.NaN;
        }

        var layer = plot.Add.Heatmap(values);
        (layer.Rectangle, layer.Colormap) = (Extent(xs, ys), colors);
        return layer;
    }

    private static Chart FinishOver(Plot plot, Morphology shape, double[] xs, double[] ys, string caption)
    {
        var extent = Extent(xs, ys);
        foreach (
            var c in shape.Compartments.Where(c =>
                extent.Contains(c.Start.XUm, c.Start.YUm) || extent.Contains(c.End.XUm, c.End.YUm)
            )
        )
        {
            if (c.LengthUm > 0)
            {
                Chart.Line(plot, [new(c.Start.XUm, c.Start.YUm), new(c.End.XUm, c.End.YUm)], Colors.LightGray, 1.5f);
            }
            else
            {
                plot.Add.Circle(c.End.XUm, c.End.YUm, c.RadiusUm).LineColor = Colors.LightGray;
            }
        }

        plot.Axes.SetLimits(extent);
        return Chart.Finish(plot, caption, height: Height);
    }
}

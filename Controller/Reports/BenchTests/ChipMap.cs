using RetinaHil.Controller.Records;
using ScottPlot;

namespace RetinaHil.Controller.Reports.BenchTests;

/// <summary>Draws a chip's pixels as hexagons, coloured by their response.</summary>
internal static class ChipMap
{
    private const double TopPercent = 120;
    private const int MostLabels = 60;

    public static Chart Draw(ImmutableArray<PixelRecord> pixels)
    {
        var plot = Chart.Start("x on the chip (µm)", "y on the chip (µm)");
        plot.HideGrid();
        var scale = new Scale();
        double pitchUm = pixels.Skip(1).Min(pixel => double.Hypot(pixel.XUm - pixels[0].XUm, pixel.YUm - pixels[0].YUm));
        foreach (var pixel in pixels)
        {
            var corners = Enumerable.Range(0, 6).Select(i => double.SinCosPi(i / 3.0));
            var hexagon = plot.Add.Polygon([
                .. corners.Select(c => new Coordinates(
                    pixel.XUm + 0.55 * pitchUm * c.SinPi,
                    pixel.YUm + 0.55 * pitchUm * c.CosPi
                )),
            ]);
            hexagon.FillColor = pixel.Percent is { } percent
                ? scale.Colormap.GetColor(Math.Clamp(percent / TopPercent, 0, 1))
                : Colors.LightGray;
            (hexagon.LineColor, hexagon.LineWidth) = (Chart.Accent, pixel.State is PixelRecord.Dead or PixelRecord.Weak ? 2 : 0);
        }

        foreach (var pixel in pixels.Where(pixel => pixel.State is PixelRecord.Dead or PixelRecord.Weak).Take(MostLabels))
        {
            var label = plot.Add.Text($"{Math.Max(0, pixel.Percent!.Value):F0}", pixel.XUm, pixel.YUm);
            (label.LabelFontColor, label.LabelFontSize, label.LabelAlignment) = (Colors.White, 10, Alignment.MiddleCenter);
        }

        var bar = plot.Add.ColorBar(scale);
        (bar.Width, bar.Axis.TickLabelStyle.FontName) = (10, Chart.Font);
        double reachUm = pitchUm + pixels.Max(pixel => Math.Max(Math.Abs(pixel.XUm), Math.Abs(pixel.YUm)));
        plot.Axes.SetLimits(-reachUm, reachUm, -reachUm, reachUm);
        plot.Layout.Fixed(new PixelPadding(60, 70, 52, 18));
        return Chart.Finish(
            plot,
            "Each pixel's response, in per cent of the typical one. Dead and weak pixels have a rim, and grey ones were not read.",
            height: 450
        );
    }

    private sealed class Scale : IHasColorAxis
    {
        public IColormap Colormap { get; set; } = new ScottPlot.Colormaps.Viridis();

        public ScottPlot.Range GetRange() => new(0, TopPercent);
    }
}

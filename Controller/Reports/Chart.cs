using System.Text;
using RetinaHil.Controller.Messages;
using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace RetinaHil.Controller.Reports;

/// <summary>A finished plot, as a data URI so that its page needs no other file.</summary>
/// <param name="Caption">Says what it shows, also to a screen reader.</param>
internal sealed record Chart(string Source, string Caption, bool Wide)
{
    // From Okabe and Ito's palette, which colour-blind readers can tell apart.
    public static readonly Color Asked = Color.FromHex("#9aa5b1"),
        Measured = Color.FromHex("#0072b2"),
        Accent = Color.FromHex("#d55e00"),
        Ink = Color.FromHex("#1f2933");

    private static readonly string[] SansFonts = ["Arial", "Liberation Sans", "DejaVu Sans", "Noto Sans", "Helvetica"];
    public static readonly string Font = SansFonts.Intersect(SKFontManager.Default.FontFamilies).FirstOrDefault()
        ?? BuiltInFont.Install();

    public static Plot Start(string xLabel, string yLabel)
    {
        var plot = new Plot();
        plot.Axes.Right.MinimumSize = 24;
        plot.XLabel(xLabel);
        plot.YLabel(yLabel);
        plot.Axes.Color(Color.FromHex("#52606d"));
        plot.Axes.Top.FrameLineStyle.Width = 0;
        plot.Axes.Right.FrameLineStyle.Width = 0;
        plot.Grid.MajorLineColor = Color.FromHex("#eef1f4");
        foreach (var axis in plot.Axes.GetAxes())
        {
            axis.Label.Bold = false;
            axis.Label.FontSize = 13;
            axis.TickGenerator = new NumericAutomatic { LabelFormatter = value => Wording.Number(Math.Round(value, 9), 6) };
        }

        plot.Legend.OutlineWidth = 0;
        plot.Legend.ShadowColor = Colors.Transparent;
        plot.Legend.Orientation = Orientation.Horizontal;
        return plot;
    }

    /// <summary>Disposes the plot.</summary>
    public static Chart Finish(Plot plot, string caption, bool wide = false, int height = 280, int? width = null)
    {
        using (plot)
        {
            plot.Font.Set(Font);

            // The reader may be on another machine, without the font that the text was laid out in.
            string svg = plot.GetSvgXml(width ?? (wide ? 1040 : 510), height)
                .Replace($"font-family=\"{Font}", $"font-family=\"{Font}, sans-serif");
            return new Chart("data:image/svg+xml;base64," + Convert.ToBase64String(Encoding.UTF8.GetBytes(svg)), caption, wide);
        }
    }

    public static void Line(
        Plot plot,
        IEnumerable<Coordinates> points,
        Color color,
        float width,
        string legend = "",
        LinePattern? pattern = null
    )
    {
        var line = plot.Add.ScatterLine(points.ToArray(), color);
        line.LineWidth = width;
        line.LegendText = legend;
        line.LinePattern = pattern ?? LinePattern.Solid;
    }

    public static void Points(Plot plot, IEnumerable<Coordinates> points, Color color, float size, string legend = "")
    {
        if (points.ToArray() is { Length: > 0 } some)
        {
            var markers = plot.Add.ScatterPoints(some, color);
            markers.MarkerSize = size;
            markers.LegendText = legend;
        }
    }

    /// <summary>For an axis that holds log10 of its values: each of these digits in each of some decades.</summary>
    public static NumericManual LogTicks(IEnumerable<double> digits, int firstDecade, int decades)
    {
        double[] values =
        [
            .. from decade in Enumerable.Range(firstDecade, decades) from digit in digits select digit * Math.Pow(10, decade),
        ];
        return new([.. values.Select(Math.Log10)], [.. values.Select(value => Wording.Number(value, 2))]);
    }

    /// <summary>Puts the legend above the data, in room made for it.</summary>
    public static void LegendOnTop(Plot plot)
    {
        plot.Axes.AutoScale();
        var limits = plot.Axes.GetLimits();
        plot.Axes.SetLimitsY(limits.Bottom, limits.Top + 0.2 * limits.VerticalSpan);
        plot.ShowLegend(Alignment.UpperRight);
        plot.Legend.Margin = new PixelPadding(0);
    }
}

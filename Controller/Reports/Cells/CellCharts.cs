using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using ScottPlot;
using ScottPlot.TickGenerators;

namespace RetinaHil.Controller.Reports.Cells;

/// <summary>One curve. A point without a value leaves a gap in it.</summary>
internal sealed record Series(string Legend, IEnumerable<(double X, double? Y)> Points, bool Marked = true, bool Joined = true)
{
    /// <summary>Its place in the palette, for curves that belong together. Without one, each takes the next colour.</summary>
    public int? Hue { get; init; }

    public bool Dashed { get; init; }

    /// <summary>True for published data, which is drawn with open markers.</summary>
    public bool Published { get; init; }
}

/// <summary>Curves and traces, as the studies and the run report draw them.</summary>
internal static class CellCharts
{
    public static readonly Color[] Palette =
    [
        Chart.Measured,
        Chart.Accent,
        Color.FromHex("#009e73"),
        Color.FromHex("#cc79a7"),
        Color.FromHex("#e69f00"),
        Color.FromHex("#56b4e9"),
        Chart.Ink,
        Chart.Asked,
    ];

    public static Chart Curves(
        string caption,
        string xLabel,
        string yLabel,
        IEnumerable<Series> series,
        bool logX = false,
        bool logY = false,
        bool wide = false,
        int height = 280
    )
    {
        var plot = Chart.Start(xLabel, yLabel);
        foreach (var (i, one) in series.Index())
        {
            Coordinates[] points =
            [
                .. one
                    .Points.OrderBy(p => p.X)
                    .Select(p => new Coordinates(
                        logX ? Math.Log10(p.X) : p.X,
                        logY ? Math.Log10(p.Y ?? double.NaN) : p.Y ?? double.NaN
                    )),
            ];
            List<List<Coordinates>> stretches =
            [
                [],
            ];
            foreach (var point in points)
            {
                if (point.AreReal)
                {
                    stretches[^1].Add(point);
                }
                else
                {
                    stretches.Add([]);
                }
            }

            foreach (var (k, stretch) in stretches.Where(s => s.Count > 0).Index())
            {
                var curve = plot.Add.Scatter(stretch, Palette[(one.Hue ?? i) % Palette.Length]);
                (curve.LegendText, curve.MarkerSize, curve.LineWidth) = (
                    k == 0 ? one.Legend : "",
                    one.Marked ? 6 : 0,
                    one.Joined ? 1.5f : 0
                );
                curve.LinePattern = one.Dashed ? LinePattern.DenselyDashed : LinePattern.Solid;
                if (one.Published)
                {
                    (curve.MarkerShape, curve.MarkerSize, curve.MarkerLineWidth) = (MarkerShape.OpenSquare, 9, 1.5f);
                }
            }
        }

        Chart.LegendOnTop(plot);
        if (logX)
        {
            UseLogTicks(plot.Axes.Bottom);
        }

        if (logY)
        {
            UseLogTicks(plot.Axes.Left);
        }

        return Chart.Finish(plot, caption, wide, height);
    }

    public static Series Trace(string legend, IReadOnlyList<float> samples, double stepMs, int stretches = 1000) =>
        new(legend, TraceThinning.Envelope(samples, stepMs, stretches).Select(p => (p.TimeMs, (double?)p.Value)), Marked: false);

    /// <summary>For an axis that holds log10 of its values, with as many ticks as its span has room for.</summary>
    private static void UseLogTicks(IAxis axis)
    {
        double[] digits = (axis.Max - axis.Min) switch
        {
            < 1 => [1, 1.5, 2, 3, 4, 5, 6, 8],
            < 3.5 => [1, 2, 5],
            _ => [1],
        };
        axis.TickGenerator =
            axis.Max - axis.Min < 0.3
                ? new NumericAutomatic { LabelFormatter = log => Wording.Number(Math.Pow(10, log), 3) }
                : Chart.LogTicks(digits, -12, 20);
    }
}

using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.Cells;
using ScottPlot;

namespace RetinaHil.Controller.Reports.Light;

/// <summary>The maps and traces of light.</summary>
internal static class LightCharts
{
    private const int MapWidth = 324,
        MapHeight = 250,
        MaxLabels = 16;

    /// <summary>A step's section of the report.</summary>
    public static object View(LightRecord light, LightDetail? detail) =>
        new
        {
            Prediction = LightWording.Prediction(light.Response),
            Notes = light.Response?.Notes ?? [],
            Maps = detail?.Maps.Select(map => Draw(map)) ?? [],
            Charts = detail is null ? [] : Measured(light, detail).Concat(detail.Curves.Select(Draw)),
        };

    /// <summary>The predicted response against what a step swept; null unless two steps have one.</summary>
    public static Chart? Sweep(StepRecord[] group)
    {
        static double? Value(StepRecord step) => step.Light!.Response?.DepolarizationMv ?? step.Light.Response?.Vesicles;
        StepRecord[] steps =
        [
            .. group.Where(step => Value(step) is not null && step.Parameters.GetValueOrDefault("repeat", "1") == "1"),
        ];
        if (steps.Length < 2)
        {
            return null;
        }

        string[] keys = [.. steps[0].Parameters.Keys.Where(key => key != "repeat")];
        var response = steps[0].Light!.Response!;
        var plot = Chart.Start(string.Join(", ", keys), response.Vesicles is null ? "depolarisation (mV)" : "vesicles");
        Coordinates[] points = [.. steps.Select((step, i) => new Coordinates(i, Value(step)!.Value))];
        Chart.Line(plot, points, Chart.Measured, 2);
        Chart.Points(plot, points, Chart.Measured, 9);
        var ticks = steps.Index().Where(step => step.Index % (1 + (steps.Length - 1) * keys.Length / MaxLabels) == 0).ToArray();
        plot.Axes.Bottom.SetTicks(
            [.. ticks.Select(step => (double)step.Index)],
            [.. ticks.Select(step => Spelling.Quote(string.Join(", ", keys.Select(key => step.Item.Parameters[key])))[1..^1])]
        );
        plot.Axes.SetLimits(-0.5, steps.Length - 0.5, 0, 1.1 * points.Max(point => point.Y) + 1e-9);
        return Chart.Finish(plot, $"{steps[0].Name}: the strongest predicted response ({response.Model}).", wide: true);
    }

    /// <summary>Values of both signs are blue below zero and red above.</summary>
    public static Chart Draw(
        MapRecord record,
        string yLabel = "y (µm)",
        double? reach = null,
        int width = MapWidth,
        int height = MapHeight
    )
    {
        var map = record.Map;
        int zoom = 1 + 255 / map.Cells,
            side = zoom * map.Cells;
        var values = new double[side, side];
        for (int i = 0; i < values.Length; i++)
        {
            values[i / side, i % side] = map.Values[i / side / zoom * map.Cells + i % side / zoom];
        }

        var plot = Chart.Start("x (µm)", yLabel);
        plot.HideGrid();
        double most = reach ?? Math.Max(1e-9, map.Values.Max(Math.Abs)),
            half = map.SideUm / 2;
        bool signed = reach is not null || map.Values.Min() < -0.03 * most;
        var layer = plot.Add.Heatmap(values);
        var extent = new CoordinateRect(map.XUm - half, map.XUm + half, map.YUm - half, map.YUm + half);
        layer.Rectangle = extent;
        layer.ManualRange = new(signed ? -most : 0, most);
        if (record.Name == "pattern")
        {
            layer.Colormap = new ScottPlot.Colormaps.Grayscale();
        }
        else if (signed)
        {
            layer.Colormap = new ScottPlot.Colormaps.Balance();
        }
        else
        {
            layer.Colormap = new ScottPlot.Colormaps.Viridis();
        }

        var bar = plot.Add.ColorBar(layer);
        (bar.Width, bar.Axis.TickLabelStyle.FontName) = (10, Chart.Font);
        plot.Axes.SetLimits(extent);

        // The same margins on every map keep it square, and level with its neighbours.
        plot.Layout.Fixed(new PixelPadding(62, width - 62 - (height - 70), 52, 18));
        return Chart.Finish(plot, $"{record.Caption[..^1]} ({record.Unit}).", height: height, width: width);
    }

    private static IEnumerable<Chart> Measured(LightRecord light, LightDetail detail)
    {
        if (detail.Traces is [.., var last])
        {
            yield return Draw(last);
        }

        if (detail.Levels.Length > 1)
        {
            yield return Draw(detail.Levels, light);
        }
    }

    private static Chart Draw(ImmutableArray<LightLevel> levels, LightRecord light)
    {
        var (scale, unit) = light.IrradianceMwMm2 < 0.01 ? (1e3, "µW/mm²") : (1, "mW/mm²");
        var plot = Chart.Start("time (s)", $"irradiance ({unit})");
        double asked = scale * light.IrradianceMwMm2,
            endS = light.DurationUs / 1e6;
        Chart.Line(plot, [new(0, asked), new(endS, asked)], Chart.Asked, 5, "asked for");
        Coordinates[] points = [.. levels.Select(level => new Coordinates(level.TimeUs / 1e6, scale * level.IrradianceMwMm2))];
        double[] doubts = [.. levels.Select(level => scale * level.DoubtMwMm2)];
        plot.Add.ErrorBar([.. points.Select(point => point.X)], [.. points.Select(point => point.Y)], doubts).Color =
            Chart.Measured;
        Chart.Points(plot, points, Chart.Measured, 5, "photodiode");
        Chart.LegendOnTop(plot);
        plot.Axes.SetLimits(
            -0.02 * endS,
            1.02 * endS,
            Math.Min(0.9 * asked, points.Min(point => point.Y) - 0.05 * asked),
            Math.Max(1.12 * asked, points.Max(point => point.Y) + 0.05 * asked)
        );
        return Chart.Finish(plot, "The irradiance through the step, with each reading's uncertainty.");
    }

    private static Chart Draw(CurveRecord curve) =>
        CellCharts.Curves(
            curve.Caption,
            "time (ms)",
            $"{curve.Name.Replace("iz", "is")} ({curve.Unit})",
            [CellCharts.Trace("", [0, .. curve.Values], curve.StepMs)]
        );

    private static Chart Draw(PhotodiodeTrace trace)
    {
        var capture = trace.Capture;
        var (scale, unit) = trace.Asked[0].PowerUw switch
        {
            < 1 => (1e3, "nW"),
            < 1e3 => (1, "µW"),
            _ => (1e-3, "mW"),
        };
        var plot = Chart.Start("time from the flash's start (ms)", $"power ({unit})");
        double nowMs = 0,
            endMs = (capture.PowerUw.Length * capture.SampleUs - trace.LeadUs) / 1e3;
        double startMs = -trace.LeadUs / 1e3;
        List<Coordinates> asked = startMs < 0 ? [new(startMs, 0), new(0, 0)] : [];
        foreach (var (powerUw, durationUs) in trace.Asked)
        {
            asked.AddRange(new Coordinates(nowMs, scale * powerUw), new Coordinates(nowMs += durationUs / 1e3, scale * powerUw));
        }

        // A capture of steady light has no dark on either side, and may hold only a part of its exposure.
        asked.AddRange(endMs > nowMs + capture.SampleUs / 1e3 ? [new(nowMs, 0), new(endMs, 0)] : Array.Empty<Coordinates>());
        Chart.Line(
            plot,
            asked.Select(point => new Coordinates(Math.Clamp(point.X, startMs, endMs), point.Y)),
            Chart.Asked,
            5,
            "asked for"
        );
        var measured = capture.PowerUw.Select(
            (uw, i) => new Coordinates(((i + 0.5) * capture.SampleUs - trace.LeadUs) / 1e3, scale * uw)
        );
        Chart.Line(plot, measured, Chart.Measured, 1.5f, "photodiode");
        Chart.LegendOnTop(plot);
        return Chart.Finish(plot, $"The whole beam in exposure {capture.Flash + 1}, the last that was captured.");
    }
}

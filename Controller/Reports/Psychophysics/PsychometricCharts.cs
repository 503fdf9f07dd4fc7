using RetinaHil.Controller.Records;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Fits;
using ScottPlot;

namespace RetinaHil.Controller.Reports.Psychophysics;

/// <summary>The two charts of one threshold. Levels are drawn on a log scale, unless they can be negative.</summary>
internal static class PsychometricCharts
{
    private const int MostPoints = 9;

    /// <summary>Labels an axis that holds log10 values with round numbers, and sets its range.</summary>
    public static void LogAxis(IAxis axis, double least, double most)
    {
        double decades = Math.Log10(most / least),
            pad = 0.03 + 0.06 * decades;
        double[] marks = decades switch
        {
            > 2.5 => [1],
            > 0.9 => [1, 2, 5],
            > 0.35 => [1, 1.5, 2, 3, 4, 5, 7],
            _ => [1, 1.2, 1.4, 1.6, 1.8, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9],
        };
        axis.TickGenerator = Chart.LogTicks(marks, (int)Math.Floor(Math.Log10(least)) - 1, (int)decades + 4);
        (axis.Min, axis.Max) = (Math.Log10(least) - pad, Math.Log10(most) + pad);
    }

    /// <param name="trials">The answered ones, with one stimulus at least.</param>
    /// <param name="axis">What is varied, with its unit.</param>
    public static Chart Staircase(TrialRecord[] trials, ConditionRecord condition, string axis, (string Yes, string No) words)
    {
        var plot = Chart.Start("Trial", axis);
        TrialRecord[] shown = [.. trials.Where(trial => !trial.Blank)];
        var (least, most) = (shown.Min(trial => trial.Level!.Value), shown.Max(trial => trial.Level!.Value));
        double span = Math.Max(0.15, Math.Log10(most / least)),
            floor = Math.Log10(least) - 0.12 * span;
        IEnumerable<Coordinates> At(IEnumerable<TrialRecord> some) =>
            some.Select(t => new Coordinates(t.Trial, t.Blank ? floor : Math.Log10(t.Level!.Value)));
        if (condition.Threshold is { } threshold)
        {
            var band = plot.Add.VerticalSpan(
                Math.Log10(condition.Ci95![0] ?? condition.Lowest),
                Math.Log10(condition.Ci95[1] ?? condition.Highest),
                Chart.Measured.WithAlpha(0.1)
            );
            band.LineWidth = 0;
            plot.Add.HorizontalLine(Math.Log10(threshold), 1, Chart.Measured);
        }

        if (condition.HighestIsSafeLimit && condition.Highest < 1.2 * most)
        {
            plot.Add.HorizontalLine(Math.Log10(condition.Highest), 1.5f, Chart.Accent).LegendText = "safe limit";
        }

        Chart.Line(plot, At(shown), Chart.Asked, 1);
        Chart.Points(plot, At(shown.Where(trial => trial.Yes is true)), Chart.Measured, 6, words.Yes);
        Chart.Points(plot, At(shown.Where(trial => trial.Yes is false)), Chart.Ink, 4, words.No);
        Chart.Points(plot, At(trials.Where(trial => trial is { Blank: true, Yes: false })), Chart.Asked, 4, "blank");
        Chart.Points(plot, At(trials.Where(trial => trial is { Blank: true, Yes: true })), Chart.Accent, 7, "false alarm");
        Chart.LegendOnTop(plot);
        LogAxis(plot.Axes.Left, Math.Pow(10, floor), Math.Pow(10, floor + 1.35 * span));
        return Chart.Finish(
            plot,
            "Each trial's delivered level, with the threshold and its 95 % interval. Blanks are on the bottom row."
        );
    }

    /// <param name="pools">The answers, on the scale on which the curve was fitted.</param>
    /// <param name="invertIfFalling">Converts from that scale to levels, and back.</param>
    /// <param name="interval">The threshold's confidence interval, in levels.</param>
    public static Chart Function(
        Pool[] pools,
        Curve? curve,
        (double Low, double High)? interval,
        Func<double, double> invertIfFalling,
        string axis,
        string yes
    )
    {
        var plot = Chart.Start(axis, $"Share {yes}");
        Pool[] points = [.. Pool.Merge(pools, MostPoints).Where(pool => pool.Level is not null)];
        double[] levels = [.. points.Select(pool => invertIfFalling(pool.Level!.Value))];
        bool log = curve?.Shape != CurveShape.Normal && levels.Min() > 0;
        double X(double level) => log ? Math.Log10(level) : level;
        double pad = Math.Max(0.25 * (X(levels.Max()) - X(levels.Min())), log ? 0.2 : 0.1 * Math.Abs(levels.Max())),
            left = X(levels.Min()) - pad,
            right = X(levels.Max()) + pad;
        if (curve is not null)
        {
            var xs = Enumerable.Range(0, 81).Select(i => left + (right - left) * i / 80);
            Chart.Line(
                plot,
                xs.Select(x => new Coordinates(x, curve.ChanceOfYes(invertIfFalling(log ? Math.Pow(10, x) : x)))),
                Chart.Measured,
                2
            );
            double height = curve.ChanceOfYes(curve.Threshold);
            Chart.Line(plot, interval is { } ends ? [new(X(ends.Low), height), new(X(ends.High), height)] : [], Chart.Accent, 3);
            Chart.Points(plot, [new(X(invertIfFalling(curve.Threshold)), height)], Chart.Accent, 9);
        }

        if (pools is [{ Level: null } catchTrials, ..])
        {
            Chart.Line(plot, [new(left, catchTrials.Share), new(right, catchTrials.Share)], Chart.Asked, 1);
        }

        foreach (var (pool, level) in points.Zip(levels))
        {
            Chart.Points(
                plot,
                [new(X(level), pool.Share)],
                Chart.Ink.WithAlpha(0.7),
                3 + 9 * MathF.Sqrt((float)pool.Trials / points.Max(p => p.Trials))
            );
        }

        plot.Axes.SetLimits(left, right, -0.06, 1.06);
        if (log)
        {
            LogAxis(plot.Axes.Bottom, Math.Pow(10, left + 0.05), Math.Pow(10, right - 0.05));
        }

        return Chart.Finish(
            plot,
            "The answers, larger for more trials, and the fitted curve with its threshold."
                + (pools[0].Level is null ? " Grey line: yes to blanks." : "")
        );
    }
}

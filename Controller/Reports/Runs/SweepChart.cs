using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using ScottPlot;

namespace RetinaHil.Controller.Reports.Runs;

/// <summary>The amplitude that was played and the predicted threshold, against what a step swept.</summary>
internal static class SweepChart
{
    private const int MaxLabels = 16;

    /// <summary>Null unless at least two of the steps have a threshold. With several electrodes, it shows the first.</summary>
    public static Chart? Draw(IEnumerable<StepRecord> group)
    {
        StepRecord[] steps =
        [
            .. group.Where(step =>
                step.Predictions is [{ ThresholdUa: not null }, ..] && step.Parameters.GetValueOrDefault("repeat", "1") == "1"
            ),
        ];
        if (steps.Length < 2)
        {
            return null;
        }

        string[] keys = [.. steps[0].Parameters.Keys.Where(key => key != "repeat")];
        string[] labels = [.. steps.Select(step => string.Join(", ", keys.Select(key => step.Parameters[key])))];
        var plot = Chart.Start(string.Join(", ", keys), "amplitude (µA)");
        IEnumerable<Coordinates> Series(Func<PredictionRecord, double?> value) =>
            steps
                .Select((step, i) => (X: i, Y: value(step.Predictions[0])))
                .Where(p => p.Y is not null)
                .Select(p => new Coordinates(p.X, p.Y!.Value));

        if (steps.Any(step => step.Predictions[0].ThresholdLowUa < step.Predictions[0].ThresholdHighUa))
        {
            var band = plot.Add.Polygon([.. Series(p => p.ThresholdLowUa), .. Series(p => p.ThresholdHighUa).Reverse()]);
            band.FillColor = Chart.Accent.WithAlpha(0.12);
            band.LineWidth = 0;
            band.LegendText = "range of the threshold";
        }

        Chart.Line(plot, Series(p => p.ThresholdUa), Chart.Accent, 2, "threshold, ideal pulse");
        Chart.Points(plot, Series(p => p.MeasuredThresholdUa), Chart.Accent, 7, "threshold, captured pulse");
        Chart.Points(plot, Series(p => p.AmplitudeUa), Chart.Measured, 9, "amplitude asked for");
        int[] ticks =
        [
            .. Enumerable.Range(0, steps.Length).Where(i => i % (1 + (steps.Length - 1) * keys.Length / MaxLabels) == 0),
        ];
        plot.Axes.Bottom.SetTicks([.. ticks.Select(i => (double)i)], [.. ticks.Select(i => Spelling.Quote(labels[i])[1..^1])]);
        Chart.LegendOnTop(plot);
        plot.Axes.SetLimitsY(0, plot.Axes.GetLimits().Top);
        return Chart.Finish(
            plot,
            $"{steps[0].Name}: a blue point above the line is predicted to be seen.",
            wide: true,
            height: 300
        );
    }
}

using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Perception;
using ScottPlot;
using static RetinaHil.Controller.Reports.Psychophysics.PsychometricCharts;

namespace RetinaHil.Controller.Reports.Psychophysics;

/// <summary>The thresholds of a procedure side by side. Each chart is null where it would show too little.</summary>
internal static class ThresholdCharts
{
    private static readonly Color[] Series =
    [
        Chart.Measured,
        Chart.Accent,
        Color.FromHex("#009e73"),
        Color.FromHex("#cc79a7"),
        Color.FromHex("#e69f00"),
    ];

    public static string Axis(ProcedureRecord procedure) => Axis(Wording.Words(procedure.Vary), procedure.Unit);

    public static string Axis(string name, string? unit) =>
        $"{char.ToUpperInvariant(name[0])}{name[1..]}{(string.IsNullOrEmpty(unit) ? "" : $" ({Wording.Amount(1, unit)[2..]})")}";

    /// <summary>A map of the thresholds, if each of several electrodes has exactly one.</summary>
    public static Chart? ArrayMap(ProcedureRecord procedure, ImmutableArray<ElectrodeRecord> array)
    {
        var byElectrode = procedure.Conditions.ToLookup(condition => condition.Electrode);
        double[] found = [.. procedure.Conditions.Select(condition => condition.Threshold).OfType<double>()];
        if (byElectrode.Count < 2 || byElectrode.Any(one => one.Count() > 1) || found.Length == 0)
        {
            return null;
        }

        var plot = Chart.Start("x (µm)", "y (µm)");
        var colours = new ScottPlot.Colormaps.Viridis();
        double pitch = array.Min(a => array.Where(b => b != a).Min(b => double.Hypot(a.XUm - b.XUm, a.YUm - b.YUm)));
        foreach (var electrode in array)
        {
            var condition = byElectrode[electrode.Name].FirstOrDefault();
            var disk = plot.Add.Circle(electrode.XUm, electrode.YUm, electrode.DiameterUm / 2);
            (disk.LineColor, disk.LineWidth) = (Chart.Asked, 1);
            disk.FillColor = condition?.Threshold is { } own
                ? colours.GetColor(Math.Log(own / found.Min()) / Math.Max(1e-9, Math.Log(found.Max() / found.Min())))
                : Colors.White;
            string value = "none";
            if (condition is null)
            {
                value = "";
            }
            else if (condition.Threshold is { } level)
            {
                value = Wording.Number(level, 3);
            }
            else if (condition.Result == ThresholdStatus.AboveSafeLimit)
            {
                value = "> limit";
            }

            var label = plot.Add.Text(
                $"{electrode.Name}{(array.Length > 25 ? "\n" : "  ")}{value}",
                electrode.XUm,
                electrode.YUm - electrode.DiameterUm / 2
            );
            label.LabelFontName = Chart.Font;
            (label.LabelAlignment, label.LabelFontSize, label.LabelFontColor) = (
                Alignment.UpperCenter,
                array.Length > 25 ? 8 : 11,
                Chart.Ink
            );
        }

        plot.HideGrid();
        plot.Axes.SetLimits(
            array.Min(e => e.XUm) - pitch / 2,
            array.Max(e => e.XUm) + pitch / 2,
            array.Min(e => e.YUm) - 0.7 * pitch,
            array.Max(e => e.YUm) + pitch / 2
        );
        plot.Axes.Rules.Add(new ScottPlot.AxisRules.SquareZoomOut(plot.Axes.Bottom, plot.Axes.Left));
        return Chart.Finish(
            plot,
            $"{Axis("thresholds", procedure.Unit)} across the array, from dark (lowest) to yellow.",
            height: 420
        );
    }

    /// <summary>Thresholds against the last swept quantity: a strength-duration curve, or an equal-brightness curve.</summary>
    public static Chart? Curve(ProcedureRecord procedure, RunRecord run)
    {
        if (
            procedure.Conditions[0].Parameters.LastOrDefault() is not ({ } key, { } text)
            || Quantity.UnitOf(text)?.Dimension is not { } dimension
        )
        {
            return null;
        }

        double X(string written) =>
            Quantity.UnitOf(written)?.Dimension == dimension
                ? Quantity.Parse(written, dimension, cause => new FormatException(cause))
                : 0;
        var lines = procedure
            .Conditions.Where(c => c.Threshold is not null && X(c.Parameters[key]) > 0)
            .GroupBy(c => string.Join(", ", c.Parameters.Where(p => p.Key != key).Select(p => p.Value)))
            .Take(Series.Length)
            .ToArray();
        var plot = Chart.Start(Axis(key, dimension.Units[0].Symbol), Axis(procedure));
        var drawn = new List<Coordinates>();
        bool isCell = procedure.Question == Question.Fires;
        double? Modelled(ConditionRecord c) => isCell ? c.Predicted : Refitted(c, procedure, run);
        string modelName = isCell ? "model cell" : "model, calibrated";
        foreach (var (line, colour) in lines.Zip(Series))
        {
            Coordinates At(ConditionRecord c, double level) => new(Math.Log10(X(c.Parameters[key])), Math.Log10(level));
            Coordinates[] first = line.First() is { Standard: { } level, StandardRate: { } rate }
                ? [new(Math.Log10(X(rate)), Math.Log10(level))]
                : [];
            Coordinates[] points = [.. first.Concat(line.Select(c => At(c, c.Threshold!.Value))).OrderBy(point => point.X)];
            Coordinates[] model =
            [
                .. line.Where(c => Modelled(c) is not null).Select(c => At(c, Modelled(c)!.Value)).OrderBy(point => point.X),
            ];
            Chart.Line(
                plot,
                model.Length > 1 ? model : points,
                colour.WithAlpha(0.5),
                1.5f,
                model.Length > 1 && lines.Length == 1 ? modelName : ""
            );
            foreach (var c in line)
            {
                Coordinates[] ends = [At(c, c.Ci95![0] ?? c.Lowest), At(c, c.Ci95[1] ?? c.Highest)];
                Chart.Line(plot, ends, colour, 1.5f);
                drawn.AddRange(ends);
            }

            Chart.Points(plot, points, colour, 7, lines.Length == 1 ? "measured" : line.Key);
            drawn.AddRange(isCell ? [.. points, .. model] : points);
        }

        if (drawn.DistinctBy(point => point.X).Count() < 2)
        {
            plot.Dispose();
            return null;
        }

        Chart.LegendOnTop(plot);
        Frame(plot, drawn);
        string what = procedure.Conditions[0].StandardRate is null
            ? $"The {ProcedureWording.Noun(procedure)} against {key}"
            : "Equal brightness, each rate matched to the one before";
        return Chart.Finish(plot, $"{what}, with 95 % intervals.", height: 420);
    }

    public static Chart? AgainstModel(ProcedureRecord procedure, RunRecord run)
    {
        Coordinates[] Points(Func<ConditionRecord, double?> predicted) =>
            [
                .. from c in procedure.Conditions
                where c.Threshold is not null && predicted(c) is not null
                select new Coordinates(Math.Log10(predicted(c)!.Value), Math.Log10(c.Threshold!.Value)),
            ];
        var (before, after) = (Points(c => c.Predicted), Points(c => Refitted(c, procedure, run)));
        if (before.Length == 0)
        {
            return null;
        }

        var plot = Chart.Start(Axis("predicted", procedure.Unit), Axis("measured", procedure.Unit));
        Coordinates[] diagonal =
        [
            .. before
                .Concat(after)
                .SelectMany(point => new[] { point.X, point.Y })
                .Order()
                .Select(value => new Coordinates(value, value)),
        ];
        Chart.Line(plot, [diagonal[0], diagonal[^1]], Chart.Asked, 1);
        bool isCell = procedure.Question == Question.Fires;
        Chart.Points(plot, before, Chart.Accent, 7, isCell ? "conditions" : "θ before the run");
        Chart.Points(plot, after, Chart.Measured, 7, isCell ? "" : "θ calibrated");
        Chart.LegendOnTop(plot);
        Frame(plot, diagonal);
        string model = isCell ? "model cell" : "Horsager model";
        return Chart.Finish(plot, $"Measured thresholds against the {model}'s. On the grey line they agree.", height: 420);
    }

    /// <summary>
    /// The model's threshold with the θ from this run. Null for an electrode with only one threshold, which would be compared
    /// with itself.
    /// </summary>
    private static double? Refitted(ConditionRecord condition, ProcedureRecord procedure, RunRecord run) =>
        procedure.Vary == Variable.Amplitude
        && condition.Theta is { } own
        && run.Calibration.FirstOrDefault(one => one.Electrode == condition.Electrode) is { Thresholds: > 1 } calibrated
            ? condition.Threshold * new HorsagerModel(procedure.Variant).ScaleToReach(own, calibrated.Theta.Value)
            : null;

    private static void Frame(Plot plot, IReadOnlyList<Coordinates> points)
    {
        var (bottom, top) = (points.Min(point => point.Y), points.Max(point => point.Y));
        LogAxis(plot.Axes.Bottom, Math.Pow(10, points.Min(point => point.X)), Math.Pow(10, points.Max(point => point.X)));
        LogAxis(plot.Axes.Left, Math.Pow(10, bottom), Math.Pow(10, top + 0.1 * (top - bottom)));
    }
}

using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Safety.Rules;
using ScottPlot;
using ScottPlot.TickGenerators;
using Generate = MathNet.Numerics.Generate;

namespace RetinaHil.Controller.Workflows.Optimization;

/// <summary>
/// Fig. 8 of Horsager 2009 for the user's own limits: current, charge density and charge over pulse width and rate.
/// </summary>
internal sealed class EfficiencyMap
{
    private const int Columns = 64,
        Rows = 44;

    private static readonly double[] TickDigits = [1, 2, 5];
    private static readonly Color[] RuleColors =
    [
        Chart.Accent,
        Color.FromHex("#0072b2"),
        Color.FromHex("#cc79a7"),
        Color.FromHex("#009e73"),
        Chart.Ink,
    ];

    private readonly ChargeOptimizer optimizer;
    private readonly Candidate best;

    /// <summary>The axes in log10: phase widths in ms, and rates in Hz. The rates descend, like the rows of an image.</summary>
    private readonly double[] phases,
        rates;
    private readonly Candidate?[,] cells = new Candidate?[Rows, Columns];

    public EfficiencyMap(ChargeOptimizer optimizer, Candidate best)
    {
        this.optimizer = optimizer;
        this.best = best;
        phases = Generate.LinearSpaced(
            Columns,
            Math.Log10(ChargeOptimizer.ShortestPhaseUs / 1000),
            Math.Log10(ChargeOptimizer.LongestPhaseUs / 1000)
        );
        rates = Generate.LinearSpaced(
            Rows,
            Math.Log10(Math.Max(500, 2 * best.FrequencyHz)),
            Math.Log10(Math.Min(5, best.FrequencyHz / 2))
        );
        Parallel.For(0, Rows * Columns, i =>
            cells[i / Columns, i % Columns] = optimizer.Evaluate(
                1000 * Math.Pow(10, phases[i % Columns]),
                Math.Pow(10, rates[i / Columns])
            )
        );
    }

    public Chart[] Draw() =>
        [
            Panel("threshold current (µA)", "A. Threshold current.", cell => cell.AmplitudeUa),
            Panel("charge density (mC/cm²)", "B. Charge density per phase at threshold.", cell =>
                cell.AmplitudeUa * cell.PhaseUs * 1e-9 / optimizer.Electrode.AreaCm2
            ),
            Panel("charge of the train (µC)", "C. Cathodic charge of the whole train at threshold.", cell => cell.ChargeUc),
        ];

    private Chart Panel(string label, string caption, Func<Candidate, double> value)
    {
        var plot = Chart.Start("pulse width (ms)", "rate (Hz)");
        plot.HideGrid();
        var map = Layer(plot, cell => Math.Log10(value(cell)));
        map.Colormap = new ScottPlot.Colormaps.Viridis();
        var bar = plot.Add.ColorBar(map);
        bar.Label = label;
        bar.LabelStyle.Bold = false;
        bar.LabelStyle.FontSize = 13;
        bar.Axis.TickGenerator = LogTicks();

        var unsafeOverlay = Layer(plot, cell => cell.IsSafe ? double.NaN : 1);
        unsafeOverlay.Colormap = new ScottPlot.Colormaps.Custom([Colors.White, Colors.White]);
        unsafeOverlay.ManualRange = new ScottPlot.Range(0, 1);
        unsafeOverlay.Opacity = 0.62;

        DrawLimits(plot);
        var optimumMarker = plot.Add.Marker(
            Math.Log10(best.PhaseUs / 1000),
            Math.Log10(best.FrequencyHz),
            MarkerShape.FilledDiamond,
            15,
            Colors.Red
        );
        optimumMarker.LegendText = best.IsSafe ? "least charge" : "closest to safe";
        plot.Axes.Bottom.TickGenerator = LogTicks();
        plot.Axes.Left.TickGenerator = LogTicks();
        plot.Axes.SetLimits(phases[0], phases[^1], rates[^1], rates[0]);
        plot.ShowLegend(Edge.Top);
        return Chart.Finish(plot, caption, wide: true, height: 400);
    }

    private ScottPlot.Plottables.Heatmap Layer(Plot plot, Func<Candidate, double> value)
    {
        var values = new double[Rows, Columns];
        for (int i = 0; i < Rows * Columns; i++)
        {
            values[i / Columns, i % Columns] = cells[i / Columns, i % Columns] is { } cell ? value(cell) : double.NaN;
        }

        var layer = plot.Add.Heatmap(values);
        double halfColumn = (phases[1] - phases[0]) / 2,
            halfRow = (rates[0] - rates[1]) / 2;
        layer.Rectangle = new CoordinateRect(
            phases[0] - halfColumn,
            phases[^1] + halfColumn,
            rates[^1] - halfRow,
            rates[0] + halfRow
        );
        return layer;
    }

    private void DrawLimits(Plot plot)
    {
        if (optimizer.Limits.CffHz.Value > 0)
        {
            double floor = Math.Log10(optimizer.Limits.CffHz.Value);
            Chart.Line(
                plot,
                [new(phases[0], floor), new(phases[^1], floor)],
                Color.FromHex("#e69f00"),
                2,
                Describe(SafetyRule.All.First(rule => rule.IsFlickerFloor), optimizer.Limits.CffHz.Value, "Hz"),
                LinePattern.Dashed
            );
        }

        int drawn = 0;
        foreach (var rule in best.Findings.Where(finding => finding.FollowsAmplitude))
        {
            // A row can cross a rule's limit twice, into the safe region and out of it. That gives two lines.
            foreach (bool rising in new[] { false, true })
            {
                Coordinates[] edge = [.. Enumerable.Range(0, Rows).SelectMany(row => Crossings(row, rule.Rule, rising).Take(1))];
                if (edge.Length > 1)
                {
                    Chart.Line(
                        plot,
                        edge,
                        RuleColors[drawn++ % RuleColors.Length],
                        2,
                        Describe(SafetyRule.Find(rule.Rule, rule.Electrode)!, rule.Limit, rule.Unit),
                        LinePattern.Dashed
                    );
                }
            }
        }
    }

    private IEnumerable<Coordinates> Crossings(int row, string rule, bool rising)
    {
        double Excess(int column) =>
            Math.Log(cells[row, column]?.Findings.FirstOrDefault(finding => finding.Rule == rule)?.ShareOfLimit ?? double.NaN);
        return from column in Enumerable.Range(1, Columns - 1)
               let before = Excess(column - 1)
               let after = Excess(column)
               where rising ? before <= 0 && after > 0 : before > 0 && after <= 0
               select new Coordinates(
                   phases[column - 1] + (phases[column] - phases[column - 1]) * before / (before - after),
                   rates[row]
               );
    }

    private static string Describe(SafetyRule rule, double limit, string unit) =>
        $"{rule.Title} {Wording.Amount(limit, unit)}";

    private static NumericManual LogTicks() => Chart.LogTicks(TickDigits, -9, 19);
}

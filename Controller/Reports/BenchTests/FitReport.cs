using System.Numerics;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Fits;
using ScottPlot;
using static RetinaHil.Controller.Messages.TestWording;

namespace RetinaHil.Controller.Reports.BenchTests;

/// <summary>A circuit that was fitted to a file, in words and plots.</summary>
/// <param name="Problem">Why the values cannot be relied on; null if they can.</param>
internal sealed record FitReport(string Title, string Summary, string? Problem, IReadOnlyList<string> Notes, string[][] Rows)
{
    public static readonly string[] Headings = ["Quantity", "Value", "95 % interval"];

    private const string NotDetermined = "not determined";

    public static string[] Row(string name, Estimate? estimate, string unit) =>
        estimate switch
        {
            { Value: { } value, High: { } high } =>
            [
                name,
                Figure(value, unit, 4),
                $"{Figure(estimate.Low, unit, 4, value)} to {Figure(high, unit, 4, value)}",
            ],
            { High: { } high } => [name, NotDetermined, $"{Figure(estimate.Low, unit, 3, high)} to {Figure(high, unit)}"],
            { Low: > 0 } => [name, NotDetermined, $"above {Figure(estimate.Low, unit)}"],
            _ => [name, NotDetermined, ""],
        };

    public static string[] Row(string name, double? value, string unit) =>
        [name, value is { } known ? Figure(known, unit, 4) : NotDetermined, ""];

    public static Chart[] Spectrum(IReadOnlyList<ImpedancePoint> points, SpectrumFit fit)
    {
        var (lowest, highest) = (Math.Log10(points[0].FrequencyHz), Math.Log10(points[^1].FrequencyHz));
        ImpedancePoint[] curve =
        [
            .. MathNet
                .Numerics.Generate.LogSpaced(200, lowest, highest)
                .Select(hertz => new ImpedancePoint(hertz, fit.OhmAt(hertz))),
        ];
        Series[] Both(Func<Complex, double> of) =>
            [
                new("measured", points.Select(p => (p.FrequencyHz, (double?)of(p.Ohm))), Joined: false),
                new("fit", curve.Select(p => (p.FrequencyHz, (double?)of(p.Ohm))), Marked: false),
            ];
        return
        [
            CellCharts.Curves(
                "Bode plot: magnitude.",
                "frequency (Hz)",
                "|Z| (kΩ)",
                Both(ohm => ohm.Magnitude / 1e3),
                logX: true,
                logY: true
            ),
            CellCharts.Curves(
                "Bode plot: phase.",
                "frequency (Hz)",
                "phase (°)",
                Both(ohm => double.RadiansToDegrees(ohm.Phase)),
                logX: true
            ),
            Nyquist(points, curve),
            CellCharts.Curves(
                "What the fit leaves, as a share of each point's magnitude.",
                "frequency (Hz)",
                "%",
                [
                    new(
                        "real",
                        points.Select(p =>
                            (p.FrequencyHz, (double?)(100 * (p.Ohm - fit.OhmAt(p.FrequencyHz)).Real / p.Ohm.Magnitude))
                        )
                    ),
                    new(
                        "imaginary",
                        points.Select(p =>
                            (p.FrequencyHz, (double?)(100 * (p.Ohm - fit.OhmAt(p.FrequencyHz)).Imaginary / p.Ohm.Magnitude))
                        )
                    ),
                ],
                logX: true,
                height: 380
            ),
        ];
    }

    /// <param name="fit">Null to draw the record alone.</param>
    public static Chart[] Transient(SavedTransient saved, ElementFit? fit)
    {
        // In a long record, only the part around the first pulse is drawn.
        int count = Math.Min(saved.VoltagesV.Length, Math.Max(4000, 4 * saved.Onset));
        Series Of(string legend, double[] values, double factor) =>
            new(
                legend,
                Enumerable
                    .Range(0, Math.Min(count, values.Length))
                    .Where(i => i % (1 + count / 2000) == 0)
                    .Select(i => ((i - saved.Onset) * saved.SampleUs, (double?)(factor * values[i]))),
                Marked: false
            );
        Series[] fitted = fit is null ? [] : [Of("fit", fit.FittedV, 1e3), Of("interface", fit.InterfaceV, 1e3)];
        return
        [
            CellCharts.Curves(
                fit is null ? "The voltage." : "The voltage, the fit, and the interface's part of it.",
                "time (µs)",
                "mV",
                [Of("measured", saved.VoltagesV, 1e3), .. fitted]
            ),
            CellCharts.Curves(
                fit is null ? "The current." : "The current, as the fit takes it.",
                "time (µs)",
                "µA",
                [Of("", saved.CurrentsUa, 1)]
            ),
        ];
    }

    /// <returns>The full path of the page.</returns>
    public string Write(string folder, string file, Chart[] charts) =>
        Page.Write(
            folder,
            file,
            "circuit.liquid",
            new
            {
                Title,
                Summary,
                Problem,
                Notes,
                Headings,
                Rows,
                Charts = charts,
            }
        );

    /// <summary>Both axes have one scale, so that an arc is round and a slope is an angle.</summary>
    private static Chart Nyquist(IReadOnlyList<ImpedancePoint> points, ImpedancePoint[] curve)
    {
        static Coordinates At(ImpedancePoint point) => new(point.Ohm.Real / 1e3, -point.Ohm.Imaginary / 1e3);
        var plot = Chart.Start("Z′ (kΩ)", "−Z″ (kΩ)");
        Chart.Points(plot, points.Select(At), Chart.Measured, 6, "measured");
        Chart.Line(plot, curve.Select(At), Chart.Accent, 1.5f, "fit");
        Chart.LegendOnTop(plot);
        plot.Axes.Rules.Add(new ScottPlot.AxisRules.SquareZoomOut(plot.Axes.Bottom, plot.Axes.Left));
        return Chart.Finish(plot, "Nyquist plot.", height: 380);
    }
}

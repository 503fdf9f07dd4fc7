using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Cells.Studies;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>Threshold against pulse width, with Weiss's law fitted to it.</summary>
internal static class StrengthDurationStudy
{
    public static readonly double[] UsualMs = [0.1, 0.2, 0.5, 1, 2, 4, 10, 20, 50, 100];

    public static Findings Run(Preparation preparation, double[] phasesMs, WorkMonitor monitor)
    {
        var points = phasesMs
            .Zip(
                Thresholds.Find([.. phasesMs.Select(preparation.Case)], monitor),
                (ms, t) => (Ms: ms, t.Ua, t.Outcome)
            )
            .ToArray();
        var found = points.Where(p => p.Ua is not null).Select(p => (p.Ms, Ua: p.Ua!.Value)).ToArray();
        WeissFit[] fits =
        [
            .. Enum.GetValues<WeissMethod>()
                .Select(method => WeissFit.Of(method, [.. found.Select(p => p.Ms)], [.. found.Select(p => p.Ua)]))
                .OfType<WeissFit>(),
        ];
        return new Findings(
            "Strength and duration",
            [
                CellWording.Setting(preparation),
                fits.Length > 0
                    ? "The chronaxie depends on what the least squares are taken on, so quote the fit with it."
                    : "Weiss's law cannot be fitted: it needs three thresholds that fall as the pulse widens.",
            ],
            [
                ResultTable.Of(
                    "thresholds",
                    points,
                    ("phase_ms", p => p.Ms),
                    ("threshold_ua", p => p.Ua),
                    ("outcome", p => p.Outcome)
                ),
                ResultTable.Of(
                    "fits",
                    fits,
                    ("fitted_on", f => f.Method),
                    ("rheobase_ua", f => f.RheobaseUa),
                    ("chronaxie_ms", f => f.ChronaxieMs),
                    ("worst_error_percent", f => found.Max(p => 100 * Math.Abs(f.At(p.Ms) / p.Ua - 1)))
                ),
            ],
            () =>
                [
                    CellCharts.Curves(
                        "Thresholds, and Weiss's law fitted three ways.",
                        "pulse width (ms)",
                        "threshold (µA)",
                        [
                            new("threshold", points.Select(p => (p.Ms, p.Ua)), Joined: false),
                            .. fits.Select(fit => Fitted(fit, phasesMs)),
                        ],
                        logX: true,
                        logY: true,
                        wide: true
                    ),
                ]
        );
    }

    public static Series Fitted(WeissFit fit, double[] phasesMs) =>
        new(
            $"fit on {Wording.Words(fit.Method)}",
            MathNet
                .Numerics.Generate.LogSpaced(60, Math.Log10(phasesMs.Min()), Math.Log10(phasesMs.Max()))
                .Select(ms => (ms, (double?)fit.At(ms))),
            Marked: false
        );
}

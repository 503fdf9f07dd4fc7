using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Studies;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class StrengthDurationStudy()
    : Study("strength-duration", "Threshold against pulse width, with Weiss fits (Werginz 2020, Fig. 2)")
{
    private readonly PreparationFlags setting = new(CellType.Bipolar);
    private readonly Flag phases = new("phases", "LIST", "Such as 0.5ms,1ms,4ms [default: ten from 0.1 to 100 ms]");

    protected override IEnumerable<Flag> Flags => [setting.Cell, setting.Swc, phases, .. setting.Electrode];

    protected override void Run(Request request)
    {
        var preparation = setting.Read(request);
        double[] phasesMs = PreparationFlags.Phases(request.List(phases)) ?? StrengthDuration.UsualMs;
        var points = phasesMs
            .Zip(
                request.Compute(monitor => Models.Cells.Trials.Thresholds.Find([.. phasesMs.Select(preparation.Case)], monitor)),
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
        new Findings(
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
                            .. fits.Select(fit => StrengthDuration.Fitted(fit, phasesMs)),
                        ],
                        logX: true,
                        logY: true,
                        wide: true
                    ),
                ]
        ).Show(request);
    }
}

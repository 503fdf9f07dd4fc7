using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Fits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Reports.Psychophysics;

internal static class FitWording
{
    public static string Describe(Curve curve, Goodness goodness) =>
        (
            curve.Shape == CurveShape.Weibull
                ? $"Weibull, slope {Number(curve.Slope, 3)}"
                : $"Cumulative normal, SD {Number(1 / curve.Slope, 3)}"
        )
        + $", false alarms {100 * curve.FalseAlarms:F1} %, lapses {100 * curve.Lapses:F1} %. "
        + $"Deviance {goodness.Deviance:F1}, p = {goodness.P:F2}.";
}

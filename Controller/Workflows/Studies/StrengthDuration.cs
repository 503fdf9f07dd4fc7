using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports.Cells;
using RetinaHil.Models.Cells.Studies;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>The usual widths of a strength-duration curve, and the line of its fit.</summary>
internal static class StrengthDuration
{
    public static readonly double[] UsualMs = [0.1, 0.2, 0.5, 1, 2, 4, 10, 20, 50, 100];

    public static Series Fitted(WeissFit fit, double[] phasesMs) =>
        new(
            $"fit on {Wording.Words(fit.Method)}",
            MathNet
                .Numerics.Generate.LogSpaced(60, Math.Log10(phasesMs.Min()), Math.Log10(phasesMs.Max()))
                .Select(ms => (ms, (double?)fit.At(ms))),
            Marked: false
        );
}

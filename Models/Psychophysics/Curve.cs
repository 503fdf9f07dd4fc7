using MathNet.Numerics.Distributions;

namespace RetinaHil.Models.Psychophysics;

/// <summary>How a psychometric function F rises from 0 to 1.</summary>
public enum CurveShape
{
    /// <summary>F = 1 − 2^−(level / threshold)^slope.</summary>
    Weibull,

    /// <summary>F = Φ((level − threshold) × slope): the slope is one over the standard deviation.</summary>
    Normal,
}

/// <summary>A psychometric function: yes has the chance γ + (1 − γ − λ) F, and γ on a catch trial.</summary>
/// <param name="Threshold">Where F is one half.</param>
/// <param name="FalseAlarms">γ. In a forced choice, the rate of guessing right.</param>
/// <param name="Lapses">λ.</param>
internal sealed record Curve(CurveShape Shape, double Threshold, double Slope, double FalseAlarms, double Lapses)
{
    public double Rise(double level) =>
        Shape == CurveShape.Weibull
            ? 1 - Math.Pow(2, -Math.Pow(level / Threshold, Slope))
            : Normal.CDF(0, 1, (level - Threshold) * Slope);

    /// <param name="level">Null for a catch trial.</param>
    public double ChanceOfYes(double? level) => FalseAlarms + (level is { } given ? (1 - FalseAlarms - Lapses) * Rise(given) : 0);
}

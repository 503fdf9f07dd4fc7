namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// A film's potential against illuminance, by Hill's equation: V = V300 (1 + s) p / (1 + s p), with p = (lux / 300)^n.
/// </summary>
/// <param name="Saturation">The s of the equation. It is 0 for a film that does not saturate.</param>
/// <param name="MostLux">The brightest light in which the film was measured.</param>
internal sealed record FilmCurve(double MvAt300Lux, double Exponent, double Saturation, double MostLux)
{
    /// <summary>The paper's baseline: the light of a classroom.</summary>
    public const double ReferenceLux = 300;

    /// <summary>The paper measured 89.3 mV at 300 lux and 149.6 mV at 500, which is this line through zero within 1 %.</summary>
    public static FilmCurve Paper { get; } = new(0.2988 * ReferenceLux, 1, 0, 500);

    public static IEnumerable<(double Lux, double Mv)> PaperReadings => [(300, 89.3), (500, 149.6)];

    /// <summary>The file that a lab's curve was fitted to. Null for the paper's.</summary>
    public string? Source { get; init; }

    /// <summary>The illuminance that gives half of the saturated potential. Null if the film does not saturate.</summary>
    public double? HalfLux => Saturation > 0 ? ReferenceLux * Math.Pow(Saturation, -1 / Exponent) : null;

    public double Mv(double lux)
    {
        double p = Math.Pow(lux / ReferenceLux, Exponent);
        return MvAt300Lux * (1 + Saturation) * p / (1 + Saturation * p);
    }
}

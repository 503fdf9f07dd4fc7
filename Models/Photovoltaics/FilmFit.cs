using MathNet.Numerics.LinearAlgebra;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Photovoltaics;

/// <param name="Mv">The change from the dark.</param>
internal readonly record struct FilmPoint(double Lux, Reading Mv);

/// <summary>The simplest <see cref="FilmCurve"/> that fits a film's readings: a line, a power, a hyperbola, or both.</summary>
/// <param name="AtLux">300 lux, or the measured illuminance that is nearest to it if the readings do not span it.</param>
/// <param name="Mv">The curve's value there.</param>
/// <param name="MisfitMv">The root mean square of what the curve leaves.</param>
/// <param name="MisfitPercent">The same, as a share of the largest reading.</param>
internal sealed record FilmFit(FilmCurve Curve, double AtLux, Reading Mv, double MisfitMv, double MisfitPercent)
{
    /// <summary>A curve that misses its readings by more than this does not describe the film.</summary>
    public const double MostMisfitPercent = 10;

    /// <summary>A form that fits within this share is not given another parameter.</summary>
    private const double CloseEnough = 0.003;

    /// <param name="points">At least one, and all in the light.</param>
    public static FilmFit Of(IReadOnlyList<FilmPoint> points)
    {
        double mostLux = points.Max(p => p.Lux),
            mostMv = Math.Max(1e-9, points.Max(p => Math.Abs(p.Mv.Value)));

        // Errors grow with the reading, but the dimmest readings are mostly noise.
        double[] weights = [.. points.Select(p => 1 / (Math.Abs(p.Mv.Value) + mostMv / 10))];
        double[] Weighted(Func<FilmPoint, double> of) => [.. points.Select((p, i) => weights[i] * of(p))];
        double Squares(FilmCurve curve) => Weighted(p => p.Mv.Value - curve.Mv(p.Lux)).Sum(left => left * left);
        double[] measured = Weighted(p => p.Mv.Value);
        FilmCurve Scaled(double exponent, double saturation)
        {
            var shape = new FilmCurve(1, exponent, saturation, mostLux);
            double[] unit = Weighted(p => shape.Mv(p.Lux));
            return shape with { MvAt300Lux = unit.Zip(measured, (u, m) => u * m).Sum() / unit.Sum(u => u * u) };
        }

        FilmCurve Saturating(double exponent) =>
            GridSearch.Least(-8, 8, log => Scaled(exponent, Math.Exp(log)), Squares);
        FilmCurve Bent(Func<double, FilmCurve> of) => GridSearch.Least(0.4, 3, of, Squares);
        (FilmCurve Curve, int Parameters)[] forms =
        [
            (Scaled(1, 0), 1),
            (Saturating(1), 2),
            (Bent(exponent => Scaled(exponent, 0)), 2),
            (Bent(Saturating), 3),
        ];

        // The Bayesian information criterion chooses. A form must leave a level over, to be tested by.
        int count = points.Count,
            levels = points.DistinctBy(p => p.Lux).Count();
        var (best, parameters) = forms
            .Where(form => form.Parameters < Math.Max(2, levels))
            .MinBy(form =>
                count * Math.Log(Squares(form.Curve) / count + CloseEnough * CloseEnough) + form.Parameters * Math.Log(count)
            );

        double atLux = Math.Clamp(FilmCurve.ReferenceLux, points.Min(p => p.Lux), mostLux);
        var slopes = Matrix<double>.Build.DenseOfRowArrays(
            points.Select(p => Slopes(best, p.Lux)).Select((row, i) => row.Select(slope => slope * weights[i]).ToArray())
        );
        var at = Vector<double>.Build.DenseOfArray(Slopes(best, atLux));
        double variance =
            Squares(best)
            / Math.Max(1, count - parameters)
            * (at * (slopes.TransposeThisAndMultiply(slopes).PseudoInverse() * at));
        double misfitMv = Math.Sqrt(points.Average(p => Math.Pow(p.Mv.Value - best.Mv(p.Lux), 2)));
        double bias = points.MinBy(p => Math.Abs(p.Lux - atLux)).Mv.Doubt;
        return new(best, atLux, new(best.Mv(atLux), Math.Sqrt(variance), bias), misfitMv, 100 * misfitMv / mostMv);
    }

    /// <summary>How the curve's shape changes with each parameter that was fitted.</summary>
    private static double[] Slopes(FilmCurve curve, double lux)
    {
        const double Step = 1e-4;
        var shape = curve with { MvAt300Lux = 1 };
        double Change(FilmCurve to) => (to.Mv(lux) - shape.Mv(lux)) / Step;
        return
        [
            shape.Mv(lux),
            shape.Exponent == 1 ? 0 : Change(shape with { Exponent = shape.Exponent + Step }),
            Change(shape with { Saturation = shape.Saturation * (1 + Step) }),
        ];
    }
}

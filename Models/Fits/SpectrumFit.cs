using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using RetinaHil.Models.Signals;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace RetinaHil.Models.Fits;

/// <param name="Ohm">The imaginary part is negative where the electrode is capacitive.</param>
internal readonly record struct ImpedancePoint(double Hertz, Complex Ohm);

/// <summary>
/// Z = Rs + 1 / (1/Rct + Q (jω)^n): a Randles circuit with a constant-phase element. Each point is weighted by its own
/// magnitude, so every decade counts alike.
/// </summary>
/// <param name="Q">In S·s^n.</param>
/// <param name="MisfitPercent">The RMS distance of the points from the fit, as a share of their magnitudes.</param>
internal sealed record SpectrumFit(
    Estimate SeriesOhm,
    Estimate Q,
    Estimate Exponent,
    Estimate TransferSiemens,
    double MisfitPercent
)
{
    public const int LeastPoints = 5;

    /// <summary>
    /// The search starts from each mix of these: the exponent, and each resistance as a share of the most it can be.
    /// </summary>
    private static readonly double[] StartExponents = [0.9, 0.6],
        StartShares = [0.9, 0.05];

    /// <summary>The capacitance with the same time constant, by Brug's formula. Null where the fit gives it no meaning.</summary>
    public double? EffectiveNf
    {
        get
        {
            if (!(SeriesOhm.Low > 0 && Exponent.Value > 0.3))
            {
                return null;
            }

            double n = Exponent.Value.Value;
            double nf = 1e9 * Math.Pow(Q.Value!.Value * Math.Pow(1 / SeriesOhm.Value!.Value + Leak, n - 1), 1 / n);
            return double.IsFinite(nf) ? nf : null;
        }
    }

    /// <summary>False if an interval lies wholly where no passive circuit's value can.</summary>
    public bool IsPhysical => SeriesOhm.High > 0 && Exponent is { High: > 0, Low: < 1.02 };

    private double Leak => TransferSiemens.Value!.Value;

    public Complex OhmAt(double hertz) =>
        SeriesOhm.Value!.Value
        + 1 / (Leak + Q.Value!.Value * Complex.Pow(new Complex(0, 2 * Math.PI * hertz), Exponent.Value!.Value));

    /// <summary>Null if no start leads to a fit.</summary>
    public static SpectrumFit? Of(IReadOnlyList<ImpedancePoint> points)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(points.Count, LeastPoints);
        var problem = new Problem(points);
        var best = (
            from exponent in StartExponents
            from leak in StartShares
            from series in StartShares
            select problem.Descend(series, exponent, leak)
        )
            .Where(terms => terms is not null && double.IsFinite(problem.Misses(terms).L2Norm()))
            .MinBy(terms => problem.Misses(terms!).L2Norm());

        // No resistance is negative. Where the best would be, the element stands alone.
        best = best?[3] < 0 ? problem.Descend(best.SubVector(0, 3)) : best;
        return best is null ? null : problem.Describe(best);
    }

    /// <summary>
    /// The terms are scaled to be near one: Rs by the least |Z|, 1/Rct by the most, and ln Q at the middle frequency.
    /// </summary>
    private sealed class Problem(IReadOnlyList<ImpedancePoint> points)
    {
        private readonly double leastOhm = points.Min(point => point.Ohm.Magnitude),
            mostOhm = points.Max(point => point.Ohm.Magnitude),
            middleHz = Math.Exp(points.Average(point => Math.Log(point.Hertz)));

        public Vector? Descend(double series, double exponent, double leak)
        {
            // The point with the most lag says most about the element.
            var telling = points.MinBy(point => point.Ohm.Phase);
            double admittance = (1 / (telling.Ohm - series * leastOhm)).Magnitude * Math.Pow(middleHz / telling.Hertz, exponent);
            return Descend(Vector.Build.Dense([series, Math.Log(admittance), exponent, leak]));
        }

        /// <param name="start">Without its last term, that is held at zero.</param>
        public Vector? Descend(Vector start)
        {
            static Vector Whole(Vector terms) => Vector.Build.Dense(4, i => i < terms.Count ? terms[i] : 0);
            var zeros = Vector.Build.Dense(2 * points.Count);
            var model = ObjectiveFunction.NonlinearModel(
                (terms, _) => Misses(Whole(terms)),
                (terms, _) => Slopes(Whole(terms)).SubMatrix(0, zeros.Count, 0, terms.Count),
                zeros,
                zeros
            );
            try
            {
                return Whole(new LevenbergMarquardtMinimizer(maximumIterations: 300).FindMinimum(model, start).MinimizingPoint);
            }
            catch (Exception diverged) when (diverged is ArgumentException or MathNet.Numerics.NonConvergenceException)
            {
                return null;
            }
        }

        public Vector Misses(Vector terms) =>
            Vector.Build.DenseOfEnumerable(
                points.SelectMany(point => Parts(Evaluate(terms, point.Hertz).Ohm - point.Ohm, point))
            );

        public SpectrumFit? Describe(Vector terms)
        {
            int freedom = 2 * points.Count - terms.Count;
            double squares = Math.Pow(Misses(terms).L2Norm(), 2),
                logMiddle = Math.Log(2 * Math.PI * middleHz);
            var slopes = Slopes(terms);
            var covariance = (slopes.TransposeThisAndMultiply(slopes) + 1e-14 * Matrix<double>.Build.DenseIdentity(4)).Inverse();
            Estimate Along(params double[] weights)
            {
                var way = Vector.Build.Dense(weights);
                return Estimate.Of(
                    new Reading(way * terms, Math.Sqrt(Math.Abs(way * covariance * way) * squares / freedom)),
                    freedom
                );
            }

            var fit = new SpectrumFit(
                Along(leastOhm, 0, 0, 0),
                Along(0, 1, -logMiddle, 0).Exp(),
                Along(0, 0, 1, 0),
                Along(0, 0, 0, 1 / mostOhm),
                100 * Math.Sqrt(squares / points.Count)
            );
            return covariance.ForAll(double.IsFinite) && double.IsFinite(fit.Q.Value!.Value) ? fit : null;
        }

        private static double[] Parts(Complex value, ImpedancePoint point) =>
            [value.Real / point.Ohm.Magnitude, value.Imaginary / point.Ohm.Magnitude];

        private Matrix<double> Slopes(Vector terms) =>
            Matrix<double>.Build.DenseOfColumns(
                Enumerable
                    .Range(0, 4)
                    .Select(term => points.SelectMany(point => Parts(Evaluate(terms, point.Hertz).Slopes[term], point)))
            );

        private (Complex Ohm, Complex[] Slopes) Evaluate(Vector terms, double hertz)
        {
            var logFrequency = new Complex(Math.Log(hertz / middleHz), Math.PI / 2);
            var element = Complex.Exp(terms[1] + terms[2] * logFrequency);
            var inner = 1 / (terms[3] / mostOhm + element);
            var byAdmittance = -inner * inner;
            return (
                terms[0] * leastOhm + inner,
                [leastOhm, byAdmittance * element, byAdmittance * element * logFrequency, byAdmittance / mostOhm]
            );
        }
    }
}

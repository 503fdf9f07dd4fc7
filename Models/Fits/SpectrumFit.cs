using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Optimization;
using RetinaHil.Models.Signals;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace RetinaHil.Models.Fits;

/// <summary>
/// A Randles circuit with a constant-phase element, Z = Rs + 1 / (1/Rct + Q (jω)^n), fitted to an impedance spectrum. Each point
/// is weighted by its own magnitude, so every decade counts alike. Intervals are 95 %.
/// </summary>
public sealed class SpectrumFit
{
    internal const int LeastPoints = 5;

    internal const string NotPhysical =
        "The best fit is no real circuit: it has a negative resistance, or an exponent outside 0 to 1.";

    /// <summary>
    /// The search starts from each mix of these: the exponent, and each resistance as a share of the most it can be.
    /// </summary>
    private static readonly double[] StartExponents = [0.9, 0.6],
        StartShares = [0.9, 0.05];

    private SpectrumFit(Estimate seriesOhm, Estimate q, Estimate exponent, Estimate transferSiemens, double misfitPercent) =>
        (SeriesOhm, CpeQ, CpeExponent, TransferSiemens, MisfitPercent) = (seriesOhm, q, exponent, transferSiemens, misfitPercent);

    /// <summary>Rs, the resistance of the tissue or the electrolyte.</summary>
    public Estimate SeriesOhm { get; }

    /// <summary>Q of the constant-phase element, in S·sⁿ. If n is 1, it is a capacitance in farads.</summary>
    public Estimate CpeQ { get; }

    /// <summary>n of the constant-phase element: 1 for an ideal capacitor, and 0 for a resistor.</summary>
    public Estimate CpeExponent { get; }

    /// <summary>Rct, the charge-transfer resistance. It is only a lower bound unless the frequencies go low enough.</summary>
    public Estimate TransferOhm => TransferSiemens.Reciprocal();

    /// <summary>The RMS distance of the points from the fit, as a percentage of their magnitudes.</summary>
    public double MisfitPercent { get; }

    /// <summary>The capacitance with the same time constant, by Brug's formula. Null where the fit gives it no meaning.</summary>
    public double? EffectiveCapacitanceNf
    {
        get
        {
            if (!(SeriesOhm.Low > 0 && CpeExponent.Value > 0.3))
            {
                return null;
            }

            double n = CpeExponent.Value.Value;
            double nf = 1e9 * Math.Pow(CpeQ.Value!.Value * Math.Pow(1 / SeriesOhm.Value!.Value + Leak, n - 1), 1 / n);
            return double.IsFinite(nf) ? nf : null;
        }
    }

    /// <summary>Sentences on why the values cannot be relied on. Empty if nothing is known against them.</summary>
    public ImmutableArray<string> Warnings
    {
        get
        {
            List<string> warnings = [.. Misfit.Warnings(MisfitPercent)];
            if (!IsPhysical)
            {
                warnings.Add(NotPhysical);
            }
            else if (EffectiveCapacitanceNf is null)
            {
                warnings.Add("The spectrum does not tell the series resistance from the element, so it gives no capacitance.");
            }

            return [.. warnings];
        }
    }

    internal Estimate TransferSiemens { get; }

    /// <summary>The fitted magnitude at 1 kHz. Null if the spectrum does not span that frequency.</summary>
    internal double? KilohertzOhm => SpansKilohertz ? OhmAt(1e3).Magnitude : null;

    /// <summary>False if an interval lies wholly where no passive circuit's value can.</summary>
    internal bool IsPhysical => SeriesOhm.High > 0 && CpeExponent is { High: > 0, Low: < 1.02 };

    private bool SpansKilohertz { get; init; }

    private double Leak => TransferSiemens.Value!.Value;

    /// <summary>The impedance of the fitted circuit. Outside the measured frequencies it is an extrapolation.</summary>
    /// <exception cref="ArgumentException">The frequency is not a finite number above zero.</exception>
    public Complex OhmAt(double frequencyHz)
    {
        var jOmega = new Complex(0, 2 * Math.PI * Require.Positive(frequencyHz, nameof(frequencyHz)));
        return SeriesOhm.Value!.Value + 1 / (Leak + CpeQ.Value!.Value * Complex.Pow(jOmega, CpeExponent.Value!.Value));
    }

    /// <summary>Fits the circuit to points at five different frequencies or more, in any order.</summary>
    /// <exception cref="ArgumentException">
    /// There are too few points, one is not finite or is zero, the reactance has the wrong sign, or no circuit comes near.
    /// </exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public static SpectrumFit Of(IEnumerable<ImpedancePoint> points, CancellationToken cancel = default)
    {
        ArgumentNullException.ThrowIfNull(points);
        ImpedancePoint[] all = [.. points];
        foreach (var (i, point) in all.Index())
        {
            Require.Positive(point.FrequencyHz, $"points[{i}].FrequencyHz");
            Require.Positive(point.Ohm.Magnitude, $"points[{i}].Ohm.Magnitude");
        }

        int frequencies = all.DistinctBy(point => point.FrequencyHz).Count();
        if (frequencies < LeastPoints)
        {
            throw new ArgumentException(
                $"a fit needs {LeastPoints} frequencies or more, and there are {frequencies}",
                nameof(points)
            );
        }

        if (LooksInductive(all))
        {
            throw new ArgumentException("most imaginary parts are positive, and an electrode's are negative", nameof(points));
        }

        return Find(all, cancel) ?? throw new ArgumentException("no Randles circuit comes near this spectrum", nameof(points));
    }

    /// <summary>An electrode is no inductor, so such a spectrum has the sign of its reactance reversed.</summary>
    internal static bool LooksInductive(ImpedancePoint[] points) =>
        points.Count(point => point.Ohm.Imaginary > 0) > 0.75 * points.Length;

    /// <summary>For points that have been checked. Null if no start leads to a fit.</summary>
    internal static SpectrumFit? Find(ImpedancePoint[] points, CancellationToken cancel = default)
    {
        var problem = new Problem(points, cancel);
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
    private sealed class Problem(IReadOnlyList<ImpedancePoint> points, CancellationToken cancel)
    {
        private readonly double leastOhm = points.Min(point => point.Ohm.Magnitude),
            mostOhm = points.Max(point => point.Ohm.Magnitude),
            middleHz = Math.Exp(points.Average(point => Math.Log(point.FrequencyHz)));

        public Vector? Descend(double series, double exponent, double leak)
        {
            // The point with the most lag says most about the element.
            var telling = points.MinBy(point => point.Ohm.Phase);
            double admittance =
                (1 / (telling.Ohm - series * leastOhm)).Magnitude * Math.Pow(middleHz / telling.FrequencyHz, exponent);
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

        public Vector Misses(Vector terms)
        {
            cancel.ThrowIfCancellationRequested();
            return Vector.Build.DenseOfEnumerable(
                points.SelectMany(point => Parts(Evaluate(terms, point.FrequencyHz).Ohm - point.Ohm, point))
            );
        }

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
            )
            {
                SpansKilohertz = points.Any(point => point.FrequencyHz <= 1e3) && points.Any(point => point.FrequencyHz >= 1e3),
            };
            return covariance.ForAll(double.IsFinite) && double.IsFinite(fit.CpeQ.Value!.Value) ? fit : null;
        }

        private static double[] Parts(Complex value, ImpedancePoint point) =>
            [value.Real / point.Ohm.Magnitude, value.Imaginary / point.Ohm.Magnitude];

        private Matrix<double> Slopes(Vector terms) =>
            Matrix<double>.Build.DenseOfColumns(
                Enumerable
                    .Range(0, 4)
                    .Select(term => points.SelectMany(point => Parts(Evaluate(terms, point.FrequencyHz).Slopes[term], point)))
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

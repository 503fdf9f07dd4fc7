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

    /// <summary>A spectrum whose phase stays within this many degrees of zero may be that of a plain resistor.</summary>
    private const double ResistiveDegrees = 5;

    /// <summary>An ideal capacitor below this, which has over 3 MΩ at 1 kHz, is the leads alone.</summary>
    private const double OpenPf = 50;

    /// <summary>
    /// The search starts from each mix of these: the exponent, and each resistance as a share of the most it can be.
    /// </summary>
    private static readonly double[] StartExponents = [0.9, 0.6],
        StartShares = [0.9, 0.05];

    private readonly double seriesOhm,
        q,
        exponent;

    private SpectrumFit(Estimate series, Estimate logQ, Estimate n, Estimate transferSiemens, double misfitPercent)
    {
        (seriesOhm, q, exponent) = (series.Value!.Value, Math.Exp(logQ.Value!.Value), n.Value!.Value);
        (SeriesOhm, TransferSiemens, MisfitPercent) = (series.Positive(), transferSiemens, misfitPercent);
        (CpeQ, CpeExponent) = ElementEstimate.Of(logQ, n);
    }

    /// <summary>A plain resistor.</summary>
    private SpectrumFit(Estimate series, double misfitPercent)
    {
        (seriesOhm, SeriesOhm, MisfitPercent) = (series.Value!.Value, series, misfitPercent);
        (TransferSiemens, IsResistor) = (Estimate.Unknown, true);
        (CpeQ, CpeExponent) = ElementEstimate.Unknown;
    }

    /// <summary>Rs, the resistance of the tissue or the electrolyte. It is only an upper bound if the element hides it.</summary>
    public Estimate SeriesOhm { get; }

    /// <summary>Q of the constant-phase element, in S·sⁿ. If n is 1, it is a capacitance in farads.</summary>
    public Estimate CpeQ { get; }

    /// <summary>n of the constant-phase element: 1 for an ideal capacitor, and 0 for a resistor.</summary>
    public Estimate CpeExponent { get; }

    /// <summary>Rct, the charge-transfer resistance. It is only a lower bound unless the frequencies go low enough.</summary>
    public Estimate TransferOhm => IsResistor ? Estimate.Unknown : TransferSiemens.Reciprocal();

    /// <summary>The RMS distance of the points from the fit, as a percentage of their magnitudes.</summary>
    public double MisfitPercent { get; }

    /// <summary>The capacitance with the same time constant, by Brug's formula. Null where the fit gives it no meaning.</summary>
    public double? EffectiveCapacitanceNf
    {
        get
        {
            if (!(SeriesOhm.Low > 0 && CpeExponent.Value > 0.3 && CpeQ.Value is not null))
            {
                return null;
            }

            double nf = 1e9 * Math.Pow(q * Math.Pow(1 / seriesOhm + Leak, exponent - 1), 1 / exponent);
            return double.IsFinite(nf) ? nf : null;
        }
    }

    /// <summary>Sentences on why the values cannot be relied on. Empty if nothing is known against them.</summary>
    public ImmutableArray<string> Warnings => [.. Misfit.Warnings(MisfitPercent), .. Caveats];

    /// <summary>Sentences on what the spectrum does not determine.</summary>
    internal IEnumerable<string> Caveats
    {
        get
        {
            if (IsResistor)
            {
                yield return "The spectrum is that of a plain resistor, so Q, n and Rct are not determined.";
            }
            else if (CpeQ.Value is null)
            {
                yield return "The spectrum does not determine the element. Measure down to lower frequencies.";
            }
            else if (EffectiveCapacitanceNf is null)
            {
                yield return "The spectrum does not tell the series resistance from the element, so it gives no capacitance.";
            }
        }
    }

    /// <summary>Null unless the spectrum is that of a short circuit, or of a cable with nothing at its end.</summary>
    internal ElectrodeFault? Fault
    {
        get
        {
            if (IsResistor && seriesOhm < ElectrodeFault.ShortOhm)
            {
                return ElectrodeFault.Short(Invariant($"it is a plain resistor of {seriesOhm:0.##} Ω"));
            }

            double pf = 1e12 / (2e3 * Math.PI * OhmAt(1e3).Magnitude);
            return CpeExponent.Value > 0.95 && pf < OpenPf && OhmAt(1e3).Phase < -1.4
                ? ElectrodeFault.Open(Invariant($"it is a plain capacitor of {pf:0.#} pF, as a cable is"))
                : null;
        }
    }

    internal Estimate TransferSiemens { get; }

    /// <summary>The measured magnitude at 1 kHz. Null if the spectrum does not span that frequency.</summary>
    internal double? KilohertzOhm { get; private set; }

    private bool IsResistor { get; }

    private double Leak => TransferSiemens.Value!.Value;

    /// <summary>The impedance of the fitted circuit. Outside the measured frequencies it is an extrapolation.</summary>
    /// <exception cref="ArgumentException">The frequency is not a finite number above zero.</exception>
    public Complex OhmAt(double frequencyHz)
    {
        var jOmega = new Complex(0, 2 * Math.PI * Require.Positive(frequencyHz, nameof(frequencyHz)));
        return IsResistor ? seriesOhm : seriesOhm + 1 / (Leak + q * Complex.Pow(jOmega, exponent));
    }

    /// <summary>Fits the circuit to points at five different frequencies or more, in any order.</summary>
    /// <exception cref="ArgumentException">
    /// There are too few points, one is not finite or is zero, the reactance has the wrong sign, no circuit comes near, or
    /// the electrode is open or shorted.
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

        var fit = Find(all, cancel) ?? throw new ArgumentException("no Randles circuit comes near this spectrum", nameof(points));
        return fit.Fault is { } fault ? throw new ArgumentException(fault.Text, nameof(points)) : fit;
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
        var fit = best is null ? null : problem.Describe(best);
        bool isResistive = points.All(point => Math.Abs(double.RadiansToDegrees(point.Ohm.Phase)) < ResistiveDegrees);
        if (isResistive && fit?.EffectiveCapacitanceNf is null)
        {
            fit = Resistor(points);
        }

        fit?.KilohertzOhm = fit.MeasuredOhmAt(1e3, points);
        return fit;
    }

    /// <summary>Between two points it follows the circuit's curve, scaled to pass through both.</summary>
    private double? MeasuredOhmAt(double hertz, ImpedancePoint[] points)
    {
        if (points.All(point => point.FrequencyHz > hertz) || points.All(point => point.FrequencyHz < hertz))
        {
            return null;
        }

        var below = points.Where(point => point.FrequencyHz <= hertz).MaxBy(point => point.FrequencyHz);
        var above = points.Where(point => point.FrequencyHz >= hertz).MinBy(point => point.FrequencyHz);
        double Ratio(ImpedancePoint point) => point.Ohm.Magnitude / OhmAt(point.FrequencyHz).Magnitude;
        double span = Math.Log(above.FrequencyHz / below.FrequencyHz),
            share = span > 0 ? Math.Log(hertz / below.FrequencyHz) / span : 0;
        return OhmAt(hertz).Magnitude * double.Lerp(Ratio(below), Ratio(above), share);
    }

    /// <summary>The interface adds least at the highest frequency. What the other points differ by is the uncertainty.</summary>
    private static SpectrumFit Resistor(ImpedancePoint[] points)
    {
        double ohm = points.MaxBy(point => point.FrequencyHz).Ohm.Real,
            misfit = Math.Sqrt(points.Average(point => Math.Pow((point.Ohm - ohm).Magnitude / point.Ohm.Magnitude, 2)));
        return new(new(ohm, ohm / (1 + 2 * misfit), ohm * (1 + 2 * misfit)), 100 * misfit);
    }

    /// <summary>
    /// The terms are scaled to be near one: Rs by the least |Z|, 1/Rct by the most, and ln Q at the middle frequency.
    /// </summary>
    private sealed class Problem(IReadOnlyList<ImpedancePoint> points, CancellationToken cancel)
    {
        /// <summary>No resistance is negative, and the exponent is from 0 to 1.</summary>
        private static readonly (double Low, double High)[] Bounds =
        [
            (0, double.MaxValue),
            (double.MinValue, double.MaxValue),
            (0, 1),
            (0, double.MaxValue),
        ];

        private readonly double leastOhm = points.Min(point => point.Ohm.Magnitude),
            mostOhm = points.Max(point => point.Ohm.Magnitude),
            middleHz = Math.Exp(points.Average(point => Math.Log(point.FrequencyHz)));

        public Vector? Descend(double series, double exponent, double leak)
        {
            // The point with the most lag says most about the element.
            var telling = points.MinBy(point => point.Ohm.Phase);
            double admittance =
                (1 / (telling.Ohm - series * leastOhm)).Magnitude * Math.Pow(middleHz / telling.FrequencyHz, exponent);
            return DescendInBounds(Vector.Build.Dense([series, Math.Log(admittance), exponent, leak]), [0, 1, 2, 3]);
        }

        /// <summary>
        /// Where the best terms are out of bounds, each of those in turn is held on its bound, and the best is taken.
        /// </summary>
        private Vector? DescendInBounds(Vector start, int[] free)
        {
            var terms = Descend(start, free);
            int[] outside = [.. free.Where(i => terms is not null && (terms[i] < Bounds[i].Low || terms[i] > Bounds[i].High))];
            if (outside.Length == 0)
            {
                return terms;
            }

            Vector Held(int term) =>
                Vector.Build.Dense(4, i => i == term ? Math.Clamp(terms![i], Bounds[i].Low, Bounds[i].High) : start[i]);
            return outside
                .Select(term => DescendInBounds(Held(term), [.. free.Where(i => i != term)]))
                .Where(held => held is not null && double.IsFinite(Misses(held).L2Norm()))
                .MinBy(held => Misses(held!).L2Norm());
        }

        /// <param name="free">The terms that may move.</param>
        private Vector? Descend(Vector start, int[] free)
        {
            Vector Whole(Vector moved) => Vector.Build.Dense(4, i => free.Contains(i) ? moved[Array.IndexOf(free, i)] : start[i]);
            var zeros = Vector.Build.Dense(2 * points.Count);
            var model = ObjectiveFunction.NonlinearModel(
                (terms, _) => Misses(Whole(terms)),
                (terms, _) => Slopes(Whole(terms), free),
                zeros,
                zeros
            );
            try
            {
                var from = Vector.Build.DenseOfEnumerable(free.Select(i => start[i]));
                return Whole(new LevenbergMarquardtMinimizer(maximumIterations: 300).FindMinimum(model, from).MinimizingPoint);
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
            var slopes = Slopes(terms, [0, 1, 2, 3]);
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
                Along(0, 1, -logMiddle, 0),
                Along(0, 0, 1, 0),
                Along(0, 0, 0, 1 / mostOhm),
                100 * Math.Sqrt(squares / points.Count)
            );
            return covariance.ForAll(double.IsFinite) && double.IsFinite(fit.q) ? fit : null;
        }

        private static double[] Parts(Complex value, ImpedancePoint point) =>
            [value.Real / point.Ohm.Magnitude, value.Imaginary / point.Ohm.Magnitude];

        private Matrix<double> Slopes(Vector terms, int[] free) =>
            Matrix<double>.Build.DenseOfColumns(
                free.Select(term => points.SelectMany(point => Parts(Evaluate(terms, point.FrequencyHz).Slopes[term], point)))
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

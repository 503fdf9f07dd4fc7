using MathNet.Numerics.LinearAlgebra;

namespace RetinaHil.Models.Signals;

/// <summary>
/// Splits an electrode's voltage into I·Ra and polarisation. The Randles equation, integrated once, is linear in its
/// unknowns: V = Ra·I + v0 + (1/C + Ra/τ) ∫I - (1/τ) ∫V. So least squares over the whole capture needs no flat
/// baseline, no gap and no particular pulse shape. A constant-phase element is left to <see cref="ConstantPhaseRegression"/>.
/// </summary>
internal sealed class PolarizationFit
{
    /// <summary>A leak with a shorter τ is kept only if it explains much.</summary>
    public const double FastLeakSamples = 20;

    private const int Terms = 4,
        AccessTerm = 0,
        StartTerm = 1,
        ChargeTerm = 2,
        LeakTerm = 3;

    /// <summary>On a plain resistor ∫V is a multiple of ∫I. This keeps the equations solvable without moving the fit.</summary>
    private const double Ridge = 1e-12;

    /// <summary>
    /// A leak is real if it lowers the sum of squares by this many variances. Running sums of noise alone reach 30 or so, far
    /// more than an independent term would.
    /// </summary>
    private const double RealLeakVariances = 64;

    /// <summary>The largest value of a fitted curve is too large by up to this many of its standard uncertainties.</summary>
    private const double PickedSigmas = 2;

    /// <summary>A capacitor that leaves this many times the noise may be a constant-phase element.</summary>
    private const double SuspectScatter = 1.15;

    private readonly double[] currentsUa;
    private readonly Trace current,
        voltage;

    /// <summary>Each column is divided by its norm.</summary>
    private readonly Matrix<double> design,
        inverse;
    private readonly Vector<double> norms,
        terms;
    private readonly double[] interfaceV;
    private readonly double scatterV;

    private PolarizationFit(double[] currentsUa, double[] voltagesV, Trace current, Trace voltage, bool leaks)
    {
        (this.currentsUa, this.current, this.voltage) = (currentsUa, current, voltage);
        int count = currentsUa.Length;
        double[][] columns =
        [
            currentsUa,
            [.. Enumerable.Repeat(1.0, count)],
            RunningSum(currentsUa),
            leaks ? RunningSum(voltagesV) : new double[count],
        ];
        design = Matrix<double>.Build.DenseOfColumnArrays(columns);
        norms = design.ColumnNorms(2).Map(norm => Math.Max(norm, 1e-30));
        design.MapIndexedInplace((_, column, value) => value / norms[column]);
        inverse = (design.TransposeThisAndMultiply(design) + Ridge * Matrix<double>.Build.DenseIdentity(Terms)).Inverse();

        var measured = Vector<double>.Build.DenseOfArray(voltagesV);
        var solution = inverse * design.TransposeThisAndMultiply(measured);
        var fitted = design * solution;
        terms = solution.PointwiseDivide(norms);
        interfaceV = [.. fitted.Select((volts, i) => volts - terms[AccessTerm] * currentsUa[i])];
        scatterV = (measured - fitted).L2Norm() / Math.Sqrt(count - Terms);
    }

    private int Count => currentsUa.Length;

    private bool IsInterpolated => voltage.Sampling.SpacingUs > 0;

    /// <summary>Null if too little current flowed.</summary>
    public static VoltageTransient? Of(
        double[] currentsUa,
        double[] voltagesV,
        Trace current,
        Trace voltage,
        double sampleUs,
        double statedExponent
    )
    {
        int count = currentsUa.Length;
        if (count < 4 * Terms || Math.Sqrt(currentsUa.Average(ua => ua * ua)) < 8 * current.Noise)
        {
            return null;
        }

        var leaky = new PolarizationFit(currentsUa, voltagesV, current, voltage, leaks: true);
        double noiseV = double.Hypot(voltage.Noise, leaky.terms[AccessTerm] * current.Noise);
        if (statedExponent < 1 || leaky.scatterV > SuspectScatter * noiseV)
        {
            var samples = new PulseSamples(
                currentsUa,
                voltagesV,
                sampleUs,
                current.Noise,
                voltage.Noise,
                current.Sampling.SlipUs,
                voltage.Rounding
            );
            if (ConstantPhaseRegression.Of(samples, statedExponent) is { } element)
            {
                return Read(element, voltage);
            }
        }

        var tight = new PolarizationFit(currentsUa, voltagesV, current, voltage, leaks: false);

        // Where the two channels disagree at the edges, ∫V takes that up with a leak that no electrode has: one that grows,
        // or that is fast and explains little. On a resistor it would turn part of I·Ra into polarisation.
        double leak = -leaky.terms[LeakTerm];
        if (leak * count < -1)
        {
            return tight.Read(tight);
        }

        if (leak * FastLeakSamples > 1 && tight.scatterV < 1.5 * leaky.scatterV)
        {
            return tight.Read(tight.IsInterpolated ? tight : leaky);
        }

        double explained = (count - Terms) * (Math.Pow(tight.scatterV / leaky.scatterV, 2) - 1);
        return leaky.Read(explained > RealLeakVariances ? leaky : tight);
    }

    private static VoltageTransient Read(ConstantPhaseRegression element, Trace voltage)
    {
        double[] volts = element.InterfaceV;
        double StepV(int sample) => Math.Abs(volts[sample] - volts[Math.Abs(sample - 1)]);
        Reading Potential(int sample) => element.Potential(sample).WithBias(voltage.Offset);

        // A turning point lies up to one step beyond the mean of its sample, and never short of it.
        Reading Extreme(double extremeV, int sign)
        {
            int sample = Array.IndexOf(volts, extremeV);
            double halfV = Math.Max(StepV(sample), StepV(Math.Max(0, sample - 1))) / 2;
            return Potential(sample).Plus(new(sign * halfV, 0, halfV));
        }

        int furthest = volts.Index().MaxBy(sample => Math.Abs(sample.Item - volts[0])).Index;
        var swing = element.Potential(furthest, sinceStart: true);
        double hiddenV = StepV(furthest) + 2 * voltage.Rounding;
        return new VoltageTransient(
            element.AccessOhm,
            swing.Times(Math.CopySign(1, swing.Value)).WithBias(PickedSigmas * swing.Sigma + hiddenV),
            Extreme(volts.Min(), -1),
            Extreme(volts.Max(), 1),
            Potential(volts.Length - 1)
        )
        {
            StartV = volts[0],
        };
    }

    /// <param name="rival">A fit that the samples do not rule out. Its distance from this one goes into each bias.</param>
    private VoltageTransient Read(PolarizationFit rival)
    {
        double voltsPerUa = terms[AccessTerm];
        var access = Uncertain(voltsPerUa, Only(AccessTerm), null).WithBias(Math.Abs(voltsPerUa - rival.terms[AccessTerm]));

        // An ADC that takes points reads voltage and current at different instants, and interpolates between them. That
        // leaves a misfit at the edges which does not average out. By Cauchy and Schwarz, a misfit moves a term by at most
        // √n of the standard errors that it would give as noise.
        double peakUa = currentsUa.Max(Math.Abs),
            biasV = 0;
        if (IsInterpolated)
        {
            double misfitV = Math.Sqrt(Math.Max(0, scatterV * scatterV - voltage.Noise * voltage.Noise));
            access = access.WithBias(misfitV * Math.Sqrt(Count * inverse[0, 0]) / norms[0]);
            biasV = misfitV + access.Doubt * peakUa;
        }

        Reading Potential(int sample) =>
            Uncertain(interfaceV[sample], Factors(sample, from: StartTerm), sample)
                .WithBias(biasV + voltage.Offset + Math.Abs(interfaceV[sample] - rival.interfaceV[sample]));

        var (furthest, swingV) = Swing();
        var swing = Uncertain(swingV, Factors(furthest, from: ChargeTerm), furthest);

        // The turning point may lie between two samples, and a quiet ADC hides a swing of up to one code.
        double hiddenV = Math.Abs(interfaceV[furthest] - interfaceV[Math.Abs(furthest - 1)]) + 2 * voltage.Rounding;
        return new VoltageTransient(
            access.Times(1e6),
            swing.WithBias(PickedSigmas * swing.Sigma + biasV + hiddenV + Math.Abs(swingV - rival.Swing().Volts)),
            Potential(Array.IndexOf(interfaceV, interfaceV.Min())),
            Potential(Array.IndexOf(interfaceV, interfaceV.Max())),
            Potential(Count - 1)
        )
        {
            StartV = terms[StartTerm],
        };
    }

    private static Vector<double> Only(int term) => Vector<double>.Build.Dense(Terms, i => i == term ? 1 : 0);

    /// <summary>What each term is multiplied by at a sample, with zero for the terms before one.</summary>
    private Vector<double> Factors(int sample, int from) =>
        Vector<double>.Build.Dense(Terms, term => term < from ? 0 : design[sample, term] * norms[term]);

    private (int Sample, double Volts) Swing() =>
        interfaceV.Select(volts => Math.Abs(volts - terms[StartTerm])).Index().MaxBy(sample => sample.Item);

    /// <summary>
    /// Follows the noise of every sample into a weighted sum of the terms. Noise also wanders into the two running sums, where
    /// it does not average out as the scatter would suggest.
    /// </summary>
    /// <param name="sample">Where the value itself holds the running sums up to a sample, that sample.</param>
    private Reading Uncertain(double value, Vector<double> factors, int? sample)
    {
        var sensitivity = inverse * factors.PointwiseDivide(norms);
        var weights = design * sensitivity;
        double byCurrent = 0,
            byVoltage = 0,
            roundingV = 0,
            later = 0;
        for (int i = Count - 1; i >= 0; i--)
        {
            double own = weights[i] - (i == sample ? 1 : 0),
                summed = later + own / 2;
            double perUa = terms[AccessTerm] * weights[i] + terms[ChargeTerm] * summed,
                perV = weights[i] - terms[LeakTerm] * summed;
            byCurrent += perUa * perUa;
            byVoltage += perV * perV;
            roundingV += Math.Abs(perV) * voltage.Rounding;
            later += own;
        }

        // Scatter that the current's noise does not explain counts as noise of the voltage. Interpolation shares noise between
        // neighbours, which doubles its variance in a sum.
        double unexplained = scatterV * scatterV - Math.Pow(terms[AccessTerm] * current.Noise, 2);
        double variance = byCurrent * Math.Pow(current.Noise, 2) + byVoltage * Math.Max(Math.Pow(voltage.Noise, 2), unexplained);

        // Noise in the current also shrinks the fitted resistance by its share of the power, and the other terms make up for that.
        double shrunk = terms[AccessTerm] * Count * Math.Pow(current.Noise, 2) * sensitivity[AccessTerm] / norms[AccessTerm];
        return new Reading(value, Math.Sqrt(IsInterpolated ? 2 * variance : variance), roundingV + Math.Abs(shrunk));
    }

    /// <summary>The integral up to the middle of each sample, in samples.</summary>
    private static double[] RunningSum(double[] values)
    {
        var sums = new double[values.Length];
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
        {
            sums[i] = sum + values[i] / 2;
            sum += values[i];
        }

        return sums;
    }
}

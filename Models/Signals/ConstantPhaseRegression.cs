using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Models.Signals;

/// <summary>One pulse's current and voltage, with the noise of a sample of each.</summary>
/// <param name="SlipUs">How far from its place an edge can seem to be.</param>
/// <param name="RoundingV">The error of the voltage's codes that no noise averages out.</param>
internal sealed record PulseSamples(
    double[] CurrentsUa,
    double[] VoltagesV,
    double SampleUs,
    double NoiseUa,
    double NoiseV,
    double SlipUs,
    double RoundingV
);

/// <summary>
/// Splits a live capture's voltage into I·Ra and the polarisation of a constant-phase element. With F for the integral of order
/// n, V = Ra·I + v0 + (1/Q + Ra/(Q·Rct)) F[I] - F[V]/(Q·Rct) is linear for a given n. Three decays take up what earlier pulses
/// left. Time is in samples.
/// </summary>
/// <remarks>The exponent stays as the bench file states it, unless the samples clearly show another.</remarks>
internal sealed class ConstantPhaseRegression
{
    private const int AccessTerm = 0,
        ChargeTerm = 1,
        LeakTerm = 2,
        ExponentTerm = 7,
        LeastSamples = 24;

    /// <summary>No other exponent is searched for unless a step of this size fits better.</summary>
    private const double ExponentStep = 0.03;

    private const double LeastExponent = 0.3;

    /// <summary>Another exponent is real if it lowers the sum of squares by this many variances.</summary>
    private const double RealVariances = 36;

    /// <summary>It is real only if the polarisation's RMS is this many times the scatter.</summary>
    private const double LeastPolarization = 5;

    private const double FastLeakSamples = 20;

    /// <summary>The share by which the RC stages and the sampling can be off.</summary>
    private const double Arithmetic = 2e-3;

    private const double Ridge = 1e-12;

    /// <summary>The time constants of the three decays, as shares of the capture.</summary>
    private static readonly double[] DecayShares = [0.05, 0.25, 2];

    private readonly PulseSamples samples;
    private readonly int[] kept;
    private readonly bool leaks;
    private readonly double exponent,
        squares;
    private readonly RcStep[] steps;
    private readonly List<double[]> columns;
    private readonly double[] terms;
    private Matrix<double> inverse;

    private ConstantPhaseRegression(PulseSamples samples, int[] kept, double[][] starts, double exponent, bool leaks)
    {
        this.leaks = leaks;
        (this.samples, this.kept, this.exponent, steps) = (samples, kept, exponent, Steps(exponent));
        var (currents, voltages) = (samples.CurrentsUa, samples.VoltagesV);
        columns =
        [
            currents,
            Integral(currents, steps),
            leaks ? Integral(voltages, steps) : new double[voltages.Length],
            .. starts,
        ];
        inverse = Inverse();
        terms = (inverse * CreateVector.Dense(columns.Count, c => Dot(columns[c], voltages))).ToArray();
        double[] fitted = Combine(terms);
        InterfaceV = [.. fitted.Select((volts, i) => volts - terms[AccessTerm] * currents[i])];
        squares = kept.Sum(i => (voltages[i] - fitted[i]) * (voltages[i] - fitted[i]));
    }

    public double[] InterfaceV { get; }

    /// <summary>It has no uncertainty if it is the stated one.</summary>
    public Reading Exponent => IsExponentFitted ? Uncertain(exponent, Factors((ExponentTerm, 1))) : new(exponent, 0);

    /// <summary>An edge that seems early or late looks like more or less resistance.</summary>
    public Reading AccessOhm =>
        Uncertain(terms[AccessTerm], Factors((AccessTerm, 1))).WithBias(EdgeVoltsPerUa).Times(1e6);

    /// <summary>1 / C, for a phase of <see cref="RandlesLoad.ReferencePhaseUs"/>.</summary>
    public Reading VoltsPerNc
    {
        get
        {
            double phase = RandlesLoad.ReferencePhaseUs / samples.SampleUs;
            double byExponent = Elastance * (Math.Log(phase) - SpecialFunctions.DiGamma(1 + exponent));
            var factors = Factors(
                (AccessTerm, terms[LeakTerm]),
                (ChargeTerm, 1),
                (LeakTerm, terms[AccessTerm]),
                (ExponentTerm, byExponent)
            );
            return Uncertain(Elastance, factors)
                .WithBias(Arithmetic * Math.Abs(Elastance))
                .Times(Math.Pow(phase, exponent) / SpecialFunctions.Gamma(1 + exponent) * 1000 / RandlesLoad.ReferencePhaseUs);
        }
    }

    /// <summary>1 / Rct. It is wholly unknown if the leak was left out.</summary>
    public Reading TransferSiemens
    {
        get
        {
            if (!leaks)
            {
                return new(0, 0, double.PositiveInfinity);
            }

            double leak = terms[LeakTerm];
            var factors = Factors((AccessTerm, leak * leak), (ChargeTerm, leak), (LeakTerm, -terms[ChargeTerm]));
            return Uncertain(-leak * Elastance, factors)
                .WithBias(Arithmetic * Math.Abs(Elastance) / Math.Pow(InterfaceV.Length, exponent))
                .Times(1e-6 / Math.Max(Elastance * Elastance, 1e-60));
        }
    }

    /// <summary>The RMS distance of the samples from the fit.</summary>
    public double ScatterV => Math.Sqrt(squares / DegreesOfFreedom);

    /// <summary>The scatter that the two channels' noise would give.</summary>
    public double NoiseV => double.Hypot(samples.NoiseV, terms[AccessTerm] * samples.NoiseUa);

    public int DegreesOfFreedom => kept.Length - columns.Count;

    private bool IsExponentFitted => columns.Count > ExponentTerm;

    /// <summary>1 / Q.</summary>
    private double Elastance => terms[ChargeTerm] + terms[LeakTerm] * terms[AccessTerm];

    private double EdgeVoltsPerUa => Math.Abs(Elastance) * (samples.SlipUs / samples.SampleUs + 10 * Arithmetic);

    /// <summary>Null if a capacitor is stated and the samples do not rule it out.</summary>
    public static ConstantPhaseRegression? Of(PulseSamples samples, double statedExponent)
    {
        bool statesCapacitor = statedExponent == 1;
        int count = samples.CurrentsUa.Length;
        int[]? kept = AwayFromEdges(samples);
        if (kept is null && statesCapacitor)
        {
            return null;
        }

        kept ??= [.. Enumerable.Range(0, count)];
        double[][] starts =
        [
            Generate.Repeat(count, 1.0),
            .. DecayShares.Select(share => Enumerable.Range(0, count).Select(i => Math.Exp(-i / (share * count))).ToArray()),
        ];
        ConstantPhaseRegression At(double exponent) => Fit(samples, kept, starts, Math.Min(exponent, RcStages.MostExponent));

        var stated = At(statedExponent);
        int end = EndOfCurrent(samples);
        int[] before = [.. kept.Where(i => i < end)];
        if (before.Length >= LeastSamples && before.Length < kept.Length)
        {
            var early = Fit(samples, before, starts, stated.exponent);
            (stated, kept) = early.ShowsShortIn(stated, kept[before.Length..]) ? (early, before) : (stated, kept);
        }

        bool isLower = At(statedExponent - ExponentStep).squares < stated.squares;
        if (isLower || (!statesCapacitor && At(statedExponent + ExponentStep).squares < stated.squares))
        {
            var best = isLower ? Search(At, LeastExponent, statedExponent) : Search(At, statedExponent, 1);
            if (best.RulesOut(stated))
            {
                return best;
            }
        }

        return statesCapacitor ? null : stated;
    }

    /// <summary>The interface's potential at a sample, or its change since the first.</summary>
    public Reading Potential(int sample, bool sinceStart = false)
    {
        double At(double[] values) => values[sample] - (sinceStart ? values[0] : 0);
        var factors = CreateVector.Dense(columns.Count, term => term == AccessTerm ? 0 : At(columns[term]));
        return Uncertain(At(InterfaceV), factors, sample).WithBias(EdgeVoltsPerUa * samples.CurrentsUa.Max(Math.Abs));
    }

    /// <summary>
    /// On an edge, skew between the two channels would pass for part of the element. Null if too little is left.
    /// </summary>
    private static int[]? AwayFromEdges(PulseSamples samples)
    {
        double[] ua = samples.CurrentsUa;
        double edgeUa = Math.Max((ua.Max() - ua.Min()) / 8, 7 * samples.NoiseUa);
        int[] kept =
        [
            .. Enumerable
                .Range(0, ua.Length)
                .Where(i => Math.Abs(ua[Math.Min(i + 2, ua.Length - 1)] - ua[Math.Max(i - 2, 0)]) <= edgeUa),
        ];
        return kept.Length >= LeastSamples && kept.Select(i => ua[i]).StandardDeviation() > edgeUa / 2 ? kept : null;
    }

    /// <summary>The first sample after the last phase.</summary>
    private static int EndOfCurrent(PulseSamples samples)
    {
        double leastUa = Math.Max(samples.CurrentsUa.Max(Math.Abs) / 16, 5 * samples.NoiseUa);
        return 1 + Array.FindLastIndex(samples.CurrentsUa, ua => Math.Abs(ua) > leastUa);
    }

    /// <summary>Where the channels disagree, F[V] takes that up with a leak that grows, or is fast and explains little.</summary>
    private static ConstantPhaseRegression Fit(PulseSamples samples, int[] kept, double[][] starts, double exponent)
    {
        var leaky = new ConstantPhaseRegression(samples, kept, starts, exponent, leaks: true);
        double leak = -leaky.terms[LeakTerm];
        bool grows = leak * Math.Pow(samples.CurrentsUa.Length, exponent) < -1;
        if (!grows && leak * Math.Pow(FastLeakSamples, exponent) < 1)
        {
            return leaky;
        }

        var tight = new ConstantPhaseRegression(samples, kept, starts, exponent, leaks: false);
        return grows || tight.ScatterV < 1.5 * leaky.ScatterV ? tight : leaky;
    }

    /// <summary>By golden section, to a thousandth.</summary>
    private static ConstantPhaseRegression Search(Func<double, ConstantPhaseRegression> at, double low, double high)
    {
        var best = at(high - (high - low) / Constants.GoldenRatio);
        for (int i = 0; i < 14; i++)
        {
            var other = at(low + high - best.exponent);
            (best, other) = other.squares < best.squares ? (other, best) : (best, other);
            (low, high) = other.exponent < best.exponent ? (other.exponent, high) : (low, other.exponent);
        }

        return best;
    }

    private static RcStep[] Steps(double exponent) =>
        [.. RcStages.BareGains(exponent).Select((gain, i) => RcStep.Of(RcStages.BareRates[i], gain, 1))];

    /// <summary>The integral of order n, as its mean over each sample.</summary>
    private static double[] Integral(double[] values, RcStep[] steps)
    {
        var sums = new double[values.Length];
        Span<double> states = stackalloc double[steps.Length];
        for (int i = 0; i < values.Length; i++)
        {
            double sum = 0;
            for (int stage = 0; stage < steps.Length; stage++)
            {
                sum += steps[stage].Mean(states[stage], values[i]);
                states[stage] = steps[stage].End(states[stage], values[i]);
            }

            sums[i] = sum;
        }

        return sums;
    }

    /// <summary>
    /// A stimulator may short the electrode as soon as the pulse ends, and the element's slow tail is then missing. Fitted with
    /// the rest, that would pass for more access resistance. A tail that lies further from zero than the element's is no short.
    /// </summary>
    /// <param name="whole">The fit that takes in the tail as well.</param>
    private bool ShowsShortIn(ConstantPhaseRegression whole, int[] tail)
    {
        double byChance = tail.Length + 5 * Math.Sqrt(2.0 * tail.Length) + RealVariances;
        return whole.squares - squares > byChance * ScatterV * ScatterV
            && Math.Abs(tail.Average(i => samples.VoltagesV[i])) < Math.Abs(tail.Average(i => InterfaceV[i])) / 2;
    }

    /// <summary>Makes the exponent one of the unknowns, and tells whether it then stands clear of the stated one.</summary>
    private bool RulesOut(ConstantPhaseRegression stated)
    {
        const double Delta = 1e-4;
        double[] input = [.. samples.CurrentsUa.Zip(samples.VoltagesV, (ua, v) => terms[ChargeTerm] * ua + terms[LeakTerm] * v)];
        columns.Add([
            .. Integral(input, steps).Zip(Integral(input, Steps(exponent - Delta)), (at, below) => (at - below) / Delta),
        ]);
        inverse = Inverse();
        double explained = stated.squares - squares;
        return explained > RealVariances * ScatterV * ScatterV + kept.Length * samples.RoundingV * samples.RoundingV
            && Math.Abs(exponent - stated.exponent) > Exponent.Doubt
            && Elastance > 0
            && kept.Select(i => InterfaceV[i]).StandardDeviation() > LeastPolarization * ScatterV;
    }

    private Vector<double> Factors(params (int Term, double Factor)[] factors) =>
        CreateVector.Dense(columns.Count, term => factors.FirstOrDefault(one => one.Term == term).Factor);

    /// <summary>Follows the noise of every sample into a weighted sum of the terms, directly and through the integrals.</summary>
    /// <param name="sample">Where the value itself holds the integrals up to a sample, that sample.</param>
    private Reading Uncertain(double value, Vector<double> factors, int? sample = null)
    {
        double[] sensitivity = (inverse * factors).ToArray(),
            all = Combine(sensitivity),
            weights = new double[all.Length];
        Array.ForEach(kept, i => weights[i] = all[i]);
        double[] echoes = Integral([.. weights.Select((weight, i) => weight - (i == sample ? 1 : 0)).Reverse()], steps);
        Array.Reverse(echoes);
        double byCurrent = weights.Zip(echoes, (own, echo) => terms[AccessTerm] * own + terms[ChargeTerm] * echo).Sum(w => w * w),
            byVoltage = weights.Zip(echoes, (own, echo) => own - terms[LeakTerm] * echo).Sum(w => w * w);
        double currentPower = samples.NoiseUa * samples.NoiseUa,
            voltagePower = samples.NoiseV * samples.NoiseV + Math.Max(0, ScatterV * ScatterV - NoiseV * NoiseV);

        // Noise that is in a column and in the misfit alike moves the terms one way.
        double ownShare = steps.Sum(step => step.MeanVoltsPerUa);
        double byNoisyCurrent = terms[AccessTerm] * currentPower * (sensitivity[AccessTerm] + ownShare * sensitivity[ChargeTerm]),
            byNoisyVoltage = leaks ? ownShare * voltagePower * sensitivity[LeakTerm] : 0;
        return new(
            value,
            Math.Sqrt(byCurrent * currentPower + byVoltage * voltagePower),
            kept.Length * Math.Abs(byNoisyVoltage - byNoisyCurrent) + samples.RoundingV * weights.Sum(Math.Abs)
        );
    }

    private double[] Combine(double[] factors)
    {
        var sums = new double[samples.CurrentsUa.Length];
        foreach (var (column, factor) in columns.Zip(factors))
        {
            for (int i = 0; i < sums.Length; i++)
            {
                sums[i] += factor * column[i];
            }
        }

        return sums;
    }

    private Matrix<double> Inverse()
    {
        double[] norms = [.. columns.Select(column => Math.Max(Math.Sqrt(Dot(column, column)), 1e-30))];
        return CreateMatrix
            .Dense(norms.Length, norms.Length, (a, b) => a == b ? 1 + Ridge : Dot(columns[a], columns[b]) / norms[a] / norms[b])
            .Inverse()
            .MapIndexed((a, b, value) => value / norms[a] / norms[b]);
    }

    private double Dot(double[] a, double[] b)
    {
        double sum = 0;
        foreach (int i in kept)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }
}

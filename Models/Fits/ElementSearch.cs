using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>
/// Least squares for an <see cref="ElementFit"/>. With the element's shape fixed, V = Ra·I + E·(response to I) + a +
/// b·(response to 1) is linear. The last two terms take up the offsets of the channels. Gauss-Newton steps then move the shape:
/// the exponent, the leak, and the shift of the edges between samples.
/// </summary>
internal sealed class ElementSearch
{
    public const int LeastPhaseSamples = 6;

    private const int LeastSamples = 24,
        LinearTerms = 4;

    /// <summary>Below this exponent, or above this leak, the element cannot be told from more access resistance.</summary>
    private const double LeastExponent = 0.3,
        MostLeak = 30;

    /// <summary>The share of the voltage's peak that the arithmetic may leave, which shows only where there is no noise.</summary>
    private const double Arithmetic = 3e-4;

    /// <summary>
    /// A misfit is smooth, so it counts as this many independent errors, however many samples there are. Empirical.
    /// </summary>
    private const int MisfitErrors = 20;

    private readonly SavedTransient saved;
    private readonly CancellationToken cancel;
    private readonly double[] voltage,
        ones,
        lowest,
        highest;
    private readonly int[] kept;
    private readonly int guard;
    private readonly double currentNoise,
        peakV,
        shiftWeight;
    private double[] current;

    /// <param name="end">The first sample that is not fitted.</param>
    /// <param name="guard">Near an edge, any difference between the channels would pass for resistance.</param>
    public ElementSearch(SavedTransient saved, int end, int guard, CancellationToken cancel)
    {
        double[] whole = saved.FlowingUa();
        (this.saved, this.guard, this.cancel) = (saved, guard, cancel);
        (current, voltage, ones) = (whole[..end], saved.VoltagesV[..end], Generate.Repeat(end, 1.0));
        currentNoise = SampleNoise.Of(current);
        double edgeUa = Math.Max((whole.Max() - whole.Min()) / 16, 7 * currentNoise);
        bool IsSteady(int i) => Math.Abs(whole[Math.Min(i + guard, whole.Length - 1)] - whole[Math.Max(i - guard, 0)]) <= edgeUa;
        kept = [.. Enumerable.Range(0, end).Where(IsSteady)];
        peakV = Math.Max(voltage.Max(v => Math.Abs(v - voltage[0])), 1e-30);

        // On a capacitor a shift looks exactly like access resistance. This weight holds it at zero unless the data show it.
        double slip = saved.SlipUs / saved.SampleUs;
        shiftWeight = Math.Pow(Math.Max(SampleNoise.Of(voltage), Arithmetic * peakV) / (slip / 2), 2);
        (lowest, highest) = ([LeastExponent, 0, -slip], [1, MostLeak, slip]);
    }

    /// <summary>Null if the record is too short, or its current does not stand clear of the noise.</summary>
    public ElementFit? Solve()
    {
        if (kept.Length < LeastSamples || !(kept.Select(i => current[i]).StandardDeviation() > 3 * currentNoise + 1e-12))
        {
            return null;
        }

        var free = Try([1, 0, 0], isPassive: false);
        bool isReversed = free.Terms[0] + free.Terms[1] < 0;
        current = isReversed ? [.. current.Select(ua => -ua)] : current;
        var capacitor = Try([1, 0, 0]);
        var tight = Descend(Try([0.8, 0, 0]), [LinearTerms + 1]);
        var leaky = Descend(new[] { tight, Try([1, 1, 0]), Try([1, 5, 0]), Try([0.7, 1, 0]) }.MinBy(trial => trial.Cost)!, []);

        // A leak cannot be negative, so one that only fits noise would always raise n and Ra. It must show by
        // three standard errors.
        var best = tight.Cost - leaky.Cost > 9 * Dot(leaky.Misses, leaky.Misses) / kept.Length ? leaky : tight;

        // The element must explain five standard errors more than a plain resistor does.
        var resistor = Linear(capacitor.Shape, capacitor.Element, capacitor.Columns, [1]);
        bool hasInterface = resistor.Cost - best.Cost > 25 * Variance(best) + kept.Length * Math.Pow(Arithmetic * peakV, 2);
        return Describe(hasInterface ? best : capacitor, hasInterface, isReversed);
    }

    /// <summary>True if one fit misses these samples by clearly less than the other does.</summary>
    public bool Prefers(ElementFit one, ElementFit other)
    {
        double Scatter(ElementFit fit) => kept.Average(i => Math.Pow(voltage[i] - fit.FittedV[i], 2));
        return Scatter(other) > 1.5 * Scatter(one) + Math.Pow(3 * Arithmetic * peakV, 2);
    }

    /// <summary>The inverse of normal equations, in which the held terms stay at zero.</summary>
    private static Matrix<double> Inverse(Matrix<double> normal, IReadOnlyCollection<int> held)
    {
        var scale = Matrix<double>.Build.DenseDiagonal(normal.RowCount, normal.RowCount, i =>
            held.Contains(i) || !(normal[i, i] > 1e-200) ? 0 : 1 / Math.Sqrt(normal[i, i])
        );
        return scale * (scale * normal * scale + 1e-12 * Matrix<double>.Build.DenseIdentity(normal.RowCount)).Inverse() * scale;
    }

    /// <summary>The samples as they are a fraction of a sample later.</summary>
    private static double[] Shifted(double[] samples, double shift) =>
        Generate.Map(Generate.LinearRangeInt32(0, samples.Length - 1), i =>
            samples[i] + shift * (samples[Math.Min(i + 1, samples.Length - 1)] - samples[Math.Max(i - 1, 0)]) / 2
        );

    private Trial Try(double[] shape, bool isPassive = true)
    {
        cancel.ThrowIfCancellationRequested();
        var element = new ElementResponse(shape[0], shape[1], saved.PhaseSamples, current.Length);
        double[][] columns = [current, Shifted(element.To(current), shape[2]), ones, element.To(ones)];
        var trial = Linear(shape, element, columns, []);
        var held = new List<int>();
        while (isPassive && Array.FindIndex(trial.Terms, 0, 2, term => term < 0) is >= 0 and int negative)
        {
            held.Add(negative);
            trial = Linear(shape, element, columns, held);
        }

        return trial;
    }

    private Trial Linear(double[] shape, ElementResponse element, double[][] columns, List<int> held)
    {
        double[] terms = [.. Inverse(Normal(columns), held) * CreateVector.Dense(LinearTerms, c => Dot(columns[c], voltage))];
        var misses = new double[voltage.Length];
        for (int i = 0; i < misses.Length; i++)
        {
            misses[i] = voltage[i] - terms[0] * current[i] - terms[1] * columns[1][i] - terms[2] - terms[3] * columns[3][i];
        }

        double fromNoise = kept.Length * Math.Pow(terms[0] * currentNoise, 2);
        return new(shape, element, columns, terms, misses, Dot(misses, misses) - fromNoise + shiftWeight * shape[2] * shape[2]);
    }

    private Trial Descend(Trial best, int[] held)
    {
        for (int round = 0; round < 40; round++)
        {
            var (from, step) = (best, Step(best, [.. held]));
            for (double share = 1; share > 0.01 && best == from; share /= 3)
            {
                var trial = Try([.. from.Shape.Select((x, k) => Math.Clamp(x + share * step[k], lowest[k], highest[k]))]);
                best = trial.Cost < from.Cost ? trial : from;
            }

            if (from.Cost - best.Cost <= 0.01 * Dot(best.Misses, best.Misses) / kept.Length)
            {
                break;
            }
        }

        return best;
    }

    /// <summary>The Gauss-Newton step of the shape. What is on a bound and would cross it is held.</summary>
    private double[] Step(Trial trial, List<int> held)
    {
        double[][] slopes = Slopes(trial);
        var (normal, pull) = (Normal(slopes), CreateVector.Dense(slopes.Length, c => Dot(slopes[c], trial.Misses)));
        normal[6, 6] += shiftWeight;
        pull[6] -= shiftWeight * trial.Shape[2];
        (pull[0], pull[1]) = (0, 0);
        held.AddRange(Enumerable.Range(0, 2).Where(c => trial.Terms[c] == 0));
        while (true)
        {
            double[] step = [.. (Inverse(normal, held) * pull).Skip(LinearTerms)];
            bool Crosses(int k) => (step[k] < 0 && trial.Shape[k] <= lowest[k]) || (step[k] > 0 && trial.Shape[k] >= highest[k]);
            int crossing = Enumerable.Range(0, step.Length).FirstOrDefault(Crosses, -1);
            if (crossing < 0)
            {
                return step;
            }

            held.Add(LinearTerms + crossing);
        }
    }

    /// <summary>The voltage's change with each linear term, and then with each number of the shape.</summary>
    private double[][] Slopes(Trial trial)
    {
        const double Nudge = 1e-4;
        double[] Slope(int k)
        {
            double[] shape = [.. trial.Shape.Select((x, i) => i == k ? x - Nudge : x)];
            var element = new ElementResponse(shape[0], shape[1], saved.PhaseSamples, current.Length);
            double[] slope = Shifted(element.To(current), shape[2]),
                toOnes = element.To(ones);
            for (int i = 0; i < slope.Length; i++)
            {
                slope[i] =
                    (trial.Terms[1] * (trial.Columns[1][i] - slope[i]) + trial.Terms[3] * (trial.Columns[3][i] - toOnes[i]))
                    / Nudge;
            }

            return slope;
        }

        return [.. trial.Columns, Slope(0), Slope(1), Slope(2)];
    }

    /// <summary>The squares of the noise, and of the misfit beyond it.</summary>
    private (double Noise, double Misfit) Scatter(Trial trial)
    {
        double scatter = Dot(trial.Misses, trial.Misses) / (kept.Length - 6),
            noise = Math.Pow(SampleNoise.Of([.. kept.Select(i => trial.Misses[i])]), 2);
        return (Math.Min(scatter, noise), Math.Max(0, scatter - noise));
    }

    /// <summary>The variance of independent errors that would move the fit as far as the noise and the misfit do.</summary>
    private double Variance(Trial trial)
    {
        var (noise, misfit) = Scatter(trial);
        double chance = 4 * noise / Math.Sqrt(kept.Length);
        return noise + misfit + Math.Max(0, misfit - chance) * kept.Length / MisfitErrors;
    }

    /// <summary>
    /// The current's noise passes through the element, so its part of the misfit wanders. Running each slope backwards through
    /// the element gives what one sample of that noise does to each term.
    /// </summary>
    private Matrix<double> Covariance(Trial trial, double[][] slopes, Matrix<double> inverse)
    {
        double[] Echo(double[] slope)
        {
            var backwards = new double[slope.Length];
            Array.ForEach(kept, i => backwards[^(i + 1)] = slope[i]);
            return [.. trial.Element.To(backwards).Select(sum => trial.Terms[1] * currentNoise * sum)];
        }

        var echoes = Matrix<double>.Build.DenseOfColumnArrays(slopes.Select(Echo));
        return Variance(trial) * inverse + inverse * echoes.TransposeThisAndMultiply(echoes) * inverse;
    }

    private ElementFit Describe(Trial trial, bool hasInterface, bool isReversed)
    {
        double[][] all = Slopes(trial),
            slopes = all[..^1];
        var inverse = Inverse(Normal(slopes), hasInterface ? [] : [4, 5]);
        var covariance = Covariance(trial, slopes, inverse);
        var perShift = inverse * CreateVector.Dense(slopes.Length, c => Dot(slopes[c], all[^1]));

        // The gradient is by Ra, E, a, b, n and the leak.
        Reading Along(double value, double arithmetic, params double[] gradient)
        {
            var way = CreateVector.Dense(gradient);
            return new(value, Math.Sqrt(Math.Abs(way * covariance * way)), Math.Abs(way * perShift) * highest[2] + arithmetic);
        }

        var (ra, e, n, leak) = (trial.Terms[0], Math.Max(trial.Terms[1], 1e-30), trial.Shape[0], trial.Shape[1]);
        double phaseUs = saved.PhaseSamples * saved.SampleUs,
            logPhase = Math.Log(phaseUs * 1e-6),
            logQ = n * logPhase - Math.Log(e * 1e6) - SpecialFunctions.GammaLn(1 + n);
        double[] toCurrent = trial.Element.To(current);
        double[] interfaceV = [.. toCurrent.Select((y, i) => e * y + trial.Terms[2] + trial.Terms[3] * trial.Columns[3][i])];

        // Rounding moves the level at rest and the level in the pulse. The true peak lies between two samples.
        double roundingV = 2 * saved.RoundingV;
        Reading Peak(double volts)
        {
            int i = Array.IndexOf(interfaceV, volts);
            double betweenV = Math.Abs(volts - interfaceV[Math.Max(0, i - 3)]) / 5;
            return Along(volts, roundingV + betweenV, 0, toCurrent[i], 1, trial.Columns[3][i], slopes[4][i], slopes[5][i]);
        }

        return new()
        {
            AccessOhm = Along(ra, Arithmetic * (ra + e) + roundingV / saved.AmplitudeUa, 1, 0, 0, 0, 0, 0).Times(1e6),
            VoltsPerNc = Along(e, hasInterface ? Arithmetic * e : e, 0, 1, 0, 0, 0, 0).Times(1e3 / phaseUs),
            LogQ = Along(logQ, 10 * Arithmetic, 0, -1 / e, 0, 0, logPhase - SpecialFunctions.DiGamma(1 + n), 0),
            Exponent = Along(n, Arithmetic, 0, 0, 0, 0, 1, 0),
            TransferSiemens = Along(leak / e, Arithmetic * (1 + leak) / e, 0, -leak / e / e, 0, 0, 0, 1 / e).Times(1e-6),
            DegreesOfFreedom = kept.Length - slopes.Length,
            HasInterface = hasInterface,
            InterfaceV = interfaceV,
            LowestV = Peak(interfaceV.Min()),
            HighestV = Peak(interfaceV.Max()),
            FittedV = [.. voltage.Zip(trial.Misses, (v, miss) => v - miss)],
            MisfitPercent = 100 * Math.Sqrt(Scatter(trial).Misfit) / peakV,
            Guard = guard,
            IsReversed = isReversed,
        };
    }

    private Matrix<double> Normal(double[][] columns)
    {
        var normal = Matrix<double>.Build.Dense(columns.Length, columns.Length);
        for (int a = 0; a < columns.Length; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                normal[a, b] = normal[b, a] = Dot(columns[a], columns[b]);
            }
        }

        // Noise in the current adds to its power and not to its product with the voltage, which would shrink Ra.
        normal[0, 0] -= kept.Length * currentNoise * currentNoise;
        return normal;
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

    /// <param name="Shape">The exponent, the leak, and the shift in samples.</param>
    /// <param name="Terms">Ra and E in V/µA, a and b.</param>
    private sealed record Trial(
        double[] Shape,
        ElementResponse Element,
        double[][] Columns,
        double[] Terms,
        double[] Misses,
        double Cost
    );
}

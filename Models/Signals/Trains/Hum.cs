using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>
/// Mains pick-up under a train. Left in, it hides a weak second phase, and under a train at the mains' own rate it adds
/// the same charge to every pulse.
/// </summary>
/// <param name="Hertz">The frequency of the mains, 50 or 60.</param>
/// <param name="AmplitudeUa">The peak of the sine.</param>
public sealed record Hum(double Hertz, double AmplitudeUa)
{
    /// <summary>
    /// Each window has a fit of its own, since the mains drift in phase. Less than about a cycle shows no sine.
    /// </summary>
    private const double WindowUs = 100_000,
        LeastUs = 15_000;

    private const double BlockUs = 200,
        CoarsestUs = 1000;

    /// <summary>
    /// Of the capture's range. A larger sine is the train's own fundamental, and a smaller one changes nothing.
    /// </summary>
    private const double MostShare = 0.2,
        LeastShare = 0.001;

    private const int MostPoints = 400,
        TrialWindows = 6,
        Rounds = 12;

    /// <summary>A pause between pulses is cut into at least this many blocks, so that most of them touch no pulse.</summary>
    private const int BlocksPerRest = 8;

    /// <summary>So many of the last rounds are least squares.</summary>
    private const int SquaresRounds = 3;

    /// <summary>For normal noise the median miss is 0.67 σ, so this many are 2.7 σ. A point further off is on a pulse.</summary>
    private const int OutlierMisses = 4;

    /// <summary>Caps the weight of a point that the fit happens to pass through. Empirical.</summary>
    private const int MostWeight = 4;

    /// <summary>Keeps the equations solvable when few points have any weight.</summary>
    private const double Ridge = 1e-9;

    private static readonly double[] Mains = [50, 60];

    /// <summary>The samples without it. Null unless a sine of the mains explains most of the variation between pulses.</summary>
    /// <param name="restSamples">The usual pause between pulses.</param>
    internal static (Hum Hum, float[] Samples)? TakeFrom(TrainCapture capture, double restSamples, double rangeUa)
    {
        var (samples, sampleUs) = (capture.CurrentsUa, capture.SampleUs);
        if (samples.Count * sampleUs < LeastUs || sampleUs > CoarsestUs)
        {
            return null;
        }

        int windows = (int)Math.Max(1, samples.Count * sampleUs / WindowUs),
            block = (int)Math.Max(1, Math.Min(BlockUs / sampleUs, restSamples / BlocksPerRest)),
            trials = Math.Min(windows, TrialWindows);
        Range Window(long k) => (int)(k * samples.Count / windows)..(int)((k + 1) * samples.Count / windows);
        double Turn(double hertz) => 2 * Math.PI * hertz * sampleUs / 1e6;
        var (mains, tried) = Mains
            .Select(hertz =>
                (
                    Hertz: hertz,
                    Sines: Enumerable
                        .Range(0, trials)
                        .Select(k => Fit(samples[Window((long)k * windows / trials)], block, Turn(hertz)))
                        .ToArray()
                )
            )
            .MinBy(fit => fit.Sines.Sum(sine => sine.Left));
        double amplitudeUa = tried.Average(sine => sine.Amplitude);
        if (
            tried.Sum(sine => sine.Left) >= tried.Sum(sine => sine.Before) / 2
            || amplitudeUa / rangeUa is < LeastShare or > MostShare
        )
        {
            return null;
        }

        float[] rest = [.. samples];
        for (int k = 0; k < windows; k++)
        {
            // A window that a burst fills has no rest to fit.
            var sine = Fit(samples[Window(k)], block, Turn(mains));
            if (sine.Left < sine.Before && sine.Amplitude < 2 * amplitudeUa)
            {
                Subtract(rest.AsSpan(Window(k)), sine, Turn(mains));
            }
        }

        return (new Hum(mains, amplitudeUa), rest);
    }

    private static void Subtract(Span<float> samples, Sine sine, double turn)
    {
        var (sin, cos) = Math.SinCos(turn);
        var (now, ahead) = (sine.Cos, sine.Sin);
        foreach (ref float sample in samples)
        {
            sample -= (float)now;
            (now, ahead) = (now * cos + ahead * sin, ahead * cos - now * sin);
        }
    }

    /// <summary>
    /// Least absolute deviations ignore the pulses. The last rounds are least squares on the points between them.
    /// </summary>
    /// <param name="turn">Radians in a sample.</param>
    private static Sine Fit(ArraySegment<float> samples, int block, double turn)
    {
        int blocks = samples.Count / block,
            count = Math.Min(blocks, MostPoints);
        var (means, terms) = (new double[count], new double[count][]);
        for (int k = 0; k < count; k++)
        {
            int first = block * (count == blocks ? k : Baseline.SpreadIndex(k, blocks));
            var (sin, cos) = Math.SinCos(turn * (first + (block - 1) / 2.0));
            (means[k], terms[k]) = (samples.Slice(first, block).Average(), [1, cos, sin]);
        }

        double[] fit = [means.Median(), 0, 0];
        double[] Misses() =>
            [.. means.Select((mean, k) => Math.Abs(mean - fit[0] - fit[1] * terms[k][1] - fit[2] * terms[k][2]))];
        double[] misses = Misses();
        double before = misses.Median();
        for (int round = 0; round < Rounds; round++)
        {
            double usual = misses.Median();
            if (!(usual > 0))
            {
                break;
            }

            var (normal, sums) = (new double[3, 3], new double[3]);
            for (int k = 0; k < count; k++)
            {
                double weight = Weight(misses[k], usual, round);
                for (int a = 0; a < 3; a++)
                {
                    sums[a] += weight * terms[k][a] * means[k];
                    for (int b = 0; b < 3; b++)
                    {
                        normal[a, b] += weight * terms[k][a] * terms[k][b];
                    }
                }
            }

            var matrix = CreateMatrix.DenseOfArray(normal) + Ridge * CreateMatrix.DenseIdentity<double>(3);
            fit = [.. matrix.Solve(CreateVector.Dense(sums))];
            misses = Misses();
        }

        return new Sine(fit[1], fit[2], before, misses.Median());
    }

    private static double Weight(double miss, double usualMiss, int round)
    {
        if (round < Rounds - SquaresRounds)
        {
            return usualMiss / Math.Max(miss, usualMiss / MostWeight);
        }

        return miss < OutlierMisses * usualMiss ? 1 : 0;
    }

    /// <param name="Before">The median miss of a steady level.</param>
    /// <param name="Left">And that of the sine.</param>
    private readonly record struct Sine(double Cos, double Sin, double Before, double Left)
    {
        public double Amplitude => double.Hypot(Cos, Sin);
    }
}

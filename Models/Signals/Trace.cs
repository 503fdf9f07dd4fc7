using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals;

/// <summary>Evenly spaced samples, each the mean over its interval, and the readings that can be taken from them.</summary>
internal class Trace<T>
    where T : struct, INumberBase<T>
{
    private const int MinMeanSamples = 2;

    private readonly ArraySegment<T> samples;
    private readonly double stepBias;
    private readonly double startUs,
        sampleUs;

    /// <param name="step">One ADC code; the noise is never taken to be less than its quantisation.</param>
    /// <param name="noiseMargin">A factor on a noise that is itself known only roughly.</param>
    public Trace(
        ArraySegment<T> samples,
        double startUs,
        double sampleUs,
        double step,
        double noise,
        Sampling sampling = default,
        double noiseMargin = 1
    )
    {
        Sampling = sampling;
        this.samples = samples;
        this.startUs = startUs;
        this.sampleUs = sampleUs;
        Noise = Math.Max(noise * noiseMargin, step / Math.Sqrt(12));

        // Noise dithers an ADC, so that a mean can lie between two codes. A quiet one is off by up to half a code.
        Rounding =
            step == 0 ? 0 : step / 2 * Math.Exp(-2 * Math.PI * Math.PI * Math.Max(0, Math.Pow(noise / step, 2) - 1.0 / 12));
        Offset = step * sampling.OffsetCodes;
        stepBias = Rounding + Offset;
    }

    public Sampling Sampling { get; }

    /// <summary>The most that every sample can be off by the same amount.</summary>
    public double Offset { get; }

    /// <summary>The most that rounding to codes can leave in a mean.</summary>
    public double Rounding { get; }

    /// <summary>RMS noise of one sample.</summary>
    public double Noise { get; }

    public double StartUs => startUs;

    public double EndUs => startUs + samples.Count * sampleUs;

    public double this[int index] => double.CreateTruncating(samples[index]);

    /// <summary>The part of an interval that <see cref="Mean"/> reads.</summary>
    public (double FromUs, double ToUs) WholeSamples(double fromUs, double toUs)
    {
        var (first, count) = Within(fromUs, toUs);
        return (startUs + first * sampleUs, startUs + (first + count) * sampleUs);
    }

    /// <summary>The mean of the samples that lie wholly within an interval; null if they are too few.</summary>
    public Reading? Mean(double fromUs, double toUs)
    {
        var (first, count) = Within(fromUs, toUs);
        return count < MinMeanSamples
            ? null
            : new Reading(Sum(first, first + count) / count, Noise / Math.Sqrt(count), stepBias);
    }

    /// <summary>The integral in value × µs, between the sample boundaries nearest to the two times.</summary>
    public Reading Integral(double fromUs, double toUs)
    {
        int first = Boundary(fromUs),
            end = Math.Max(first, Boundary(toUs));
        return new Reading(
            Sum(first, end) * sampleUs,
            Noise * sampleUs * Math.Sqrt(end - first),
            stepBias * sampleUs * (end - first)
        );
    }

    /// <summary>
    /// Walks from inside a plateau to where the trace falls through half its height. Null if the plateau does not
    /// stand clear of the noise, or the trace ends first.
    /// </summary>
    /// <param name="direction">-1 for the leading edge, +1 for the trailing one.</param>
    public Reading? HalfHeightEdge(double insideUs, double height, int direction)
    {
        int i = (int)Position(insideUs);
        if (Math.Abs(height) < 12 * Noise || i < 0 || i >= samples.Count || this[i] / height < 0.5)
        {
            return null;
        }

        for (int next = i + direction; next >= 0 && next < samples.Count; i = next, next += direction)
        {
            double inner = this[i] / height,
                outer = this[next] / height;
            if (outer < 0.5)
            {
                // Between sample centres, a sharp step on to K times the height in reverse is placed up to
                // 1.5 - √(2 / (K + 1)) samples off. Two samples may not show all of a deep one, which gets a whole sample.
                double depth = -Math.Min(outer, this[Math.Clamp(next + direction, 0, samples.Count - 1)] / height);

                // At the end of a trace, the pulse next to this one may be what reverses it.
                bool reverses = depth > 0.3 || next == 0 || next == samples.Count - 1;
                double misplaced = Math.Max(1.5 - Math.Sqrt(2 / (Math.Max(depth, 0) + 1)), reverses ? 1 : 0.15);
                double share = (inner - 0.5) / (inner - outer);
                double sigma = Noise / Math.Abs(height) / (inner - outer);
                return new Reading(
                    startUs + (i + 0.5 + direction * share) * sampleUs,
                    sigma * sampleUs,
                    misplaced * sampleUs + Sampling.EdgeUs(reverses)
                );
            }
        }

        return null;
    }

    /// <summary>
    /// Where the trace goes beyond a level and comes back: the stretch with the most area beyond it, which noise can neither
    /// split nor cut short. Null if no sample between the two times is beyond it.
    /// </summary>
    /// <param name="sign">+1 for above the level, -1 for below.</param>
    public (double FromUs, double ToUs)? Beyond(double level, int sign, double fromUs, double toUs)
    {
        int first = Boundary(fromUs),
            end = Boundary(toUs);
        (int First, int Last, double Area) best = default;
        double area = 0;
        for (int i = first, begun = first; i < end; i++)
        {
            (area, begun) = area > 0 ? (area, begun) : (0, i);
            area += sign * (this[i] - level);
            best = area > best.Area ? (begun, i, area) : best;
        }

        double Crossing(int inner, int direction)
        {
            int outer = inner + direction;
            double share = outer < first || outer >= end ? 0.5 : (this[inner] - level) / (this[inner] - this[outer]);
            return startUs + (inner + 0.5 + direction * (share is >= 0 and <= 1 ? share : 0.5)) * sampleUs;
        }

        return best.Area > 0 ? (Crossing(best.First, -1), Crossing(best.Last, 1)) : null;
    }

    /// <summary>The largest magnitude of any sample. Its uncertainty covers the noise that picking the largest adds.</summary>
    public Reading Peak() => new(samples.Max(sample => Math.Abs(double.CreateTruncating(sample))), Noise * 1.5, Offset);

    /// <summary>The range of the running integral, in value × µs.</summary>
    public Reading IntegralSwing()
    {
        double sum = 0,
            lowest = 0,
            highest = 0;
        for (int i = 0; i < samples.Count; i++)
        {
            sum += this[i];
            lowest = Math.Min(lowest, sum);
            highest = Math.Max(highest, sum);
        }

        return new Reading(
            (highest - lowest) * sampleUs,
            Noise * sampleUs * Math.Sqrt(samples.Count),
            Offset * sampleUs * samples.Count
        );
    }

    private (int First, int Count) Within(double fromUs, double toUs)
    {
        int first = Math.Max(0, (int)Math.Ceiling(Position(fromUs) - 1e-9));
        return (first, Math.Min(samples.Count, (int)Math.Floor(Position(toUs) + 1e-9)) - first);
    }

    private double Position(double timeUs) => (timeUs - startUs) / sampleUs;

    private int Boundary(double timeUs) => (int)Math.Clamp(Math.Round(Position(timeUs)), 0, samples.Count);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Sum(int first, int end)
    {
        double sum = 0;
        foreach (var sample in samples.AsSpan(first..end))
        {
            sum += double.CreateTruncating(sample);
        }

        return sum;
    }
}

/// <summary>A short trace, which shows its own noise.</summary>
/// <param name="noise">For one that has too few samples to show it.</param>
internal sealed class Trace(
    double[] samples,
    double startUs,
    double sampleUs,
    double step,
    Sampling sampling = default,
    double? noise = null
) : Trace<double>(samples, startUs, sampleUs, step, noise ?? EstimateNoise(samples, step), sampling, Margin(samples.Length))
{
    public const int LeastSamplesForNoise = 8;

    /// <summary>From here on the noise is known to a few per cent, and is taken as it is.</summary>
    private const int AmpleSamples = 200;

    /// <summary>
    /// Few samples may show too little noise by chance. This is Student's t over the normal value at a reading's coverage, by
    /// Wallace's approximation. Second differences overlap, so each counts as half a degree of freedom.
    /// </summary>
    private static double Margin(int samples)
    {
        if (samples is < LeastSamplesForNoise or >= AmpleSamples)
        {
            return 1;
        }

        double freedom = samples / 2.0;
        return Math.Sqrt(freedom * (Math.Exp(Reading.Coverage * Reading.Coverage / (freedom - 0.5)) - 1)) / Reading.Coverage;
    }

    /// <summary>
    /// From second differences, which ignore plateaus and ramps. Those far above the median are edges, and left out.
    /// </summary>
    private static double EstimateNoise(double[] samples, double step)
    {
        if (samples.Length < LeastSamplesForNoise)
        {
            return 0;
        }

        var bends = new double[samples.Length - 2];
        for (int i = 0; i < bends.Length; i++)
        {
            bends[i] = Math.Abs(samples[i] - 2 * samples[i + 1] + samples[i + 2]);
        }

        double cut = 6 * (ArrayStatistics.MedianInplace(bends) + step);
        return Math.Sqrt(bends.Where(bend => bend <= cut).Average(bend => bend * bend) / 6);
    }
}

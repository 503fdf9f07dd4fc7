using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals;

/// <summary>Evenly spaced samples, each the mean over its interval, and the readings that can be taken from them.</summary>
internal sealed class Trace
{
    /// <summary>A plateau is read over its middle half, which must hold this many samples.</summary>
    private const int MinPlateauSamples = 2;

    private readonly double[] samples;
    private readonly double stepBias;
    private readonly double startUs,
        sampleUs;

    /// <param name="step">One ADC code; the noise is never taken to be less than its quantisation.</param>
    public Trace(double[] samples, double startUs, double sampleUs, double step, Sampling sampling = default)
    {
        Sampling = sampling;
        this.samples = samples;
        this.startUs = startUs;
        this.sampleUs = sampleUs;
        Noise = Math.Max(EstimateNoise(samples, step), step / Math.Sqrt(12));

        // Noise dithers an ADC, so that a mean can lie between two codes. A quiet one is off by up to half a code.
        stepBias = step / 2 * Math.Exp(-2 * Math.PI * Math.PI * (Math.Pow(Noise / step, 2) - 1.0 / 12));
        Offset = step * sampling.OffsetCodes;
        stepBias += Offset;
    }

    public Sampling Sampling { get; }

    /// <summary>The most that every sample can be off by the same amount.</summary>
    public double Offset { get; }

    /// <summary>RMS noise of one sample.</summary>
    public double Noise { get; }

    public double StartUs => startUs;

    public double EndUs => startUs + samples.Length * sampleUs;

    /// <summary>The mean over the middle half of an interval, clear of its edges; null if that holds too few samples.</summary>
    public Reading? Plateau(double fromUs, double toUs) => Mean(fromUs + (toUs - fromUs) / 4, toUs - (toUs - fromUs) / 4);

    /// <summary>The mean of the samples that lie wholly within an interval.</summary>
    public Reading? Mean(double fromUs, double toUs)
    {
        int first = Math.Max(0, (int)Math.Ceiling(Position(fromUs) - 1e-9));
        int count = Math.Min(samples.Length, (int)Math.Floor(Position(toUs) + 1e-9)) - first;
        return count < MinPlateauSamples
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
        if (Math.Abs(height) < 12 * Noise || i < 0 || i >= samples.Length || samples[i] / height < 0.5)
        {
            return null;
        }

        for (int next = i + direction; next >= 0 && next < samples.Length; i = next, next += direction)
        {
            double inner = samples[i] / height,
                outer = samples[next] / height;
            if (outer < 0.5)
            {
                // Between sample centres, a sharp step on to K times the height in reverse is placed up to
                // 1.5 - √(2 / (K + 1)) samples off. Two samples may not show all of a deep one, which gets a whole sample.
                double depth = -Math.Min(outer, samples[Math.Clamp(next + direction, 0, samples.Length - 1)] / height);
                bool reverses = depth > 0.3;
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

    /// <summary>The largest magnitude of any sample. Its doubt covers the noise that picking the largest adds.</summary>
    public Reading Peak() => new(samples.Max(Math.Abs), Noise * 1.5, Offset);

    /// <summary>The range of the running integral, in value × µs.</summary>
    public Reading IntegralSwing()
    {
        double sum = 0,
            lowest = 0,
            highest = 0;
        foreach (double sample in samples)
        {
            sum += sample;
            lowest = Math.Min(lowest, sum);
            highest = Math.Max(highest, sum);
        }

        return new Reading(
            (highest - lowest) * sampleUs,
            Noise * sampleUs * Math.Sqrt(samples.Length),
            Offset * sampleUs * samples.Length
        );
    }

    private double Position(double timeUs) => (timeUs - startUs) / sampleUs;

    private int Boundary(double timeUs) => (int)Math.Clamp(Math.Round(Position(timeUs)), 0, samples.Length);

    private double Sum(int first, int end)
    {
        double sum = 0;
        for (int i = first; i < end; i++)
        {
            sum += samples[i];
        }

        return sum;
    }

    /// <summary>
    /// From second differences, which ignore plateaus and ramps. Those far above the median are edges, and left out.
    /// </summary>
    private static double EstimateNoise(double[] samples, double step)
    {
        if (samples.Length < 8)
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

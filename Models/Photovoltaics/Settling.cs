using MathNet.Numerics.Statistics;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>A signal from one change of the light to the next: the level that it tends to, and how fast it gets there.</summary>
internal sealed class Settling
{
    /// <summary>With fewer samples there is no time course, and the level is their mean.</summary>
    public const int LeastSamples = 8;

    private readonly double[] timesUs,
        values;
    private readonly double noise;

    /// <param name="timesUs">From the change of the light, and rising. If empty, the values are taken to be evenly spaced.</param>
    public Settling(double[] timesUs, double[] values)
    {
        (this.timesUs, this.values) = (timesUs, values);
        bool isLong = values.Length >= LeastSamples;
        double[] late = isLong ? values[(values.Length / 4)..] : values;
        noise = late.Length > 1 ? late.StandardDeviation() : 0;
        (Level, End) = (new(late.Mean(), noise / Math.Sqrt(late.Length)), late.Mean());
        if (!isLong)
        {
            return;
        }

        // The first quarter is left out, so that only the slowest part of the response is extrapolated.
        double[] times = HasCourse ? timesUs[^late.Length..] : [.. late.Select((_, i) => (double)i)];
        double[] spans = [.. times.Select(time => (time - times[0]) / (times[^1] - times[0]))];
        var fit = GridSearch.Least(Math.Log(0.02), Math.Log(3), log => Exponential.Of(spans, late, Math.Exp(log)), f => f.Noise);
        if (Math.Abs(fit.Size.Value) > fit.Size.Doubt)
        {
            // The further an exponential is followed beyond the samples, the less it can be trusted.
            (noise, End) = (fit.Noise, fit.Level.Value + fit.Size.Value * Math.Exp(-1 / fit.Tau));
            Level = fit.Level.WithBias(Math.Abs(fit.Level.Value - End) * Math.Max(0.25, fit.Tau / 2));
        }
    }

    public bool HasCourse => timesUs.Length >= LeastSamples;

    public Reading Level { get; }

    /// <summary>Where the signal was at its last sample.</summary>
    public double End { get; }

    /// <summary>How far the level lies beyond the last sample.</summary>
    public double Left => Math.Abs(Level.Value - End);

    /// <summary>The time from 10 to 90 % of the way from a start to a level. Null if noise hides the change.</summary>
    public Estimate? TransitionUs(double start, Reading level)
    {
        double step = level.Value - start;
        if (!HasCourse || Math.Abs(step) <= 4 * (level.Doubt + noise / 2))
        {
            return null;
        }

        var course = Rising([.. values.Select(value => (value - start) / step)]);
        double? Between(double from, double to) => Crossing(course, to) - Crossing(course, from);
        if (Between(0.1, 0.9) is not { } us)
        {
            return new(null, timesUs[^1] - (Crossing(course, 0.1) ?? timesUs[^1]), null);
        }

        double sampleUs = timesUs[^1] / (timesUs.Length - 1);
        double open = (level.Doubt + Reading.Coverage * noise / Math.Sqrt(1 + us / sampleUs / 4)) / Math.Abs(step);
        double least = Math.Max(0, (Between(0.1 + open, 0.9 - open) ?? 0) - sampleUs);
        return new(us, least, Between(0.1 - open, 0.9 + open) + sampleUs);
    }

    private static double? Crossing(List<(double Us, double Share, int Count)> course, double share)
    {
        int after = course.FindIndex(point => point.Share >= share);
        if (after <= 0)
        {
            return after < 0 ? null : 0;
        }

        var (a, b) = (course[after - 1], course[after]);
        return a.Us + (b.Us - a.Us) * (share - a.Share) / (b.Share - a.Share);
    }

    /// <summary>The nearest course that never falls, by pooling adjacent violators. Noise then crosses no level twice.</summary>
    private List<(double Us, double Share, int Count)> Rising(double[] shares)
    {
        var blocks = new List<(double Us, double Share, int Count)>();
        foreach (var (us, share) in timesUs.Zip(shares))
        {
            blocks.Add((us, share, 1));
            while (blocks is [.., var a, var b] && a.Share > b.Share)
            {
                double weight = (double)b.Count / (a.Count + b.Count);
                blocks.RemoveAt(blocks.Count - 1);
                blocks[^1] = (double.Lerp(a.Us, b.Us, weight), double.Lerp(a.Share, b.Share, weight), a.Count + b.Count);
            }
        }

        return blocks;
    }

    /// <summary>Level + Size exp(-t / Tau), by least squares at a given Tau.</summary>
    private sealed record Exponential(Reading Level, Reading Size, double Tau, double Noise)
    {
        public static Exponential Of(double[] times, double[] values, double tau)
        {
            double[] x = [.. times.Select(time => Math.Exp(-time / tau))];
            var (level, size) = MathNet.Numerics.Fit.Line(x, values);
            double noise = Math.Sqrt(x.Zip(values, (e, v) => Math.Pow(v - level - size * e, 2)).Sum() / (x.Length - 3));
            double sigma = noise / Math.Sqrt(x.Length * x.PopulationVariance());
            return new(new(level, sigma * x.RootMeanSquare()), new(size, sigma), tau, noise);
        }
    }
}

using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>
/// Takes a drifting or stepping baseline off a capture, so that it passes for no phase. The result serves only to find the
/// phases. They are measured on the samples as they are. Places are in samples.
/// </summary>
/// <remarks>The thresholds are empirical.</remarks>
internal static class BaselineCurve
{
    /// <summary>Of the pulses' height: a baseline that moves by less makes no lobe.</summary>
    private const double LeastMove = 0.004;

    /// <summary>Levels differ if they are this many standard errors apart, beyond what their number explains.</summary>
    private const int MoveSigmas = 3;

    /// <summary>The pulses must be this many times the scatter within a rest. Slow noise is not.</summary>
    private const int ClearScatters = 10;

    /// <summary>The last part in this many of a rest is free of tails and weak phases.</summary>
    private const int SettledParts = 4;

    /// <summary>Room is left for a missing phase that is up to this many times weaker than the strong one.</summary>
    private const int WeakestPhase = 20;

    /// <summary>Of a phase's width: the room for its edges and its tail.</summary>
    private const double LeadGuard = 0.15,
        TailGuard = 0.5;

    /// <summary>Of the pulses' height: a baseline moves by less than this within a phase's leading room.</summary>
    private const double RampShare = 0.03;

    private const int LeastSamples = 4,
        MaxKnots = 1 << 15,
        MaxRests = 512,
        MaxDrawn = 256;

    /// <returns>The samples about a steady level, and where the pulses lie. Null if the baseline needs no following.</returns>
    public static Flattened? Flatten(ArraySegment<float> samples, Baseline raw, double step)
    {
        var strong = raw.IsAssumed ? [] : StrongLobes.Of(samples, raw);
        if (strong.Count == 0)
        {
            return null;
        }

        double width = LobeSizes.Typical(LobeSizes.Subsample(strong), lobe => lobe.Width),
            height = LobeSizes.Tallest(strong);
        var rests = Rests(strong, samples, width, height);
        var levels = rests
            .Where((rest, i) => rest.HasSettled && i % (1 + rests.Count / MaxRests) == 0)
            .Select(rest => Level(samples[rest.SettledFrom..rest.To]))
            .ToArray();
        if (levels.Length < 2 || ClearScatters * levels.Select(level => level.Scatter).Median() > height)
        {
            return null;
        }

        var (low, high) = (levels.MinBy(level => level.Ua), levels.MaxBy(level => level.Ua));
        double move = high.Ua - low.Ua,
            sigma =
                Math.Max(step / 2, levels.Select(level => level.Scatter).Median())
                * Math.Sqrt(1.0 / low.Count + 1.0 / high.Count);
        if (move < LeastMove * height || move < (MoveSigmas + Math.Sqrt(2 * Math.Log(levels.Length))) * sigma)
        {
            return null;
        }

        int spacing = (int)Math.Max(Math.Max(2 * LeastSamples, width / 2), samples.Count / MaxKnots);
        var knots = rests.ConvertAll(rest => Knots(samples, rest.From, rest.To, spacing));

        // What happens in every rest, and is larger than the baseline's move, belongs to the pulses.
        if (rests.Count > 3 && knots.Select(some => some.Max(k => k.Ua) - some.Min(k => k.Ua)).Median() > 2 * move)
        {
            knots = rests.FindAll(rest => rest.HasSettled).ConvertAll(rest => Knots(samples, rest.SettledFrom, rest.To, spacing));
        }

        Knot[] all = [.. knots.SelectMany(some => some)];
        return new Flattened(Subtract(samples, all, raw.Level), move, rests.ConvertAll(rest => (rest.From, rest.To)));
    }

    /// <summary>The long pauses between strong lobes, less the room that edges, tails and a weak phase need.</summary>
    private static List<Rest> Rests(List<Lobe> strong, ArraySegment<float> samples, double width, double height)
    {
        // A phase that rises as a ramp begins long before it is strong. So may one that the record's end cuts.
        int part = Math.Max(LeastSamples, (int)(LeadGuard * width));
        double MeanBefore(int end) => Lobes.Average(samples[(end - part)..end], part)[0];
        (int From, int To) UpToRamp(int from, (int At, int Sign) next)
        {
            int to = next.At;
            while (to - 2 * part >= from && next.Sign * (MeanBefore(to) - MeanBefore(to - part)) > RampShare * height)
            {
                to -= part;
            }

            return (from, next.At - to > part ? to : next.At);
        }

        var starts = strong.Select(lobe => (lobe.From, lobe.Sign)).Append((samples.Count, strong[0].Sign));
        (int From, int To)[] pauses = [.. strong.Select(lobe => lobe.To).Prepend(0).Zip(starts, UpToRamp)];

        // The pause in which the capture spends its middle moment. Gaps within pulses count for little in it.
        int[] lengths = [.. pauses.Select(pause => pause.To - pause.From).Order()];
        long left = lengths.Sum() / 2;
        int usual = lengths.First(length => (left -= length) <= 0);
        bool IsLong((int From, int To) pause) => pause.To - pause.From > Math.Max(usual / 2, width);
        int inner = pauses[1..^1].Count(IsLong);
        double missing = Math.Abs(strong.Sum(lobe => lobe.Sign * lobe.Area)) / (inner + 1) / height,
            tail = TailGuard * width + (missing > width / 4 ? WeakestPhase * missing : 0);

        // At an end of the record, a phase may have no edge by which it would be found. It lies as high as its neighbour.
        bool IsCutPhase(Rest rest, Lobe beside) =>
            LobeSizes.IsFull(beside, height)
            && Math.Abs(Level(samples[rest.SettledFrom..rest.To]).Ua - Level(samples[beside.From..beside.To]).Ua) < height / 4;
        var rests = new List<Rest>();
        foreach (var (i, (from, to)) in pauses.Index())
        {
            bool isFirst = i == 0,
                isLast = i == pauses.Length - 1;
            int length = isFirst || isLast ? Math.Max(usual, to - from) : to - from;
            var rest = new Rest(
                Math.Max(0, (int)((isFirst && inner > 0 ? to - length : from) + Math.Min(tail, length - length / SettledParts))),
                isLast ? to : to - 1 - (int)(LeadGuard * width),
                HasSettled: !isLast || inner == 0 || to - from > usual / 2
            );
            rest = isFirst && inner == 0 ? rest with { From = 0 } : rest;
            if (
                rest.To - rest.From >= LeastSamples
                && (isFirst || isLast ? !IsCutPhase(rest, isFirst ? strong[0] : strong[^1]) : IsLong((from, to)))
            )
            {
                rests.Add(rest);
            }
        }

        return rests;
    }

    /// <summary>The mean of the middle half, which a glitch or a small pulse does not move, and the scatter about it.</summary>
    private static (double Ua, double Scatter, int Count) Level(ArraySegment<float> samples)
    {
        float[] drawn = Baseline.Subsample(samples, MaxDrawn);
        Array.Sort(drawn);
        int quarter = drawn.Length / 4;
        return (
            drawn[quarter..^quarter].Average(),
            Baseline.SigmaPerMad * (drawn[^(quarter + 1)] - drawn[quarter]) / 2,
            drawn.Length
        );
    }

    /// <summary>Means of short stretches. A running median over them keeps a step, and leaves out a small pulse.</summary>
    private static Knot[] Knots(ArraySegment<float> samples, int from, int to, int spacing)
    {
        const int Reach = 4;
        int count = Math.Max(1, (to - from) / spacing);
        int Edge(long k) => from + (int)(k * (to - from) / count);
        double Mean(int k) => Lobes.Average(samples[Edge(k)..Edge(k + 1)], Edge(k + 1) - Edge(k))[0];
        double[] means = [.. Enumerable.Range(0, count).Select(Mean)];
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(k =>
                {
                    int reach = Math.Min(Reach, Math.Min(k, count - 1 - k));
                    return new Knot(
                        (Edge(k) + Edge(k + 1)) / 2,
                        ArrayStatistics.MedianInplace(means[(k - reach)..(k + reach + 1)])
                    );
                }),
        ];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static float[] Subtract(ReadOnlySpan<float> samples, Knot[] knots, double level)
    {
        var flat = new float[samples.Length];
        Knot[] line = [knots[0] with { At = 0 }, .. knots, knots[^1] with { At = samples.Length }];
        for (int k = 1; k < line.Length; k++)
        {
            var (from, to) = (line[k - 1], line[k]);
            double slope = (to.Ua - from.Ua) / Math.Max(1, to.At - from.At);
            for (int i = from.At; i < to.At; i++)
            {
                flat[i] = (float)(samples[i] - from.Ua - slope * (i - from.At) + level);
            }
        }

        return flat;
    }

    private readonly record struct Knot(int At, double Ua);

    /// <param name="HasSettled">False if the record may end in a tail.</param>
    private readonly record struct Rest(int From, int To, bool HasSettled)
    {
        public int SettledFrom => To - Math.Max(LeastSamples, (To - From) / SettledParts);
    }
}

using System.Runtime.CompilerServices;
using static RetinaHil.Models.Signals.Trains.LobeSizes;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>The lobes of a capture that are phases of pulses, without its glitches and ringing.</summary>
/// <param name="Block">How many samples were averaged to find them.</param>
/// <param name="Baseline">Its noise is that of such an average.</param>
/// <remarks>A threshold whose comment derives nothing is empirical.</remarks>
internal sealed record Lobes(List<Lobe> Found, int Block, Baseline Baseline)
{
    public const int MaxCount = 500_000;

    private const int BlocksPerPhase = 5,
        MaxBlindBlock = 256,
        MinBlocks = 48,
        LeastCodes = 4;

    /// <summary>Of the highest current: less is no phase, however quiet the capture.</summary>
    private const double LeastHeight = 0.01;

    /// <summary>While no lobe has been found, each average is this many times longer, which halves the noise.</summary>
    private const int BlindGrowth = 4;

    /// <summary>Balanced pulses have half of their charge on each side. Under this share, a phase may have been missed.</summary>
    private const double BalancedShare = 0.4;

    /// <summary>A longer average is taken only if it adds this much to that share.</summary>
    private const double BetterBalance = 0.1;

    /// <summary>The weakest phase that counts is plain to see at this many standard deviations.</summary>
    private const int CleanSigmas = 6;

    /// <summary>Noise cannot break a lobe of this many standard deviations, so a brief one is truly brief.</summary>
    private const int UnbrokenSigmas = 30;

    /// <summary>A lobe ends where it falls to this many standard deviations.</summary>
    private const double EndSigmas = 1.5;

    /// <summary>A lobe's core is what lies above its height over this.</summary>
    private const int CoreParts = 4;

    /// <summary>The lobes must be this many times the RMS of all that lies outside them.</summary>
    private const int ClearSigmas = 5;

    /// <summary>
    /// Looks at single samples first, then at averages as long as the phases allow. Those show a weak phase, such as the
    /// second of an asymmetric pulse, that the noise of single samples hides.
    /// </summary>
    /// <param name="isNoPhase">Picks lobes to leave out.</param>
    public static Lobes Of(
        ArraySegment<float> samples,
        double step,
        Baseline raw,
        double? givenLevel,
        Predicate<Lobe>? isNoPhase = null
    )
    {
        Lobes Scanned(ReadOnlySpan<float> means, int block, Baseline baseline)
        {
            var found = Scan(means, block, baseline, step);
            found.RemoveAll(isNoPhase ?? (_ => false));
            return new Lobes(found, block, baseline);
        }

        var best = Scanned(samples, 1, raw);
        Lobes Averaged(int longer)
        {
            float[] means = Average(samples, longer);
            var smoother = Baseline.Of(means, step / Math.Sqrt(longer), givenLevel);
            return Scanned(means, longer, smoother);
        }

        while (!best.Baseline.IsAssumed && !best.IsClean)
        {
            int longer = Math.Min(best.NextBlock(samples.Count), samples.Count / MinBlocks);
            var next = longer < 2 * best.Block ? null : Averaged(longer);
            if (next is null || (next.Found.Count == 0 && best.Found.Count > 0))
            {
                break;
            }

            best = next;
        }

        // If charge is still missing on one side, averages that blur the strong phase may yet find it.
        best = best.Pruned();
        for (int parts = 2; parts >= 1 && best.Found.Count > 0 && !best.IsClean && best.LesserShare < BalancedShare; parts--)
        {
            int longer = (int)Math.Min(Narrowest(best.Found) / parts, 2 * samples.Count / MinBlocks);
            var blurred = longer > best.Block ? Averaged(longer).Pruned() : best;

            // An average over several pulses is flat too, and may pass for the rest.
            bool hasSameRest = Math.Abs(blurred.Baseline.Level - best.Baseline.Level) < Tallest(best.Found) / CoreParts;
            best = hasSameRest && blurred.LesserShare > best.LesserShare + BetterBalance ? blurred : best;
        }

        return best;
    }

    /// <summary>On a baseline that moves, a low shelf beside a phase is taken as baseline. Such a capture has a rest.</summary>
    public Lobes WithoutShelves(Trace<float> trace)
    {
        double tallest = Tallest(Found);
        Lobe Trim(Lobe lobe)
        {
            var (from, to) = new PhaseShape(trace, lobe, Baseline.Level, Block, (lobe.From, lobe.To)).WithoutShelves(tallest);
            return lobe with { From = from, To = to };
        }

        return this with
        {
            Found = Found.ConvertAll(Trim),
            Baseline = Baseline with { IsAssumed = false },
        };
    }

    /// <summary>The largest of n noisy samples lies near √(2 ln n) standard deviations. Two more make it rare.</summary>
    public static double SigmasAboveNoise(int samples) => Math.Sqrt(2 * Math.Log(samples)) + 2;

    /// <summary>How many samples to average next.</summary>
    private int NextBlock(int samples)
    {
        if (Found.Count > 0)
        {
            double tallest = Tallest(Found);
            var widths = Subsample(Found)
                .Where(lobe => tallest > UnbrokenSigmas * Baseline.Noise && IsFull(lobe, tallest))
                .Select(lobe => lobe.Width);
            return (int)(widths.Append(Narrowest(Found)).Append(Rest(Found, samples)).Min() / BlocksPerPhase);
        }

        return Block < MaxBlindBlock ? BlindGrowth * Block : Block;
    }

    private Lobes Pruned() => this with { Found = Pruning.Of(Found) };

    /// <summary>True if the noise already hides nothing that would count as a phase.</summary>
    private bool IsClean =>
        Found.Count > 0 && Typical(Subsample(Found), lobe => lobe.Height) > CleanSigmas / LeastHeight * Baseline.Noise;

    /// <summary>Of all the charge, the share of the polarity that has less: a half if they balance.</summary>
    private double LesserShare =>
        Found.Count == 0 ? 0 : (1 - Math.Abs(Found.Sum(lobe => lobe.Sign * lobe.Area)) / Found.Sum(lobe => lobe.Area)) / 2;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static float[] Average(ReadOnlySpan<float> samples, int block)
    {
        var means = new float[(samples.Length + block - 1) / block];
        for (int k = 0; k < means.Length; k++)
        {
            // The last block reaches back, so that it is no noisier than the rest.
            double sum = 0;
            foreach (float sample in samples.Slice(Math.Min(k * block, samples.Length - block), block))
            {
                sum += sample;
            }

            means[k] = (float)(sum / block);
        }

        return means;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<Lobe> Scan(ReadOnlySpan<float> means, int block, Baseline baseline, double step)
    {
        var (lowest, highest) = Rails.Of(means);
        double peak = Math.Max(highest - baseline.Level, baseline.Level - lowest);

        double high = Math.Max(SigmasAboveNoise(means.Length) * baseline.Noise, LeastHeight * peak),
            low = Math.Max(EndSigmas * baseline.Noise, LeastHeight * peak / 2);
        var lobes = new List<Lobe>();
        for (int i = 0, free = 0; i < means.Length; i++)
        {
            if (Math.Abs(means[i] - baseline.Level) <= high)
            {
                continue;
            }

            int sign = Math.Sign(means[i] - baseline.Level),
                from = i;
            while (from > free && sign * (means[from - 1] - baseline.Level) > low)
            {
                from--;
            }

            for (free = i; free < means.Length && sign * (means[free] - baseline.Level) > low; free++) { }

            // Its size is that of its core, so that a long, low skirt does not pass for width.
            var whole = Moments(means[from..free], sign, baseline.Level, 0);
            var (area, height, centre) = Moments(means[from..free], sign, baseline.Level, whole.Height / CoreParts);
            lobes.Add(new Lobe(sign, from * block, free * block, area * block, height, (from + centre) * block));
            i = free - 1;
            if (lobes.Count > MaxCount)
            {
                throw new CaptureException(Invariant($"the capture holds more than {MaxCount} phases; save a shorter one"));
            }
        }

        return lobes.Count == 0 || StandClear(lobes, means, block, baseline, step) ? lobes : [];
    }

    private static (double Area, double Height, double Centre) Moments(
        ReadOnlySpan<float> means,
        int sign,
        double level,
        double least
    )
    {
        var (sum, squares, moment) = (0.0, 0.0, 0.0);
        for (int i = 0; i < means.Length; i++)
        {
            double beyond = sign * (means[i] - level);
            double size = beyond > least ? beyond : 0;
            (sum, squares, moment) = (sum + size, squares + size * size, moment + size * (i + 0.5));
        }

        return (sum, squares / sum, moment / sum);
    }

    /// <summary>
    /// Slow noise can look like a quiet baseline with lobes on it. Real lobes are also far above the RMS of everything
    /// outside them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool StandClear(List<Lobe> lobes, ReadOnlySpan<float> means, int block, Baseline baseline, double step)
    {
        var (squares, count) = (0.0, 0);
        for (int k = 0; k <= lobes.Count; k++)
        {
            foreach (
                float mean in means[
                    (k > 0 ? lobes[k - 1].To / block : 0)..(k < lobes.Count ? lobes[k].From / block : means.Length)
                ]
            )
            {
                (squares, count) = (squares + (mean - baseline.Level) * (mean - baseline.Level), count + 1);
            }
        }

        return Tallest(lobes) > Math.Max(ClearSigmas * Math.Sqrt(squares / Math.Max(1, count)), LeastCodes * step);
    }
}

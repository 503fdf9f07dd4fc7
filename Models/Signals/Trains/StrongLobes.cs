using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>Finds the high phases of a capture roughly, whatever its baseline does. Places are in samples.</summary>
/// <remarks>The thresholds are empirical.</remarks>
internal static class StrongLobes
{
    /// <summary>Of the highest current: a lobe begins above the first share, and ends below the second.</summary>
    private const double HighShare = 0.35,
        LowShare = 0.22;

    /// <summary>Samples are averaged until the highest current is this many times their noise.</summary>
    private const int QuietSigmas = 25;

    /// <summary>A running median is read at this many places, each over a quarter of the record.</summary>
    private const int Places = 128,
        DrawsPerPlace = 8;

    /// <summary>A median that moves by less than this share of the lobes' height has followed none of them.</summary>
    private const double SmallMove = 0.7;

    /// <summary>A pulse goes out and back, which is twice its range. A drift travels less than this many ranges.</summary>
    private const double OneWayRanges = 1.5;

    /// <summary>A median over a quarter of the record that travels more ranges than this only jitters among the edges.</summary>
    private const int JitterRanges = 16;

    /// <summary>The edges of one pulse leave fewer lobes than this, and one edge fewer than half as many.</summary>
    private const int ManyLobes = 8;

    /// <summary>A pulse changes by this share of its height within a sixth of its width. Wander does not.</summary>
    private const double EdgeShare = 0.65;

    /// <summary>Empty if nothing has the edges of a pulse.</summary>
    public static List<Lobe> Of(ArraySegment<float> samples, Baseline raw)
    {
        var (lowest, highest) = Rails.Of(samples);
        double peak = Math.Max(highest - raw.Level, raw.Level - lowest);
        if (!(peak > 0))
        {
            return [];
        }

        int block = (int)Math.Clamp(Math.Ceiling(Math.Pow(QuietSigmas * raw.WhiteNoise / peak, 2)), 1, samples.Count);
        ArraySegment<float> means = block > 1 ? Lobes.Average(samples, block) : samples;
        double[] curve = means.Count > Places ? RunningMedian(means) : [raw.Level];
        var lobes = Scan(means, curve);
        if (lobes.Count == 0 || HasFollowedPulse(curve, lobes, peak, highest - lowest))
        {
            lobes = Scan(means, [raw.Level]);
        }

        double Sharpness(Lobe lobe)
        {
            int reach = 2 + (int)(lobe.Width / 12);
            double Change(int at) => Math.Abs(means[Math.Min(at + reach - 1, means.Count - 1)] - means[Math.Max(at - reach, 0)]);
            return Math.Max(Change(lobe.From), Change(lobe.To)) / lobe.Height;
        }

        // If most of them have no edge, the rest are crests of the same wave or noise.
        if (lobes.RemoveAll(lobe => Sharpness(lobe) < EdgeShare) > lobes.Count / 2 + 1)
        {
            return [];
        }

        return lobes.ConvertAll(lobe => new Lobe(
            lobe.Sign,
            lobe.From * block,
            Math.Min(lobe.To * block, samples.Count),
            lobe.Area * block,
            lobe.Height,
            lobe.Centre * block
        ));
    }

    /// <summary>
    /// The running median follows a phase that is longer than an eighth of the record, and leaves only its edges. Where
    /// pulses fill half of the time, it may flip to their top. It then moves by about their height, and leaves no room for them.
    /// </summary>
    /// <param name="span">From the lowest sample to the highest.</param>
    private static bool HasFollowedPulse(double[] curve, List<Lobe> lobes, double peak, double span)
    {
        double range = curve.Max() - curve.Min(),
            travel = curve.Zip(curve.Skip(1), (one, next) => Math.Abs(next - one)).Sum(),
            tallest = LobeSizes.Tallest(lobes);
        bool isDrift = lobes.Count >= ManyLobes / 2 && travel < OneWayRanges * range,
            isSmall = lobes.Count >= ManyLobes && range < SmallMove * tallest && travel < JitterRanges * range,
            hasFlipped = range < 2 * tallest && span - range < tallest / 2;
        return tallest < peak / 4 || hasFlipped || !(isDrift || isSmall);
    }

    private static double[] RunningMedian(ArraySegment<float> means)
    {
        const int Draws = Places * DrawsPerPlace;
        double[] drawn =
        [
            .. Enumerable.Range(0, Draws).Select(k => Baseline.SpreadIndex(k, means.Count)).Order().Select(i => means[i]),
        ];
        return
        [
            .. Enumerable
                .Range(0, Places)
                .Select(place => place * DrawsPerPlace + DrawsPerPlace / 2)
                .Select(k => ArrayStatistics.MedianInplace(drawn[Math.Max(0, k - Draws / 8)..Math.Min(Draws, k + Draws / 8)])),
        ];
    }

    /// <param name="levels">The baseline in each of so many equal parts of the record.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static List<Lobe> Scan(ArraySegment<float> samples, double[] levels)
    {
        int Edge(long part) => (int)(part * samples.Count / levels.Length);
        double peak = 0;
        for (int part = 0; part < levels.Length; part++)
        {
            var (lowest, highest) = Rails.Of(samples[Edge(part)..Edge(part + 1)]);
            peak = Math.Max(peak, Math.Max(highest - levels[part], levels[part] - lowest));
        }

        ReadOnlySpan<float> means = samples;
        var lobes = new List<Lobe>();
        for (int part = 0, i = 0; part < levels.Length && lobes.Count <= Lobes.MaxCount; part++)
        {
            double level = levels[part];
            for (int end = Edge(part + 1); i < end; i++)
            {
                if (Math.Abs(means[i] - level) <= HighShare * peak)
                {
                    continue;
                }

                var (sign, from, area, squares) = (Math.Sign(means[i] - level), i, 0.0, 0.0);
                for (; i < means.Length; i++)
                {
                    double size = sign * (means[i] - levels[(long)i * levels.Length / means.Length]);
                    if (size <= LowShare * peak && i > from)
                    {
                        break;
                    }

                    (area, squares) = (area + Math.Abs(size), squares + size * size);
                }

                lobes.Add(new Lobe(sign, from, i, area, squares / area, (from + i) / 2.0));
                i--;
            }
        }

        lobes.RemoveAll(lobe => !(lobe.Area > 0));
        return lobes;
    }
}

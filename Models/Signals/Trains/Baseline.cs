using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>The level at which a capture rests, and the RMS noise about it.</summary>
/// <param name="IsAssumed">True if the current never rests, and zero or the given level was taken.</param>
/// <remarks>A threshold whose comment derives nothing is empirical.</remarks>
internal readonly record struct Baseline(double Level, double Noise, bool IsAssumed = false)
{
    /// <summary>
    /// The RMS of the samples at rest as they are. <see cref="Noise"/> is never less than half a code, and this may be.
    /// </summary>
    public double Scatter { get; private init; }

    /// <summary>The noise that differences between neighbours show, which no wander widens.</summary>
    public double WhiteNoise { get; private init; }

    /// <summary>True if the current spends most of its time on one level, and another is much nearer to zero.</summary>
    public bool IsAmbiguous { get; init; }

    private const int MaxDrawn = 1 << 16,
        MaxLevels = 8;

    /// <summary>A normal distribution's standard deviation over its median absolute deviation.</summary>
    public const double SigmaPerMad = 1.4826;

    /// <summary>(√5 − 1) / 2, whose multiples spread most evenly over 0 to 1.</summary>
    private const double GoldenRatio = 0.6180339887498949;

    /// <summary>Two levels differ if they are this many standard deviations apart, which noise alone never reaches.</summary>
    private const int DistinctSigmas = 6;

    /// <summary>And if they are this share of the range apart, however low the noise.</summary>
    private const double DistinctShare = 0.02;

    /// <summary>The search for levels uses a window of at least the range over this, on either side.</summary>
    private const double WindowsPerRange = 400;

    /// <summary>A level counts if it holds more than one sample in this many.</summary>
    private const int RarestLevel = 50;

    /// <summary>A level gives way to one inside it whose noise is this many times less.</summary>
    private const int NarrowerBy = 4;

    /// <summary>A level matches the given baseline within the range over this.</summary>
    private const int GivenWithin = 4;

    /// <summary>A level has nothing on one side if the other side has this many times more samples.</summary>
    private const int OneSidedRatio = 50;

    /// <summary>Another level is the baseline if it is this many times nearer to zero.</summary>
    private const int NearerZeroBy = 4;

    /// <summary>But not if the current stays on the far level this many times longer than it ever stays away.</summary>
    private const int LongerStay = 3;

    /// <summary>A square wave has half of its samples on the other level. This leaves room for its edges.</summary>
    private const double SquareWaveShare = 0.4;

    /// <summary>A range of fewer steps than this may be a drawing, since an instrument has 256 codes or more.</summary>
    private const int FewestCodes = 32;

    /// <summary>Of the range: values this close are one code. Keysight prints a code with either of two last digits.</summary>
    private const double SameCodeShare = 1e-6;

    /// <summary>In idle noise, at least one change in this many is a lone sample that steps out and back.</summary>
    private const int ChangesPerBlip = 20;

    /// <summary>The second difference of white noise has 1² + 2² + 1² times its variance.</summary>
    private const int BendVariance = 6;

    /// <summary>The lower quartile of a normal magnitude is 0.32 σ, so this many are 3.8 σ. A sharper bend is an edge.</summary>
    private const int BendQuartiles = 12;

    /// <summary>A slope of more than this many lower quartiles is an edge.</summary>
    private const int SlopeQuartiles = 6;

    /// <summary>Bends of up to this many codes may be the instrument's rounding.</summary>
    private const int EdgeCodes = 6;

    /// <summary>A slope under the range over this is flat, even with no noise.</summary>
    private const int FlatSlopesPerRange = 1000;

    /// <summary>Enough for the window about a level to stop growing.</summary>
    private const int SettlingRounds = 40;

    /// <summary>That window holds 99.7 % of normal noise.</summary>
    private const int WindowSigmas = 3;

    /// <summary>
    /// Of the levels at which the samples dwell, the rest is the one nearest to their mean: balanced pulses add nothing to the
    /// mean, and short ones little. The commonest level would be wrong when a long phase fills the screen.
    /// </summary>
    public static Baseline Of(ReadOnlySpan<float> samples, double step, double? given)
    {
        var (sorted, mean, least) = Draw(samples, step);
        double reach = Math.Max(2 * least, (sorted[^1] - sorted[0]) / WindowsPerRange);
        Baseline[] settled =
        [
            .. Modes(sorted, reach).Select(level => Settle(sorted, level, reach, least) with { WhiteNoise = least }),
        ];

        // A sloping top can widen until it includes a true level. The narrow one is then kept.
        Baseline[] levels =
        [
            .. settled.Where(wide =>
                !settled.Any(o => o.Noise < wide.Noise / NarrowerBy && Math.Abs(o.Level - wide.Level) < wide.Noise)
            ),
        ];
        var rest = levels.MinBy(level => Math.Abs(level.Level - (given ?? mean)));
        if (given is not { } zero)
        {
            return OrNearZero(rest, levels, sorted, samples);
        }

        double tolerance = Math.Max(DistinctSigmas * rest.Noise, (sorted[^1] - sorted[0]) / GivenWithin);
        bool neverRests = Math.Abs(rest.Level - zero) > tolerance && levels.Length > 1;
        return neverRests ? rest.Assuming(zero) : rest;
    }

    /// <summary>
    /// One code of the instrument: the least step between values. Zero for a drawing with a few exact levels, which is told
    /// from an instrument's idle noise by having no lone sample that steps out and back.
    /// </summary>
    public static double StepOf(ReadOnlySpan<float> samples, double range)
    {
        double step = double.PositiveInfinity;
        int changes = 0,
            blips = 0;
        for (int i = 1; i < samples.Length - 1 && changes < MaxDrawn; i++)
        {
            double change = Math.Abs((double)samples[i] - samples[i - 1]);
            if (change > SameCodeShare * range)
            {
                step = Math.Min(step, change);
                changes++;
                blips += samples[i + 1] == samples[i - 1] ? 1 : 0;
            }
        }

        return changes == 0 || (range < FewestCodes * step && blips * ChangesPerBlip < changes) ? 0 : step;
    }

    /// <summary>
    /// True if some tenth of the range holds a third of the samples, as a rest or a top does. That of a sine holds a fifth.
    /// </summary>
    public static bool HasPlateau(ArraySegment<float> samples)
    {
        float[] sorted = Subsample(samples);
        Array.Sort(sorted);
        int third = sorted.Length / 3;
        return Enumerable
            .Range(0, sorted.Length - third)
            .Any(i => sorted[i + third] - sorted[i] <= (sorted[^1] - sorted[0]) / 10);
    }

    /// <summary>All the samples, or a subsample that cannot alias with any period.</summary>
    public static float[] Subsample(ArraySegment<float> samples, int most = MaxDrawn) =>
        samples.Count <= most
            ? [.. samples]
            : [.. Enumerable.Range(0, most).Select(k => samples[SpreadIndex(k, samples.Count)])];

    /// <summary>The k-th index of a series that steps by the golden ratio, and so cannot alias with any period.</summary>
    public static int SpreadIndex(int k, int places) => (int)(k * GoldenRatio % 1 * places);

    /// <summary>
    /// A level with samples on one side only may be the top of a long phase. A level much nearer to zero is then preferred.
    /// </summary>
    private static Baseline OrNearZero(Baseline rest, Baseline[] levels, float[] sorted, ReadOnlySpan<float> samples)
    {
        double margin = Math.Max(DistinctSigmas * rest.Noise, DistinctShare * (sorted[^1] - sorted[0]));
        double below = (double)Rank(sorted, rest.Level - margin) / sorted.Length,
            above = 1 - (double)Rank(sorted, rest.Level + margin) / sorted.Length;
        Baseline[] others = [.. levels.Where(level => Math.Abs(level.Level - rest.Level) > margin)];
        if (others.Length == 0 || Math.Min(below, above) > Math.Max(below, above) / OneSidedRatio)
        {
            return rest;
        }

        var other = others.MinBy(level => Math.Abs(level.Level));
        if (Math.Abs(other.Level) < Math.Abs(rest.Level) / NearerZeroBy)
        {
            var (far, near, isFarAtAnEnd) = LongestStays(samples, rest.Level, other.Level);
            bool isAmbiguous = far > LongerStay * near;
            return (isAmbiguous && isFarAtAnEnd ? rest : other) with { IsAmbiguous = isAmbiguous };
        }

        bool isSquareWave =
            other.Level * rest.Level < 0
            && Math.Max(below, above) > SquareWaveShare
            && Math.Abs(rest.Level) > Math.Abs(other.Level) / 2;
        return isSquareWave ? rest.Assuming(0) : rest;
    }

    /// <summary>The longest runs of samples at each of two levels, and whether the record begins or ends at the first.</summary>
    private static (int First, int Second, bool IsFirstAtAnEnd) LongestStays(
        ReadOnlySpan<float> samples,
        double first,
        double second
    )
    {
        bool IsFirst(float sample) => Math.Abs(sample - first) < Math.Abs(sample - second);
        var (atFirst, atSecond) = (0, 0);
        for (int from = 0, i = 1; i <= samples.Length; i++)
        {
            if (i == samples.Length || IsFirst(samples[i]) != IsFirst(samples[from]))
            {
                ref int longest = ref IsFirst(samples[from]) ? ref atFirst : ref atSecond;
                (longest, from) = (Math.Max(longest, i - from), i);
            }
        }

        return (atFirst, atSecond, IsFirst(samples[0]) || IsFirst(samples[^1]));
    }

    /// <summary>
    /// From a subsample: the sorted values that lie on no edge, the mean of all values, and the noise that differences
    /// between neighbours show.
    /// </summary>
    private static (float[] Sorted, double Mean, double Noise) Draw(ReadOnlySpan<float> samples, double step)
    {
        int inner = samples.Length - 2,
            count = Math.Min(inner, MaxDrawn);
        var (values, bends, slopes) = (new float[count], new float[count], new float[count]);
        for (int k = 0; k < count; k++)
        {
            int i = 1 + (count == inner ? k : SpreadIndex(k, inner));
            var (before, after) = (samples[i] - samples[i - 1], samples[i + 1] - samples[i]);
            (values[k], bends[k], slopes[k]) = (
                samples[i],
                Math.Abs(after - before),
                Math.Max(Math.Abs(before), Math.Abs(after))
            );
        }

        // In a busy train, most samples may be next to an edge.
        double cut = BendQuartiles * ArrayStatistics.LowerQuartileInplace(bends) + EdgeCodes * step,
            steep =
                SlopeQuartiles * (ArrayStatistics.LowerQuartileInplace([.. slopes]) + step)
                + (values.Max() - values.Min()) / FlatSlopesPerRange;
        float[] flat = [.. values.Where((_, k) => slopes[k] <= steep)];
        Array.Sort(flat);
        return (
            flat,
            values.Average(),
            Math.Max(Math.Sqrt(bends.Where(b => b <= cut).Average(b => (double)b * b) / BendVariance), step / 2)
        );
    }

    /// <summary>The most crowded level, and each other one that holds a fiftieth of the samples.</summary>
    private static List<double> Modes(float[] sorted, double reach)
    {
        var levels = new List<double>();
        bool IsNew(double level) => levels.TrueForAll(known => Math.Abs(known - level) > 2 * reach);
        while (levels.Count < MaxLevels)
        {
            (int Count, double Level) best = default;
            for (int first = 0, end = 0; first < sorted.Length; first++)
            {
                while (end < sorted.Length && sorted[end] <= sorted[first] + 2 * reach)
                {
                    end++;
                }

                double level = sorted[(first + end - 1) / 2];
                if (end - first > best.Count && IsNew(level))
                {
                    best = (end - first, level);
                }
            }

            if (levels.Count > 0 && best.Count <= sorted.Length / RarestLevel)
            {
                break;
            }

            levels.Add(best.Level);
        }

        return levels;
    }

    /// <summary>
    /// Takes the median and spread of the samples near a level, over and over. The window grows to hold hum and filtered
    /// noise, which differences between neighbours do not show.
    /// </summary>
    private static Baseline Settle(float[] sorted, double level, double reach, double least)
    {
        double noise = least;
        for (int round = 0; round < SettlingRounds; round++)
        {
            int first = Rank(sorted, level - reach),
                count = Math.Max(1, Rank(sorted, Math.BitIncrement(level + reach)) - first);
            level = sorted[first + count / 2];
            noise = Math.Max(least, SigmaPerMad * (sorted[first + 3 * count / 4] - sorted[first + count / 4]) / 2);
            reach = WindowSigmas * noise;
        }

        var near = sorted.AsSpan(Rank(sorted, level - reach)..Rank(sorted, Math.BitIncrement(level + reach)));
        var (sum, squares) = (0.0, 0.0);
        foreach (float sample in near)
        {
            (sum, squares) = (sum + (sample - level), squares + (sample - level) * (sample - level));
        }

        double shift = sum / near.Length;
        return new Baseline(level + shift, noise) { Scatter = Math.Sqrt(Math.Max(0, squares / near.Length - shift * shift)) };
    }

    /// <summary>How many are below a value.</summary>
    private static int Rank(float[] sorted, double value)
    {
        var (low, high) = (0, sorted.Length);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = sorted[middle] < value ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    private Baseline Assuming(double level) => this with { Level = level, IsAssumed = true };
}

using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>The baseline under one pulse, as a straight line. Places are in samples.</summary>
/// <param name="Level">Its level at <paramref name="At"/>.</param>
internal readonly record struct BaselineLine(Reading Level, double At = 0, double Slope = 0)
{
    public Reading Under(double place) => Level with { Value = Level.Value + Slope * (place - At) };
}

/// <summary>
/// The baseline under each pulse, read from the rests beside it, and how uncertain that choice is. Places are in samples.
/// </summary>
/// <remarks>A threshold whose comment derives nothing is empirical.</remarks>
internal sealed class LocalBaselines
{
    /// <summary>A steady baseline is read over this many lengths of the pulse on either side, at most.</summary>
    private const int BaselineLengths = 8;

    /// <summary>Of a lobe's width: so much after it is left out of the baseline, since tails are long.</summary>
    private const double TailGuard = 0.25;

    /// <summary>And so much before it.</summary>
    private const double LeadGuard = 0.05;

    /// <summary>Fewer give no baseline.</summary>
    private const int LeastRestSamples = 4;

    /// <summary>A local baseline has drifted if it is this many standard errors from that of the whole capture.</summary>
    private const int DriftSigmas = 3;

    /// <summary>With this many pulse lengths on either side, a local baseline adds little noise and is always used.</summary>
    private const int LongRestLengths = 4;

    /// <summary>Of the pulses' height: a baseline that wanders by less is steady, however quiet the capture.</summary>
    private const double LeastWander = 1e-4;

    /// <summary>Of the pulses' height: a baseline that moves by more is flagged.</summary>
    private const double UnsteadyShare = 0.01;

    private const int MinStretches = 12,
        MaxStretches = 4096,
        ShortParts = 6,
        LeakParts = 8;

    private readonly Trace<float> trace;
    private readonly bool isAssumed;
    private readonly double noiseShare = 1;
    private readonly (double From, double To)[] pulses,
        rests;

    /// <param name="isFollowed">True if the phases could be found only by following the baseline.</param>
    /// <param name="whiteNoise">The noise that neighbouring samples show.</param>
    public LocalBaselines(Trace<float> trace, Lobes lobes, List<Range> groups, bool isFollowed, double whiteNoise)
    {
        (this.trace, isAssumed) = (trace, lobes.Baseline.IsAssumed);
        var found = lobes.Found;
        pulses = [.. groups.Select(group => ((double)found[group.Start].From, (double)found[group.End.Value - 1].To))];
        rests = [.. Enumerable.Range(0, groups.Count + 1).Select(i => RestBefore(found, groups, i))];
        Overall = isAssumed
            ? new Reading(lobes.Baseline.Level, 0)
            : MeanOver(rests) ?? new Reading(lobes.Baseline.Level, lobes.Baseline.Noise);
        if (isAssumed || groups.Count == 0)
        {
            return;
        }

        double height = LobeSizes.Tallest(found);
        double halfPulse = pulses.Select(pulse => pulse.To - pulse.From).Median() / 2,
            atRest = rests.Sum(rest => Math.Max(0, rest.To - rest.From)),
            length = Math.Max(LeastRestSamples, Math.Floor(Math.Min(halfPulse, atRest / MinStretches)));
        noiseShare = NoiseShare(Math.Max(2, Math.Floor(length / ShortParts)), whiteNoise);
        Reading[] stretches = [.. Stretches(length, 1).Select(from => Narrowed(trace.Mean(from, from + length)!.Value))];
        bool wanders = Wander(stretches) > LeastWander * height;
        ShiftUa = Swing(Settled(isFollowed));
        Moves = wanders || ShiftUa > LeastWander * height;
        IsUnsteady = Moves && (isFollowed || Swing(stretches) > UnsteadyShare * height);
    }

    /// <summary>The mean of all the rests.</summary>
    public Reading Overall { get; }

    /// <summary>True if the level at rest varies by more than its noise explains.</summary>
    public bool Moves { get; }

    /// <summary>True if it varies by enough to spoil an amplitude.</summary>
    public bool IsUnsteady { get; }

    /// <summary>The least by which the settled level differs between parts of the record, with noise allowed for.</summary>
    public double ShiftUa { get; }

    public BaselineLine Under(int pulse)
    {
        if (Moves)
        {
            return Beside(pulse)?.Line ?? new BaselineLine(Overall);
        }

        // The same stretch on both sides cancels a drift. Where the rest is short, that of the whole capture is the better one.
        var (before, after) = (rests[pulse], rests[pulse + 1]);
        double length = pulses[pulse].To - pulses[pulse].From,
            reach = Math.Min(BaselineLengths * length, Math.Min(before.To - before.From, after.To - after.From));
        var near = MeanOver([(before.To - reach, before.To), (after.From, after.From + reach)]);
        bool drifts = near is { } local && Math.Abs(local.Value - Overall.Value) > DriftSigmas * local.Sigma;
        if (!isAssumed && near is not null && (drifts || reach >= LongRestLengths * length))
        {
            return new BaselineLine(near.Value);
        }

        // One error in the shared level is the same in every pulse, and must not shrink in their mean.
        return new BaselineLine(Overall with { Sigma = Overall.Sigma * Math.Sqrt(pulses.Length) });
    }

    /// <summary>The standard uncertainty of the mean baseline under some pulses, which comes from not seeing it there.</summary>
    public double Uncertainty(IEnumerable<int> chosen)
    {
        Sides[] sides = isAssumed ? [] : [.. chosen.Select(Beside).OfType<Sides>()];
        if (sides.Length == 0)
        {
            return ShiftUa / Math.Sqrt(12);
        }

        // The square of a mean over the pulses, beyond its noise.
        double Common(Func<Sides, Reading> of)
        {
            var mean = Statistic.Of(sides.Select(s => (Reading?)of(s)))!.Mean;
            return Math.Max(0, Square(mean.Value) - Square(Narrowed(mean).Sigma));
        }

        // A move may be too small to prove. The other choice is then the level right beside each pulse.
        if (!Moves)
        {
            return Math.Sqrt(Common(s => s.Line.Level.Minus(new Reading(Under(s.Pulse).Level.Value, 0))));
        }

        // A step may lie anywhere under the pulse: an even distribution, of variance 1/12. A parabola
        // misleads by half of its bend.
        // What all the pulses have in common does not average out.
        double own = sides.Average(s => Square(s.Jump.Value) / 12 + (Square(s.Before.Value) + Square(s.After.Value)) / 8),
            common = Common(s => s.Jump) / 12 + Common(s => s.Before.Plus(s.After).Times(0.5)) / 4;
        return Math.Sqrt((own + (sides.Length - 1) * common) / sides.Length);
    }

    private static double Square(double value) => value * value;

    /// <summary>The RMS by which the means differ beyond their noise. Zero if noise could give it all.</summary>
    private static double Wander(Reading[] means)
    {
        // The variance of n normal values has a standard error of √(2 / (n − 1)) of itself.
        double variance = means.Select(mean => mean.Value).Variance(),
            noise = means.Select(mean => Square(mean.Sigma)).Mean();
        return variance > noise * (1.2 + DriftSigmas * Math.Sqrt(2.0 / (means.Length - 1))) ? Math.Sqrt(variance - noise) : 0;
    }

    /// <summary>From the lowest mean to the highest, less what noise and rounding could add to each.</summary>
    private static double Swing(Reading[] means)
    {
        if (means.Length < 2)
        {
            return 0;
        }

        double Margin(Reading mean) => (1 + Math.Sqrt(2 * Math.Log(means.Length))) * mean.Sigma + mean.Bias;
        return Math.Max(0, means.Max(mean => mean.Value - Margin(mean)) - means.Min(mean => mean.Value + Margin(mean)));
    }

    /// <summary>The rest before a pulse, clear of the tails on either side. After the last one for an index beyond it.</summary>
    private (double From, double To) RestBefore(List<Lobe> lobes, List<Range> groups, int index)
    {
        Lobe? last = index > 0 ? lobes[groups[index - 1].End.Value - 1] : null,
            next = index < groups.Count ? lobes[groups[index].Start] : null;
        double from = last?.To ?? 0,
            to = next?.From ?? trace.EndUs;
        double Guard(Lobe? lobe, double share) => lobe is { } some ? 1 + share * Math.Min(some.Width, to - from) : 0;
        return (Math.Ceiling(from + Guard(last, TailGuard)), Math.Floor(to - Guard(next, LeadGuard)));
    }

    private Reading? MeanOver(IEnumerable<(double From, double To)> spans)
    {
        var (sum, count) = (default(Reading), 0.0);
        foreach (var (from, to) in spans.Where(span => span.To > span.From))
        {
            (sum, count) = (sum.Plus(trace.Integral(from, to)), count + to - from);
        }

        return count >= LeastRestSamples ? sum.Times(1 / count) : null;
    }

    /// <summary>Where stretches of a length begin that fill the rests, or an even choice of them.</summary>
    /// <param name="step">In lengths: 2 leaves room for a neighbour after each.</param>
    private IEnumerable<double> Stretches(double length, int step)
    {
        int Count((double From, double To) rest) =>
            (int)Math.Max(0, (Math.Min(rest.To, trace.EndUs) - rest.From) / length / step);
        int skip = 1 + rests.Sum(Count) / MaxStretches;
        return rests
            .SelectMany(rest => Enumerable.Range(0, Count(rest)).Select(k => rest.From + k * length * step))
            .Where((_, k) => k % skip == 0);
    }

    /// <summary>
    /// The trace's noise is widened by the very wander that is looked for. This is the share of it that short neighbouring
    /// stretches show, which hold filtered noise but little wander.
    /// </summary>
    private double NoiseShare(double length, double whiteNoise)
    {
        double Change(double from) =>
            trace.Integral(from + length, from + 2 * length).Value - trace.Integral(from, from + length).Value;
        double shown = Stretches(length, 2).Select(Change).RootMeanSquare() / Math.Sqrt(2 * length);
        return trace.Noise > 0 ? Math.Max(whiteNoise, shown < trace.Noise ? shown : trace.Noise) / trace.Noise : 1;
    }

    private Reading Narrowed(Reading mean) => mean with { Sigma = noiseShare * mean.Sigma };

    /// <summary>The level in the later half of the rests, where tails have ended, in a few parts of the record.</summary>
    private Reading[] Settled(bool isFollowed)
    {
        double usual = rests.Select(rest => rest.To - rest.From).Median();
        bool endsEarly = !isFollowed && rests[^1].To - rests[^1].From < usual / 2;
        var halves = rests[..^(endsEarly ? 1 : 0)].Select(rest => (Math.Floor((rest.From + rest.To) / 2), rest.To));
        return [.. halves.Chunk(1 + (rests.Length - 1) / LeakParts).Select(MeanOver).OfType<Reading>()];
    }

    /// <summary>Two stretches on each side of a pulse, each up to half its length. Null if it has no rest beside it.</summary>
    private Sides? Beside(int pulse)
    {
        double half = Math.Max(LeastRestSamples, (pulses[pulse].To - pulses[pulse].From) / 2),
            middle = (pulses[pulse].From + pulses[pulse].To) / 2;
        (Reading Near, Reading Change, double At, double Length)? Side(double edge, double far, int direction)
        {
            double length = Math.Floor(Math.Min(half, direction * (far - edge) / 2)),
                at = edge + direction * length / 2;
            Reading? About(double centre) => trace.Mean(centre - length / 2, centre + length / 2);
            return length > 0 && About(at) is { } near && About(at + direction * length) is { } outer
                ? (near, outer.Minus(near), at, length)
                : null;
        }

        var before = Side(rests[pulse].To, rests[pulse].From, -1);
        var after = Side(rests[pulse + 1].From, rests[pulse + 1].To, 1);
        if (before is { } early && after is { } late)
        {
            var jump = late.Near.Minus(early.Near);
            double distance = late.At - early.At;
            var line = new BaselineLine(early.Near.Plus(late.Near).Times(0.5), early.At + distance / 2, jump.Value / distance);

            // The line follows a drift, so the slope that both sides and the jump agree on is no error.
            double[] slopes = [-early.Change.Value / early.Length, line.Slope, late.Change.Value / late.Length];
            var drift = new Reading(Math.Clamp(0, slopes.Min(), slopes.Max()), 0);
            return new Sides(
                pulse,
                line,
                jump.Minus(drift.Times(distance)),
                early.Change.Plus(drift.Times(early.Length)),
                late.Change.Minus(drift.Times(late.Length))
            );
        }

        // With one side only, the change seen there may go on under the pulse. The jump is what has that variance.
        return (before ?? after) is { } only
            ? new Sides(
                pulse,
                new BaselineLine(only.Near, middle),
                only.Change.Times(Math.Sqrt(12 * Math.Abs(middle - only.At) / only.Length)),
                only.Change,
                only.Change.Times(-1)
            )
            : null;
    }

    /// <param name="Jump">The level after the pulse less that before it.</param>
    /// <param name="Before">The outer stretch less the inner one, before the pulse.</param>
    private readonly record struct Sides(int Pulse, BaselineLine Line, Reading Jump, Reading Before, Reading After);
}

namespace RetinaHil.Models.Signals.Trains;

/// <summary>When the pulses of a train came, by their first edges.</summary>
/// <param name="FrequencyHz">
/// The rate, from the intervals near the usual one, so that a pause or a missing pulse does not lower it.
/// </param>
/// <param name="JitterUs">The standard deviation of those intervals; null with only one.</param>
/// <param name="OddIntervals">How many intervals were left out of that rate.</param>
/// <param name="MeanHz">The rate over all the intervals, pauses included.</param>
/// <param name="RepeatHz">The rate of the bursts if there are pauses, and otherwise that of the pulses.</param>
/// <param name="ShortestIntervalUs">The least time from the start of one pulse to the start of the next.</param>
public sealed record Rhythm(
    Statistic FrequencyHz,
    Statistic? JitterUs,
    int OddIntervals,
    double MeanHz,
    Reading RepeatHz,
    double ShortestIntervalUs
)
{
    /// <summary>A usual interval is within this share of the median. A missing pulse adds a whole one.</summary>
    private const double UsualShare = 0.4;

    /// <summary>Null for fewer than two pulses.</summary>
    internal static Rhythm? Of(ImmutableArray<FoundPulse> pulses)
    {
        if (pulses.Length < 2)
        {
            return null;
        }

        Reading[] intervals = [.. pulses.Zip(pulses.Skip(1), (a, b) => b.Phases[0].StartUs.Minus(a.Phases[0].StartUs))];
        double median = intervals.Select(interval => interval.Value).Order().ElementAt((intervals.Length - 1) / 2);
        bool IsUsual(Reading interval) => Math.Abs(interval.Value - median) <= UsualShare * median;
        var period = Statistic.Of(intervals.Where(IsUsual).Cast<Reading?>())!;
        int usual = intervals.Count(IsUsual),
            odd = intervals.Length - usual;

        // In an unbroken run every edge but the first and the last cancels, and its error with it.
        double edgeSigma = period.Mean.Sigma * Math.Sqrt(usual),
            runs = Math.Min(odd + 1, usual);
        var mean = new Reading(period.Value, edgeSigma * Math.Sqrt(runs) / usual, period.Mean.Bias * runs / usual);
        double hertz = 1e6 / mean.Value;
        var frequency = new Statistic(
            mean.Times(hertz / mean.Value),
            period.Spread * hertz / mean.Value,
            1e6 / period.Most,
            1e6 / period.Least
        );

        // Noise and sampling scatter the intervals of a perfect train too, by up to this much.
        double floorUs = double.Hypot(edgeSigma, period.Mean.Bias / 2);
        var jitter = period.Spread is { } spread
            ? Statistic.Of(
                new Reading(
                    spread,
                    spread / Math.Sqrt(2 * (usual - 1)),
                    spread - Math.Sqrt(Math.Max(0, spread * spread - floorUs * floorUs))
                )
            )
            : null;
        double[] bursts =
        [
            .. pulses.Skip(1).Where((_, i) => intervals[i].Value > (1 + UsualShare) * median).Select(p => p.StartUs),
        ];
        double repeatUs = bursts.Length > 1 ? (bursts[^1] - bursts[0]) / (bursts.Length - 1) : intervals.Max(i => i.Value);
        return new Rhythm(
            frequency,
            jitter,
            odd,
            1e6 * intervals.Length / (pulses[^1].StartUs - pulses[0].StartUs),
            bursts.Length == 0
                ? frequency.Mean
                : new Reading(repeatUs, edgeSigma, period.Mean.Bias).Times(1e6 / repeatUs / repeatUs),
            intervals.Min(interval => interval.Value)
        );
    }
}

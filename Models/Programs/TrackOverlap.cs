using System.Numerics;

namespace RetinaHil.Models.Programs;

/// <summary>Decides whether two tracks can carry a pulse at the same instant, without walking through their pulses.</summary>
public static class TrackOverlap
{
    private const int MaxBurstPairs = 4096;
    private const int MaxBranches = 20_000;

    /// <summary>False only if the tracks provably never overlap. In doubt it says true.</summary>
    /// <param name="pauseTicks">Counts as part of each pulse, after it.</param>
    public static bool IsPossible(Track a, Track b, long pauseTicks = 0)
    {
        if (a.EndTick + pauseTicks <= b.Schedule.StartTick || b.EndTick + pauseTicks <= a.Schedule.StartTick)
        {
            return false;
        }

        // Every difference between a repeat of a and a repeat of b is a multiple of the periods' common divisor.
        // Times are scaled by both denominators to keep them whole.
        TickPeriod periodA = RepeatPeriod(a),
            periodB = RepeatPeriod(b);
        BigInteger scale = (BigInteger)periodA.Denominator * periodB.Denominator;
        var grid = BigInteger.GreatestCommonDivisor(Scaled(periodA) * periodB.Denominator, Scaled(periodB) * periodA.Denominator);

        // Equal periods round alike only for equal repeat numbers, so any fraction costs one tick of doubt.
        int doubt = periodA.Numerator + (long)periodB.Numerator == 0 ? 0 : 1;
        bool byPulse = (long)a.Schedule.BurstPulses * b.Schedule.BurstPulses <= MaxBurstPairs;
        return Windows(a, byPulse, pauseTicks)
            .Any(first =>
                Windows(b, byPulse, pauseTicks)
                    .Any(second =>
                    {
                        if (grid.IsZero)
                        {
                            return first.Start < second.Start + second.Ticks && second.Start < first.Start + first.Ticks;
                        }

                        var lag = ((second.Start - first.Start) * scale % grid + grid) % grid;
                        return lag < (first.Ticks + doubt) * scale || grid - lag < (second.Ticks + doubt) * scale;
                    })
            );
    }

    /// <summary>
    /// The largest sum of <paramref name="weight"/> over tracks of which every two may overlap, and one track among them.
    /// It is never less than the most that really coincide.
    /// </summary>
    public static (int Track, double Sum) WorstSum(ImmutableArray<Track> tracks, Func<Track, double> weight) =>
        WorstSums(tracks, (a, b) => IsPossible(a, b))(weight);

    /// <summary>
    /// Gives <see cref="WorstSum"/> of a program's tracks for one weight after another, and finds only once
    /// which overlap. It allows
    /// for the device's <see cref="StimulatorCapabilities.PeriodSlipTicks"/>.
    /// </summary>
    public static Func<Func<Track, double>, (int Track, double Sum)> WorstSums(StimulusProgram program) =>
        WorstSums(program.Tracks, (a, b) => IsPossibleOn(program.Device, a, b));

    /// <summary>With the periods as they are set, or as long as the device may play them.</summary>
    internal static bool IsPossibleOn(StimulatorCapabilities device, Track a, Track b, long pauseTicks = 0)
    {
        Track Slipped(Track track)
        {
            var period = track.Schedule.Period with { Whole = track.Schedule.Period.Whole + device.PeriodSlipTicks };
            return new(track.Channel, track.Segments, track.Schedule with { Period = period });
        }

        return IsPossible(a, b, pauseTicks) || (device.PeriodSlipTicks > 0 && IsPossible(Slipped(a), Slipped(b), pauseTicks));
    }

    private static Func<Func<Track, double>, (int Track, double Sum)> WorstSums(
        ImmutableArray<Track> tracks,
        Func<Track, Track, bool> canOverlap
    )
    {
        var overlaps = new bool[tracks.Length, tracks.Length];
        for (int i = 0; i < tracks.Length; i++)
        {
            for (int j = i + 1; j < tracks.Length; j++)
            {
                overlaps[i, j] = canOverlap(tracks[i], tracks[j]);
            }
        }

        return weight => Heaviest(overlaps, [.. tracks.Select(weight)]);
    }

    private static (int Track, double Sum) Heaviest(bool[,] overlaps, double[] weights)
    {
        // Branch and bound. Once the budget is spent, all that is left of a branch counts, which errs on the high side.
        (int Track, double Sum) worst = (0, 0);
        int budget = MaxBranches;
        void Grow(int? first, double sum, int[] candidates)
        {
            double rest = candidates.Sum(i => weights[i]);
            if (candidates.Length == 0 || budget-- < 0)
            {
                worst = sum + rest > worst.Sum ? (first ?? 0, sum + rest) : worst;
                return;
            }

            for (int k = 0; k < candidates.Length && sum + rest > worst.Sum * (1 + 1e-13); rest -= weights[candidates[k++]])
            {
                int next = candidates[k];
                Grow(first ?? next, sum + weights[next], [.. candidates.Skip(k + 1).Where(j => overlaps[next, j])]);
            }
        }

        Grow(null, 0, [.. Enumerable.Range(0, weights.Length)]);
        return worst;
    }

    private static TickPeriod RepeatPeriod(Track track) => track.Schedule.Repeats > 1 ? track.Schedule.Period : TickPeriod.None;

    private static BigInteger Scaled(TickPeriod period) => (BigInteger)period.Whole * period.Denominator + period.Numerator;

    /// <summary>The busy times of the first repeat: each pulse, or the burst as a whole.</summary>
    private static IEnumerable<(long Start, long Ticks)> Windows(Track track, bool byPulse, long pauseTicks)
    {
        var schedule = track.Schedule;
        return byPulse
            ? Enumerable.Range(0, schedule.BurstPulses).Select(k => (schedule.OnsetTick(k), track.PulseTicks + pauseTicks))
            : [(schedule.StartTick, schedule.BurstPeriod.Times(schedule.BurstPulses - 1) + track.PulseTicks + pauseTicks)];
    }
}

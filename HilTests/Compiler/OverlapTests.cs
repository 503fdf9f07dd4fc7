using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Programs;

namespace RetinaHil.HilTests.Compiler;

public class OverlapTests
{
    [Fact]
    public void With_whole_periods_it_is_exact_for_long_trains_and_for_single_bursts()
    {
        var tracks = Gen.Select(Gen.Int[0, 30], Gen.Int[1, 3], Gen.OneOfConst(12u, 18u, 24u), Gen.Int[1, 2], Gen.UInt[3, 8]);
        int overlapping = 0;
        foreach (var (pair, repeats, pause) in Gen.Select(tracks.Array[2], Gen.OneOfConst(1, 12), Gen.Int[0, 1]).Cases(150))
        {
            Track[] two =
            [
                .. pair.Select(t => Pulses(t.Item2, new(t.Item1, repeats, new(t.Item3, 0, 1), t.Item4, new(t.Item5, 0, 1)))),
            ];
            bool meet = Meet(two[0], two[1], pause);
            overlapping += meet ? 1 : 0;
            Assert.Equal(meet, TrackOverlap.IsPossible(two[0], two[1], pause));
        }

        Assert.InRange(overlapping, 40, 110);
    }

    [Theory]
    [InlineData(2, 1, 3, 2, 1, 3)]
    [InlineData(4, 2, 3, 9, 1, 3)]
    [InlineData(13, 1, 2, 27, 0, 1)]
    [InlineData(10, 1, 2, 5, 1, 4)]
    public void With_fractions_of_a_tick_it_never_misses_a_meeting(
        uint a,
        uint aNumerator,
        uint aOver,
        uint b,
        uint bNumerator,
        uint bOver
    )
    {
        var first = Pulses(1, new(0, 30, new(a, aNumerator, aOver), 1, TickPeriod.None));
        foreach (int start in Enumerable.Range(0, 30))
        {
            var second = Pulses(1, new(start, 10, new(b, bNumerator, bOver), 1, TickPeriod.None));
            Assert.True(
                !Meet(first, second, 0) || (TrackOverlap.IsPossible(first, second) && TrackOverlap.IsPossible(second, first))
            );
        }
    }

    /// <summary>Pulses of 10 ticks, every 100.5 ticks and every 201 or 50.25.</summary>
    [Theory]
    [InlineData(201, 0, 1, 10, true)]
    [InlineData(201, 0, 1, 11, false)]
    [InlineData(201, 0, 1, 89, false)]
    [InlineData(201, 0, 1, 90, true)]
    [InlineData(50, 1, 4, 39, false)]
    [InlineData(50, 1, 4, 40, true)]
    [InlineData(100, 1, 2, 10, true)]
    [InlineData(100, 1, 2, 11, false)]
    public void A_fraction_costs_one_tick_of_doubt_and_no_more(uint whole, uint numerator, uint over, long start, bool possible)
    {
        var a = Pulses(10, new(0, 9, new(100, 1, 2), 1, TickPeriod.None));
        var b = Pulses(10, new(start, 9, new(whole, numerator, over), 1, TickPeriod.None));
        Assert.Equal((possible, possible), (TrackOverlap.IsPossible(a, b), TrackOverlap.IsPossible(b, a)));
    }

    [Theory]
    [InlineData(29, true)]
    [InlineData(30, false)]
    public void A_train_that_begins_once_another_and_its_pause_have_ended_meets_nothing(long start, bool possible)
    {
        var (a, b) = (Pulses(5, Box.Even(0, 3, 11)), Pulses(5, Box.Even(start, 3, 13)));
        Assert.Equal((possible, possible), (TrackOverlap.IsPossible(a, b, 3), TrackOverlap.IsPossible(b, a, 3)));
    }

    /// <summary>A burst of 65 pulses of 2 ticks, 10 apart, lasts 642 ticks, and 643 with its pause.</summary>
    [Theory]
    [InlineData(64, 5, false)]
    [InlineData(65, 5, true)]
    [InlineData(65, 642, true)]
    [InlineData(65, 643, false)]
    public void Bursts_of_too_many_pulses_count_as_busy_throughout(int inBurst, long start, bool possible)
    {
        var a = Pulses(2, new(0, 2, new(5000, 0, 1), inBurst, new(10, 0, 1)));
        var b = Pulses(2, new(start, 2, new(5000, 0, 1), 64, new(10, 0, 1)));
        Assert.Equal(possible, TrackOverlap.IsPossible(a, b, 1));
    }

    [Fact]
    public void The_worst_sum_of_single_pulses_is_that_of_the_busiest_tick()
    {
        foreach (var pulses in Gen.Select(Gen.Int[0, 20], Gen.Int[1, 9], Gen.Int[1, 9]).Array[1, 7].Cases(40))
        {
            ImmutableArray<Track> tracks =
            [
                .. pulses.Select(p => new Track(0, [new(p.Item3, p.Item2)], Box.Even(p.Item1, 1, 0))),
            ];
            long[][] codes = [.. tracks.Select(track => new DenseProgram(track, 30).Codes)];
            var (track, sum) = TrackOverlap.WorstSum(tracks, t => t.PeakCode);
            var ticks = Enumerable
                .Range(0, 30)
                .Select(t => (Sum: codes.Sum(c => c[t]), First: Array.FindIndex(codes, c => c[t] > 0)));
            Assert.Equal(ticks.OrderByDescending(t => t.Sum).ThenBy(t => t.First).First(), ((long)sum, track));
        }
    }

    /// <summary>
    /// The tracks of a group take turns, and the groups' periods are primes, so one of each group can coincide.
    /// </summary>
    [Theory]
    [InlineData(new[] { 4, 3, 3, 3, 3, 3, 3, 4 }, 8, 8)]
    [InlineData(new[] { 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3, 3 }, 13, 36)]
    public void The_sum_is_exact_for_two_dozen_awkward_tracks_and_errs_on_the_high_side_for_more(
        int[] groups,
        double least,
        double most
    )
    {
        uint[] primes = [5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43];
        ImmutableArray<Track> tracks =
        [
            .. groups.SelectMany(
                (size, group) => Enumerable.Range(0, size).Select(turn => Pulses(1, Box.Even(turn, 1000, primes[group])))
            ),
        ];
        Assert.InRange(TrackOverlap.WorstSum(tracks, _ => 1).Sum, least, most);
    }

    [Fact]
    public void Many_tracks_that_all_coincide_do_not_use_up_the_search()
    {
        // Twenty at once; later a long pulse, during which 25 others take turns.
        ImmutableArray<Track> tracks =
        [
            .. Enumerable.Repeat(Pulses(5, Box.Even(0, 1, 0)), 20),
            Pulses(25, Box.Even(10, 1, 0)),
            .. Enumerable.Range(10, 25).Select(start => Pulses(1, Box.Even(start, 1, 0))),
        ];
        Assert.Equal((0, 20), TrackOverlap.WorstSum(tracks, _ => 1));
    }

    private static Track Pulses(int ticks, Schedule schedule) => new(0, [new(1, ticks)], schedule);

    private static bool Meet(Track a, Track b, int pause)
    {
        IEnumerable<long> Busy(Track track) =>
            new DenseProgram(track, 400).Onsets.SelectMany(onset =>
                Enumerable.Range(0, track.Segments[0].Ticks + pause).Select(tick => onset + tick)
            );
        return Busy(a).Intersect(Busy(b)).Any();
    }
}

using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;

namespace RetinaHil.HilTests.Compiler;

/// <summary>The ways to balance a rounded pulse, against sums by hand and exhaustive searches.</summary>
public class BalanceTests
{
    [Fact]
    public void A_balanced_pulse_is_the_only_answer()
    {
        var only = Assert.Single(ChargeBalancer.Balance([new(-6, 10), new(3, 20)], Box.Device));
        Assert.Equal([new(-6, 10), new(3, 20)], only.Segments);
        Assert.Equal(-1, only.SplitAt);
    }

    [Fact]
    public void The_last_of_the_longest_phases_takes_another_code_and_a_gap_never_does()
    {
        var shape = ChargeBalancer.Balance([new(-7, 20), new(6, 20), new(0, 90)], Box.Device).First();
        Assert.Equal([new(-7, 20), new(7, 20), new(0, 90)], shape.Segments);
        Assert.Equal(-1, shape.SplitAt);
    }

    [Theory]
    [InlineData(5)]
    [InlineData(4)]
    public void No_phase_is_dropped_or_turned_round_to_balance_the_rest(int cathodic) =>
        Assert.Empty(ChargeBalancer.Balance([new(-cathodic, 10), new(5, 10), new(1, 20)], Box.Device));

    [Fact]
    public void A_split_takes_the_two_nearest_codes_that_leave_both_parts_long_enough()
    {
        var jumps = new HashSet<int>();
        foreach (
            var (mean, ticks, least, sign) in Gen.Select(
                    Seeded.Log(0.6, 400),
                    Gen.Int[21, 50],
                    Gen.Int[1, 10],
                    Gen.OneOfConst(1, -1)
                )
                .Cases(200)
        )
        {
            // The codes lie within 4 % of each other, and 1 to 8 apart.
            int charge = (int)(mean * ticks),
                floor = charge / ticks;
            var pairs =
                from jump in Enumerable.Range(1, 8)
                where charge % ticks != 0 && (jump == 1 || 25 * jump <= floor)
                from low in Enumerable.Range(1, floor).Reverse().Take(8)
                from highTicks in Enumerable.Range(least, ticks - 2 * least + 1)
                where low * ticks + jump * highTicks == charge
                select new TrackSegment[] { new(sign * (low + jump), highTicks), new(sign * low, ticks - highTicks) };
            var expected = pairs.FirstOrDefault();
            var split = ChargeBalancer
                .Balance([new(-sign * charge, 1), new(sign * (floor + 1), ticks)], Box.Device with { MinSegmentTicks = least })
                .FirstOrDefault();
            Assert.Equal(expected, split is { SplitAt: 1 } ? split.Segments[1..] : null);
            jumps.Add(expected is null ? 0 : Math.Abs(expected[0].Weight - expected[1].Weight));
        }

        Assert.Superset(new HashSet<int> { 0, 1, 2, 3, 4 }, jumps);
    }

    [Theory]
    [InlineData(3, false, 3)]
    [InlineData(2, false, 2)]
    [InlineData(3, true, 2)]
    public void A_split_needs_a_segment_to_spare(int maxSegments, bool biphasicOnly, int segments) =>
        Assert.Equal(
            segments,
            ChargeBalancer
                .Balance([new(-21, 10), new(10, 20)], Box.Device with { MaxSegments = maxSegments, BiphasicOnly = biphasicOnly })
                .First()
                .Segments.Length
        );

    [Fact]
    public void A_phase_of_one_code_can_stay_at_one_code() =>
        Assert.Equal([new(-1, 30), new(1, 30)], ChargeBalancer.Balance([new(-1, 30), new(1, 31)], Box.Device).Single().Segments);

    [Fact]
    public void A_nudge_is_the_balanced_pair_within_two_per_cent_that_changes_least()
    {
        int found = 0;
        foreach (
            var (code, width, longer, extra, sign) in Gen.Select(
                    Gen.Int[1, 170],
                    Gen.Int[5, 110],
                    Gen.Int[1, 60],
                    Gen.Int[0, 1],
                    Gen.OneOfConst(1, -1)
                )
                .Cases(80)
        )
        {
            // A small third phase of either sign stays as it is.
            int ownTicks = width + longer,
                own = code * width / ownTicks + 1,
                third = 5 * extra;
            IEnumerable<int> Around(int value, int least) =>
                Enumerable.Range(value - Math.Max(1, value / 50), 2 * Math.Max(1, value / 50) + 1).Where(v => v >= least);
            double Cost(TrackSegment a, TrackSegment b) =>
                Math.Abs(Math.Abs(a.Weight) - code) / (double)code
                + Math.Abs(a.Ticks - width) / (double)width
                + Math.Abs(Math.Abs(b.Weight) - own) / (double)own
                + Math.Abs(b.Ticks - ownTicks) / (double)ownTicks;
            double[] costs =
            [
                .. from c in Around(code, 1)
                from w in Around(width, 5)
                from t in Around(ownTicks, 5)
                where c * w > third && (c * w - third) % t == 0
                select Cost(new(c, w), new((c * w - third) / t, t)),
            ];
            if (code * width == own * ownTicks + third || code * width <= third || (code * width - third) % ownTicks == 0)
            {
                continue;
            }

            var nudged = ChargeBalancer
                .Balance(
                    [new(-sign * code, width), new(sign * own, ownTicks), new(sign * extra, 5)],
                    Box.Device with
                    {
                        MaxSegments = 3,
                    }
                )
                .SingleOrDefault();
            Assert.Equal(costs.Length > 0, nudged is not null);
            if (nudged is { Segments: var s })
            {
                found++;
                Assert.Equal((0, new TrackSegment(sign * extra, 5), -1), (s.Sum(x => x.Weight * x.Ticks), s[2], nudged.SplitAt));
                Assert.Equal(costs.Min(), Cost(s[0], s[1]), 1e-12);
            }
        }

        Assert.InRange(found, 15, 70);
    }
}

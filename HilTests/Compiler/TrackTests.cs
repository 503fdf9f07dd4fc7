using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Compiler;

public class TrackTests
{
    private const string OutOfRange = "a track's channel, segments, levels or schedule is out of range";

    private static readonly TrackSegment[] Shape = [new(-2, 5), new(1, 10)];

    [Theory]
    [InlineData(0, 0, 0, 1)]
    [InlineData(7, 7, 0, 1)]
    [InlineData(2.5, 2, 1, 2)]
    [InlineData(1e6 / 60, 16_666, 2, 3)]
    [InlineData(355.0 / 113, 3, 16, 113)]
    [InlineData(1e8 / 12_345, 8100, 1100, 2469)]
    [InlineData(4.999999999999999, 5, 0, 1)]
    [InlineData(1e9 + 0.1, 1_000_000_000, 1, 10)]
    [InlineData(1.0 / int.MaxValue, 0, 1, int.MaxValue)]
    [InlineData(1 + 1e-10, 1, 0, 1)]
    [InlineData(2 - 1e-10, 2, 0, 1)]
    [InlineData(0.5 - 1.0 / (2L * int.MaxValue + 4), 0, 1, 2)]
    public void A_period_is_the_simplest_fraction_that_fits_31_bits(double ticks, uint whole, uint numerator, uint denominator) =>
        Assert.Equal(new TickPeriod(whole, numerator, denominator), TickPeriod.Nearest(ticks));

    [Theory]
    [InlineData(-1)]
    [InlineData(uint.MaxValue)]
    public void A_period_beyond_32_bits_is_an_error(double ticks) =>
        Assert.Throws<ArgumentOutOfRangeException>(() => TickPeriod.Nearest(ticks));

    [Fact]
    public void Onsets_are_rounded_half_up_in_repeats_and_in_bursts()
    {
        // 7 + 100.5 r + 20.25 k.
        var schedule = new Schedule(7, 3, new(100, 1, 2), 3, new(20, 1, 4));
        Assert.Equal([7, 27, 48, 108, 128, 149, 208, 228, 249], Enumerable.Range(0, 9).Select(k => schedule.OnsetTick(k)));
        Assert.Equal((100.5, 264), (schedule.Period.Ticks, new Track(0, Shape, schedule).EndTick));
    }

    [Theory]
    [InlineData(1, 1, long.MaxValue)]
    [InlineData(2, 1, 100)]
    [InlineData(1, 3, 40)]
    [InlineData(2, 2, 40)]
    [InlineData(2, 3, 20)]
    public void The_shortest_interval_is_within_a_burst_or_between_two(long repeats, int inBurst, long ticks) =>
        Assert.Equal(ticks, new Schedule(0, repeats, new(100, 0, 1), inBurst, new(40, 0, 1)).ShortestIntervalTicks);

    [Theory]
    [InlineData(0, 1, 1, 0, 0, true)]
    [InlineData(-1, 1, 1, 0, 0, false)]
    [InlineData(281_474_976_710_655, 100_000_000, 1, 2, 2, true)]
    [InlineData(281_474_976_710_656, 1, 1, 0, 0, false)]
    [InlineData(0, 0, 1, 0, 0, false)]
    [InlineData(0, 1, 0, 0, 0, false)]
    [InlineData(0, 50_000_001, 2, 0, 0, false)]
    [InlineData(0, long.MaxValue, 2, 0, 0, false)]
    [InlineData(0, 1, 1, 3, 0, false)]
    [InlineData(0, 1, 1, 0, 3, false)]
    public void A_schedule_keeps_to_the_ranges_of_the_wire(
        long start,
        long repeats,
        int inBurst,
        uint thirds,
        uint inner,
        bool good
    ) => Assert.Equal(good, new Schedule(start, repeats, new(100, thirds, 3), inBurst, new(20, inner, 3)).IsWellFormed);

    [Fact]
    public void A_track_that_is_out_of_range_cannot_be_made()
    {
        var once = Box.Even(0, 1, 0);
        Func<Track>[] bad =
        [
            () => new(-1, Shape, once),
            () => new(0, [], once),
            () => new(0, Shape, once with { StartTick = -1 }),
            () => new(0, Shape, once, -1, 1),
            () => new(0, [new(1, 0), new(1, 5)], once),
            () => new(0, Shape, once, 1, 1 << 30),
            () => new(0, [new(1, int.MaxValue), new(1, 1)], once),
        ];
        Assert.All(bad, make => Box.Refused(StimulusPart.Timing, OutOfRange, make));
        var largest = new Track(0, [new(-1, int.MaxValue)], once, 0, int.MaxValue);
        Assert.Equal((int.MaxValue, int.MaxValue), (largest.PeakCode, largest.PulseTicks));
    }

    [Fact]
    public void A_ramp_is_the_straight_line_rounded_half_up()
    {
        foreach (var (first, last, pulses) in Gen.Select(Gen.Int[0, 30], Gen.Int[0, 30], Gen.Int[1, 9]).Cases(30))
        {
            var track = new Track(0, Shape, Box.Even(0, pulses, 15), first, last);
            Assert.Equal(
                new Yardsticks.DenseProgram(track, 15 * pulses).Levels,
                Enumerable.Range(0, pulses).Select(k => track.LevelAt(k))
            );
        }
    }

    [Fact]
    public void A_pulse_is_given_back_in_microamperes_and_microseconds() =>
        Assert.Equal<PulseSegment>(
            [new(-3, 10), new(1.5, 20)],
            new Track(0, Shape, Box.Even(0, 1, 0)).PulseAt(3, Box.Device).Segments
        );
}

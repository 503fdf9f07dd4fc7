using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Compiler;

/// <summary>On a device with steps of 0.5 µA and 2 µs.</summary>
public class RoundingTests
{
    private const string TooFar =
        "Box works in steps of 0.5 µA and 2 µs, and no charge-balanced pulse in those steps lies within 10 % of the request";

    [Fact]
    public void Halves_round_away_from_zero()
    {
        var track = Box.Device.Compile(Make.Train(50.25, 449, delayUs: 5)).Program.Tracks[0];
        Assert.Equal<TrackSegment>([new(-101, 225), new(101, 225)], track.Segments);
        Assert.Equal(3, track.Schedule.StartTick);
    }

    [Fact]
    public void Ten_per_cent_is_a_rounding_and_more_is_an_error_that_names_what_moved()
    {
        var box = Box.Device with { MinSegmentTicks = 1 };
        Assert.Equal(new Rounding(10, 0), box.Compile(Make.Train(2 / 0.9, 100)).Roundings[0]);
        box.Refuses(StimulusPart.Amplitude, TooFar, Make.Train(2.23, 100));
        box.Refuses(StimulusPart.Timing, TooFar, Make.Train(50, 8.9));
        box.Refuses(StimulusPart.Amplitude, TooFar, Make.Train(0.625, 2.5));
    }

    [Fact]
    public void A_ramp_of_less_than_one_code_is_an_error_and_a_ramp_of_nothing_is_a_blank()
    {
        Box.Device.Refuses(StimulusPart.Amplitude, TooFar, Ramp(Pulse.Biphasic(0.49, 450), 0, 1));
        Assert.Equal(1, Box.Device.Compile(Ramp(Pulse.Biphasic(0.5, 450), 0, 1)).Program.Tracks[0].PeakCode);
        Assert.Equal(0, Box.Device.Compile(Ramp(Pulse.Biphasic(0, 450), 0, 1)).Program.Tracks[0].PeakCode);
    }

    /// <summary>A peak of 600 codes, whose second phase is a half, a third or three quarters of it.</summary>
    [Theory]
    [InlineData(100, 0.25, 1, 1, 150, 600)]
    [InlineData(200, 1, 0.5, 2, 300, 150)]
    [InlineData(300, 0, 1, 3, 0, 200)]
    [InlineData(400.0 / 3, 0.2, 1, 4, 30, 150)]
    public void A_ramp_takes_the_smallest_weights_that_hold_its_shape(
        double secondUs,
        double from,
        double to,
        int weight,
        int first,
        int last
    )
    {
        var pulse = Pulse.Biphasic(300, 1200, secondPhaseUs: 12 * secondUs);
        var (program, roundings) = Box.Device.Compile(Ramp(pulse, from, to));
        var track = program.Tracks[0];
        Assert.Equal((-weight, first, last), (track.Segments[0].Weight, track.FirstLevel, track.LastLevel));
        Assert.Equal(new Rounding(0, 0), roundings[0]);
    }

    [Fact]
    public void A_finer_ramp_is_worth_a_small_error_in_its_shape()
    {
        // Weights of 99 and 100 would be exact, but make 1000 codes ten levels, each 5 % from its neighbour's midpoint.
        var (program, roundings) = Box.Device.Compile(Ramp(Make.Segments((-500, 198), (495, 200)), 0, 1));
        Assert.InRange(program.Tracks[0].LastLevel, 100, 1000);
        Assert.InRange(Math.Max(roundings[0].CurrentPercent, roundings[0].WidthPercent), 0.5, 1.02);
    }

    [Theory]
    [InlineData(99.5, 0)]
    [InlineData(99, -2 * 500)]
    public void Half_a_per_cent_of_imbalance_is_taken_for_typing_and_mended(double secondUa, long net) =>
        Assert.Equal(
            net,
            Box.Device.Compile(Make.Once(Pulse.Biphasic(100, 1000, secondAmplitudeUa: secondUa))).Program.Tracks[0].NetWeightTicks
        );

    [Fact]
    public void A_split_phase_is_judged_by_its_further_code_and_its_whole_width()
    {
        // 20 codes for 101 ticks come back as 10.1: 20 ticks at 11 and 180 at 10. No pair nearby balances with less change.
        var (program, roundings) = Box.Device.Compile(Make.Once(Make.Segments((-10, 202), (5.05, 400), (0, 50))));
        Assert.Equal(0, program.Tracks[0].NetWeightTicks);
        Assert.InRange(Math.Max(roundings[0].CurrentPercent, roundings[0].WidthPercent), 0.98, 1.01);

        // 1200 codes for 50 ticks over 350 is 171 3/7, and 172 is a third of a per cent above that.
        var split = Box.Device.Compile(Make.Once(Make.Segments((-600, 100), (600.0 / 7, 700), (0, 50)))).Roundings[0];
        Assert.Equal((0.333333, 0), (Math.Round(split.CurrentPercent, 6), split.WidthPercent));
    }

    /// <summary>
    /// The second phase needs 40.5 codes. The nearest pair that balances is 11 % off, or as far off as the split.
    /// </summary>
    [Theory]
    [InlineData(45, 9, 10)]
    [InlineData(81, 10, 20)]
    public void A_split_phase_stays_unless_a_pair_nearby_is_nearer(int code, int ticks, int secondTicks) =>
        Assert.Equal<TrackSegment>(
            [new(-code, ticks), new(41, secondTicks / 2), new(40, secondTicks / 2)],
            Box.Device.Compile(Make.Once(Pulse.Biphasic(code / 2.0, 2 * ticks, secondPhaseUs: 2 * secondTicks)))
                .Program.Tracks[0]
                .Segments
        );

    [Fact]
    public void A_ramps_weight_is_that_with_the_least_of_its_worst_error_and_half_a_step()
    {
        foreach (
            var (peak, share, low, falls) in Gen.Select(Gen.Int[100, 400], Seeded.Log(0.3, 0.9), Seeded.Log(0.3, 0.9), Gen.Bool)
                .Cases(25)
        )
        {
            // The pulse is far from balanced, so it is only rounded.
            static double Off(double exact) => Math.Floor(exact + 0.5) / exact;
            double Cost(int weight)
            {
                double top = (double)peak / weight;
                double[] played = [Off(top), Off(top) * Off(weight * share), Off(top * low)];
                return Math.Max(played.Max(ratio => Math.Abs(ratio - 1)), 0.5 / top);
            }

            var train = Ramp(Make.Segments((-peak / 2.0, 100), (share * peak / 2, 100)), falls ? 1 : low, falls ? low : 1);
            Assert.Equal(
                Enumerable.Range(1, 50).Min(Cost),
                Cost(-Box.Device.Compile(train).Program.Tracks[0].Segments[0].Weight),
                1e-9
            );
        }
    }

    [Fact]
    public void A_count_of_a_thousand_million_is_too_large() =>
        (Box.Device with { TickUs = 1.0 / 1024 }).Refuses(
            StimulusPart.Amplitude,
            "a current or width is too large to count in the device's steps",
            Make.Once(Pulse.Biphasic(50, 1e9 / 1024))
        );

    [Theory]
    [InlineData(60, 8333, 0.004)]
    [InlineData(1e6 / 22, 11, 0)]
    [InlineData(1e6 / 30, 15, 0)]
    [InlineData(1e6 / 8.8, 4, 10)]
    public void A_device_that_counts_whole_ticks_gets_the_period_rounded_down(double hertz, uint ticks, double percent)
    {
        var (program, roundings) = Plain.Compile(Make.Train(phaseUs: 2, hertz: hertz));
        Assert.Equal((new TickPeriod(ticks, 0, 1), percent), (program.Tracks[0].Schedule.Period, roundings[0].RatePercent));
    }

    [Fact]
    public void A_rate_that_would_move_more_than_ten_per_cent_is_an_error_unless_nothing_repeats()
    {
        Plain.Refuses(
            StimulusPart.Rate,
            "Box counts periods in whole steps of 2 µs, and no such rate lies within 10 % of the request",
            Make.Train(phaseUs: 2, hertz: 1e6 / 8.9)
        );
        var (program, roundings) = Plain.Compile(Make.Train(phaseUs: 2, hertz: 1e6 / 8.9, pulses: 1));
        Assert.Equal((TickPeriod.None, 0), (program.Tracks[0].Schedule.Period, roundings[0].RatePercent));
    }

    [Fact]
    public void A_period_must_fit_32_bits()
    {
        var box = Plain with { TickUs = 0.125 };
        box.Plays(Make.Train(hertz: 8e6 / (uint.MaxValue - 1), pulses: 2));
        box.Refuses(
            StimulusPart.Rate,
            "the period is longer than Box can count",
            Make.Train(hertz: 8e6 / uint.MaxValue, pulses: 2)
        );
    }

    private static StimulatorCapabilities Plain => Box.Device with { PlainTrainsOnly = true, MinSegmentTicks = 1 };

    private static Train Ramp(Pulse pulse, double first, double last) =>
        new("A1", pulse, Timing.ByCount(50, 5), ramp: new Ramp(first, last));
}

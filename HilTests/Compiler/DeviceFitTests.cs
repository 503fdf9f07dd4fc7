using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Compiler;

/// <summary>Each ceiling of a device, met exactly and then passed by one tick or code.</summary>
public class DeviceFitTests
{
    private const StimulusPart Width = StimulusPart.Timing,
        Wiring = StimulusPart.Electrode,
        Amplitude = StimulusPart.Amplitude,
        Rate = StimulusPart.Rate,
        Length = StimulusPart.Length;

    private static readonly ShapeLimits AnyShape = new(false, null, 0, null, null);

    [Fact]
    public void A_pulse_may_be_as_long_as_the_device_holds()
    {
        var box = Box.Device with { MaxPulseTicks = 460 };
        box.Plays(Make.Train(gapUs: 20));
        box.Refuses(Width, "Box plays pulses of 920 µs at most", Make.Train(gapUs: 22));
    }

    [Fact]
    public void The_devices_charge_ceiling_holds_for_the_whole_swing_and_at_the_top_of_a_ramp()
    {
        const string Message = "Box gives 22.5 nC in a phase at most";
        var box = Box.Device with { MaxChargeCodeTicks = 22_500 };
        Train Both(double ua) => Make.Once(Make.Segments((-ua, 200), (ua, 450), (-ua, 250)));
        Train Ramp(double ua) => new("A1", Pulse.Biphasic(ua, 450), Timing.ByCount(50, 5), ramp: new Ramp(0, 1));
        box.Plays(Make.Train(50), Make.Once(Make.Segments((50, 450)), "B1"));
        box.Plays(Both(50));
        box.Plays(Ramp(50));
        Assert.All([Make.Train(50.5), Both(50.5), Ramp(50.5), Make.Once(Make.Segments((50.5, 450)))], train =>
            box.Refuses(Amplitude, Message, train)
        );

        // Beyond the range it is Safety that refuses, and names the current.
        box.Refuses(Amplitude, Message, Make.Train(1000));
        box.Plays(Make.Train(1000.5));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void An_offset_must_be_within_the_trim_and_takes_from_the_range(int sign)
    {
        var box = Box.Device with { MaxTrimCode = 10 };
        box.Calibrated(1, 5 * sign).Plays(Make.Train());
        box.Calibrated(1, 5.5 * sign).Refuses(Wiring, "Box trims 5 µA at most, less than A1's calibrated offset", Make.Train());
        var calibrated = box.Calibrated(0.8, 2.1 * sign);
        Assert.Equal(
            (-5 * sign, 798, 1000),
            (calibrated.TrimCodeOf(0), calibrated.MaxCurrentUaOf(0), calibrated.MaxCurrentUaOf(1))
        );
    }

    [Fact]
    public void Electrodes_of_one_source_need_a_pause_between_their_pulses()
    {
        // B1, C1 and A2 are channels 1, 2 and 4.
        var box = Box.Device with { Sources = 3, MinPauseTicks = 30 };
        var (b1, c1) = (Make.Train(electrode: "B1"), Make.Train(electrode: "C1"));
        box.Plays(b1, c1, Make.Train(electrode: "A2", delayUs: 960));
        box.Refuses(
            Wiring,
            "B1 and A2 share a current source of Box, so their pulses must be 60 µs apart or more",
            c1,
            b1,
            Make.Train(electrode: "A2", delayUs: 958)
        );
    }

    [Fact]
    public void No_segment_is_shorter_than_the_device_holds()
    {
        const string Message = "a phase or gap is shorter than the 10 µs that Box can hold";
        Box.Device.Plays(Make.Train(phaseUs: 10));
        Box.Device.Refuses(Width, Message, Make.Train(gapUs: 8));
        Box.Device.Refuses(Width, Message, Make.Train(gapUs: 0.5));
        var track = new Track(0, [new(-5, 4), new(4, 5)], Box.Even(0, 1, 0));
        Box.Refused(Width, Message, () => new StimulusProgram(Box.Device, Make.Array, [track]));
    }

    [Fact]
    public void A_pulse_has_no_more_segments_than_the_device_holds()
    {
        var box = Box.Device with { MaxSegments = 2 };
        box.Plays(Make.Train());
        box.Refuses(Width, "Box holds 2 segments, and the pulse has 3", Make.Train(gapUs: 20));
    }

    [Fact]
    public void A_biphasic_device_takes_two_phases_and_a_gap()
    {
        const string Message = "Box plays only two phases, with or without a gap";
        var box = Box.Device with { BiphasicOnly = true };
        box.Plays(Make.Train(), Make.Train(gapUs: 20, electrode: "B1"));
        box.Refuses(Width, Message, Make.Once(Make.Segments((-5, 100), (10, 100), (-5, 100))));
        box.Refuses(Width, Message, Make.Once(Make.Segments((-5, 100))));
    }

    [Fact]
    public void A_plain_device_takes_no_burst_no_ramp_and_no_fraction_of_a_tick()
    {
        const string Message = "Box plays only even trains, with no bursts and no ramps";
        var (box, pulse) = (Box.Device with { PlainTrainsOnly = true }, Pulse.Biphasic(50, 450));
        box.Plays(Make.Train(hertz: 60));
        box.Refuses(Rate, Message, new Train("A1", pulse, Timing.ByCount(50, 5, new Burst(2, 500))));
        box.Refuses(Rate, Message, new Train("A1", pulse, Timing.ByCount(50, 5), ramp: new Ramp(0.5, 1)));
        var track = new Track(0, [new(-5, 5), new(5, 5)], Box.Even(0, 2, 100) with { Period = new(100, 1, 2) });
        Box.Refused(Rate, Message, () => new StimulusProgram(box, Make.Array, [track]));
    }

    [Theory]
    [InlineData(50, 1, 100)]
    [InlineData(10, 0.8, 226)]
    public void The_pause_after_a_pulse_keeps_both_the_least_pause_and_the_duty(int leastTicks, double duty, int pauseUs)
    {
        // At 80 % a pulse of 450 ticks needs 112.5 more.
        var box = Box.Device with { MinPauseTicks = leastTicks, MaxDuty = duty };
        box.Plays(Make.Train(hertz: 1e6 / (900 + pauseUs)));
        box.Refuses(
            Rate,
            $"Box needs a pause of {pauseUs} µs after each of these pulses",
            Make.Train(hertz: 1e6 / (898 + pauseUs))
        );
    }

    [Fact]
    public void A_period_and_a_train_are_no_longer_than_the_device_counts()
    {
        var box = Box.Device with { MaxPeriodTicks = 10_000, MaxDurationUs = 480_900 };
        box.Plays(Make.Train());
        box.Refuses(Rate, "Box counts periods of 0.02 s at most", Make.Train(hertz: 1e6 / 20_002, pulses: 2));
        box.Refuses(Length, "Box plays trains of 0.4809 s at most", Make.Train(delayUs: 2));
    }

    [Fact]
    public void By_default_a_day_of_pulses_may_follow_a_day_of_delay() =>
        Assert.Equal(
            172_799e6 + 900,
            Box.Device.Compile(Make.Train(hertz: 1, pulses: 86_400, delayUs: 86_400e6)).Program.DurationUs
        );

    [Fact]
    public void A_program_lasts_until_its_last_track_ends() =>
        Assert.Equal(480_900, Box.Device.Compile(Make.Train(pulses: 1), Make.Train(electrode: "B1")).Program.DurationUs);

    [Fact]
    public void Channels_that_share_their_edges_may_differ_in_amplitude_alone()
    {
        const string Message = "Box starts its channels at once, with no delay and with the same widths, rate and count";
        var box = Box.Device with { SharedTiming = true };
        box.Plays(Make.Train(), Make.Train(20, electrode: "B1"));
        box.Refuses(Wiring, Message, Make.Train(delayUs: 2));
        box.Refuses(Wiring, Message, Make.Train(), Make.Train(phaseUs: 452, electrode: "B1"));
        box.Refuses(Wiring, Message, Make.Train(), Make.Train(pulses: 24, electrode: "B1"));
    }

    [Fact]
    public void Of_several_faults_the_pulses_shape_is_named_first_and_then_its_rate()
    {
        var (box, train) = (Box.Device with { SharedTiming = true, MaxPeriodTicks = 5000 }, Make.Train(gapUs: 20, delayUs: 2));
        box.Refuses(Rate, "Box counts periods of 0.01 s at most", train);
        (box with { MaxSegments = 2 }).Refuses(Width, "Box holds 2 segments, and the pulse has 3", train);
    }

    [Fact]
    public void A_program_has_from_one_track_to_as_many_as_the_device_takes()
    {
        var box = Box.Device with { MaxTracks = 1 };
        box.Plays(Make.Train());
        box.Refuses(Wiring, "Box plays 1 to 1 electrodes in one stimulus, not 2", Make.Train(), Make.Train(electrode: "B1"));
        Box.Refused(Wiring, "Box plays 1 to 1 electrodes in one stimulus, not 0", () => new StimulusProgram(box, Make.Array, []));
    }

    [Fact]
    public void An_electrode_must_be_in_the_array_and_wired()
    {
        const string Unwired = " is not wired: Box drives the first 2 of the bench's electrodes";
        var box = Box.Device with { Channels = 2 };
        box.Plays(Make.Train(electrode: "B1"));
        box.Refuses(Wiring, "C1" + Unwired, Make.Train(electrode: "C1"));
        box.Refuses(Wiring, $"{Make.Array.Name} has no electrode 'Z9'", Make.Train(electrode: "Z9"));
        var one = new ElectrodeArray("one", [Make.Array.Electrodes[0]]);
        Box.Refused(Wiring, "channel 1" + Unwired, () => new StimulusProgram(box, one, [new(1, [new(0, 5)], Box.Even(0, 1, 0))]));
    }

    [Fact]
    public void Commands_for_two_phases_take_opposite_signs_and_perhaps_only_mirrored_ones()
    {
        var (any, mirrored) = (With(AnyShape), With(AnyShape with { Symmetric = true }));
        var uneven = Make.Once(Pulse.Biphasic(50, 100, secondPhaseUs: 200));
        any.Plays(uneven);
        mirrored.Plays(Make.Train());
        any.Refuses(Width, "Box plays only two phases of opposite sign", Make.Once(Make.Segments((5, 100), (10, 100))));
        mirrored.Refuses(Width, "Box has no command for a second phase that differs from the first", uneven);
    }

    [Theory]
    [InlineData(Polarity.Cathodic, Polarity.Anodic, "cathodic")]
    [InlineData(Polarity.Anodic, Polarity.Cathodic, "anodic")]
    public void A_fixed_polarity_takes_its_own_and_a_blank(Polarity own, Polarity other, string word)
    {
        var box = With(AnyShape with { FirstPhase = own });
        box.Plays(Make.Once(Pulse.Biphasic(50, 450, first: own)), Make.Train(0, electrode: "B1"));
        box.Refuses(
            Amplitude,
            $"Box has no command for the polarity, and is always {word} first",
            Make.Once(Pulse.Biphasic(50, 450, first: other))
        );
    }

    [Fact]
    public void Commands_bound_the_longer_phase_the_gap_and_the_count()
    {
        var box = With(new(false, null, 10, null, 25) { MaxPhaseTicks = 225 });
        box.Plays(Make.Train(gapUs: 20));
        box.Refuses(Width, "Box holds a phase for 450 µs at most", Make.Once(Pulse.Biphasic(50, 226, 20, secondPhaseUs: 452)));
        box.Refuses(Width, "Box needs a gap of at least 20 µs", Make.Train(gapUs: 18));
        box.Refuses(Length, "Box plays 25 pulses at most", Make.Train(gapUs: 20, pulses: 26));
        var fixedGap = With(AnyShape with { MinGapTicks = 10, MaxGapTicks = 10 });
        fixedGap.Plays(Make.Train(gapUs: 20));
        fixedGap.Refuses(Width, "Box has no command for the gap, which is always 20 µs", Make.Train(gapUs: 22));
    }

    private static StimulatorCapabilities With(ShapeLimits shape) => Box.Device with { BiphasicOnly = true, Shape = shape };
}

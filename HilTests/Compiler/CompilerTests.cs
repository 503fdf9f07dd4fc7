using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Compiler;

public class CompilerTests
{
    [Theory]
    [InlineData(50, 50_000, 3)]
    [InlineData(50, 40_000, 2)]
    [InlineData(50, 40_899, 2)]
    [InlineData(50, 40_900, 3)]
    [InlineData(123.45, 40_770, 5)]
    [InlineData(45, 200_000, 9)]
    [InlineData(225, 500_000, 113)]
    [InlineData(200, 3_600_000_000, 720_000)]
    public void A_duration_holds_only_the_pulses_that_end_within_it(double hertz, double durationUs, long pulses)
    {
        var pulse = Pulse.Biphasic(50, 450);
        var program = Make.Program(new Train("A1", pulse, Timing.ByDuration(hertz, durationUs, pulse)));
        Assert.Equal(pulses, program.Pulses);
        Assert.True(program.DurationUs <= durationUs);
    }

    [Fact]
    public void A_duration_holds_only_whole_bursts()
    {
        var pulse = Pulse.Biphasic(50, 450);
        Assert.Equal(6, Timing.ByDuration(10, 204_000, pulse, new Burst(3, 500)).Pulses);
        Assert.Equal(9, Timing.ByDuration(10, 204_900, pulse, new Burst(3, 500)).Pulses);
    }

    [Fact]
    public void A_biphasic_pulse_compiles_to_its_codes_and_ticks()
    {
        var cathodic = Make.Program(Make.Once(Pulse.Biphasic(50, 450, 60))).Tracks[0];
        var anodic = Make.Program(Make.Once(Pulse.Biphasic(80, 100, first: Polarity.Anodic, secondPhaseUs: 400))).Tracks[0];
        Assert.Equal<TrackSegment>([new(-500, 450), new(0, 60), new(500, 450)], cathodic.Segments);
        Assert.Equal<TrackSegment>([new(800, 100), new(-200, 400)], anodic.Segments);
    }

    [Fact]
    public void A_recovery_current_between_two_codes_is_played_as_both()
    {
        // 120 000 code-ticks over 700 ticks is 171 3/7: 300 ticks at 172 and 400 at 171.
        var track = Make.Program(Make.Once(Pulse.Biphasic(120, 100, secondPhaseUs: 700))).Tracks[0];
        Assert.Equal<TrackSegment>([new(-1200, 100), new(172, 300), new(171, 400)], track.Segments);
    }

    [Fact]
    public void A_device_with_no_segment_to_spare_gets_a_nearby_balanced_pair()
    {
        var stimulus = new Stimulus(Make.Once(Pulse.Biphasic(120, 100, secondPhaseUs: 700)));
        var (program, roundings) = StimulusCompiler.Compile(stimulus, Make.Array, Make.Device with { MaxSegments = 2 });
        var (first, second) = (program.Tracks[0].Segments[0], program.Tracks[0].Segments[1]);
        Assert.Equal(0, first.Weight * first.Ticks + second.Weight * second.Ticks);
        Assert.InRange(Math.Max(roundings[0].CurrentPercent, roundings[0].WidthPercent), 0.01, 0.5);
    }

    [Fact]
    public void The_compiler_reports_how_far_it_moved()
    {
        var rounding = StimulusCompiler.Compile(new Stimulus(Make.Train(2.04, 25.5)), Make.Array, Make.Device).Roundings[0];
        Assert.Equal(100 * 0.04 / 2.04, rounding.CurrentPercent, 6);
        Assert.Equal(100 * 0.5 / 25.5, rounding.WidthPercent, 6);
    }

    [Fact]
    public void The_low_end_of_a_ramp_counts_in_how_far_it_moved()
    {
        Compilation Ramp(double lowUa) =>
            StimulusCompiler.Compile(
                new Stimulus(new Train("A1", Pulse.Biphasic(100, 450), Timing.ByCount(50, 10), ramp: new Ramp(lowUa / 100, 1))),
                Make.Array,
                Make.Device with
                {
                    CurrentStepUa = 10,
                }
            );
        Assert.Equal(100.0 / 21, Ramp(21).Roundings[0].CurrentPercent, 6);
        Assert.Throws<StimulusException>(() => Ramp(14));
    }

    [Fact]
    public void Where_a_split_phase_is_too_coarse_a_nearby_amplitude_is_taken() =>
        Assert.Equal<TrackSegment>(
            [new(-24, 450), new(6, 1800)],
            Make.Program(Make.Once(Pulse.Biphasic(2.5, 450, secondPhaseUs: 1800))).Tracks[0].Segments
        );

    [Fact]
    public void A_calibrated_channel_gets_the_codes_that_give_the_current()
    {
        var device = Make.Device with
        {
            Calibrations = ImmutableDictionary<int, ChannelCalibration>.Empty.Add(1, new(1.25, -0.5, default)),
        };
        var program = StimulusCompiler
            .Compile(new Stimulus(Make.Train(), Make.Train(electrode: "B1")), Make.Array, device)
            .Program;
        Assert.Equal([500, 400], program.Tracks.Select(track => track.PeakCode));
        Assert.Equal((50, 4), (program.Tracks[1].PulseAt(1, device).PeakUa, device.TrimCodeOf(1)));
    }

    [Fact]
    public void An_unbalanced_request_is_not_quietly_mended() =>
        Assert.Equal(
            -10 * 450,
            Make.Program(Make.Once(Pulse.Biphasic(100, 450, secondAmplitudeUa: 99))).Tracks[0].NetWeightTicks
        );

    [Fact]
    public void Two_rates_on_two_electrodes_disturb_neither()
    {
        var tracks = DenseProgram.Of(
            Make.Program(Make.Train(hertz: 20, pulses: 4), Make.Train(hertz: 30, pulses: 6, electrode: "B1"))
        );
        Assert.Equal([0, 50_000, 100_000, 150_000], tracks[0].Onsets);
        Assert.Equal([0, 33_333, 66_667, 100_000, 133_333, 166_667], tracks[1].Onsets);
    }

    [Fact]
    public void No_rate_drifts_in_a_day()
    {
        foreach (
            decimal hertz in Gen.Int[100, 100_000].Select(i => i / 97m).Select(f => Math.Round(f, 3)).Cases(500).Append(123.45m)
        )
        {
            long last = (long)(hertz * 86_000);
            var schedule = Make.Program(Make.Train(phaseUs: 50, hertz: (double)hertz, pulses: last + 1)).Tracks[0].Schedule;
            foreach (long k in new[] { 1, 2, last / 3, last })
            {
                Assert.InRange(schedule.OnsetTick(k) - k * 1_000_000m / hertz, -0.5001m, 0.5001m);
            }
        }
    }

    [Fact]
    public void A_ramp_rises_in_even_steps_and_every_pulse_is_balanced()
    {
        var train = new Train("A1", Pulse.Biphasic(80, 100, secondPhaseUs: 400), Timing.ByCount(100, 5), ramp: new Ramp(0.25, 1));
        var dense = DenseProgram.Of(Make.Program(train))[0];
        Assert.Equal([-200, -352, -500, -652, -800], dense.Onsets.Select(tick => dense.Codes[tick]));
        Assert.All(dense.NetOfEachPulse, net => Assert.Equal(0, net));
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void Every_balanced_request_compiles_to_zero_net_charge_close_to_what_was_asked()
    {
        int compiled = 0;
        foreach (var stimulus in Stimuli.Balanced.Cases(1000))
        {
            Compilation result;
            try
            {
                result = StimulusCompiler.Compile(stimulus, Make.Array, Make.Device);
            }
            catch (StimulusException)
            {
                // Only a current of a few codes, or a ramp whose shape needs many, may be beyond the device.
                Assert.Contains(stimulus.Trains, t =>
                    t.Pulse.Segments.Any(s => s.CurrentUa != 0 && Math.Abs(s.CurrentUa) < (t.Ramp is null ? 2.5 : 12))
                );
                continue;
            }

            compiled++;
            foreach (var (train, dense, rounding) in stimulus.Trains.Zip(DenseProgram.Of(result.Program), result.Roundings))
            {
                Assert.All(dense.NetOfEachPulse, net => Assert.Equal(0, net));
                Assert.Equal(train.Timing.Pulses, dense.Onsets.Count);
                Assert.All(dense.Onsets.Index(), onset =>
                    Assert.InRange(onset.Item - train.DelayUs - train.Timing.OnsetUs(onset.Index), -1, 1)
                );
                Assert.InRange(
                    Math.Abs(dense.Codes.Max(Math.Abs) * 0.1 - train.Pulse.PeakUa),
                    0,
                    train.Pulse.PeakUa * (rounding.CurrentPercent + 1e-6) / 100
                );
            }
        }

        Assert.InRange(compiled, 900, 1000);
    }

    [Theory]
    [InlineData(0.04, 450, 50, "within 10 %")]
    [InlineData(50, 2, 50, "shorter than the 5 µs")]
    [InlineData(50, 450, 1112, "longer than its period")]
    [InlineData(50, 49.6, 10_050, "in whole device ticks")]
    [InlineData(double.NaN, 450, 50, "must be a number")]
    [InlineData(50, 450, double.NaN, "must be a number")]
    [InlineData(50, double.PositiveInfinity, 50, "longer than zero")]
    public void What_cannot_be_played_is_an_error(double amplitudeUa, double phaseUs, double hertz, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<StimulusException>(() => Make.Program(Make.Train(amplitudeUa, phaseUs, hertz))).Message
        );

    [Fact]
    public void Pulses_may_follow_each_other_with_no_pause() =>
        Assert.Equal(100_000, Make.Program(Make.Train(5, 500, 1000, 100)).DurationUs);

    [Fact]
    public void One_electrode_cannot_take_two_trains() =>
        Assert.Contains(
            "two trains",
            Assert.Throws<StimulusException>(() => Make.Program(Make.Train(), Make.Train(electrode: "a1"))).Message
        );

    [Fact]
    public void A_device_with_one_source_plays_electrodes_in_turn_but_not_at_once()
    {
        Compilation Compile(double delayUs) =>
            StimulusCompiler.Compile(
                new Stimulus(Make.Train(), Make.Train(electrode: "B1", delayUs: delayUs)),
                Make.Array,
                Make.Device with
                {
                    MaxSimultaneous = 1,
                }
            );
        Assert.Equal(50, Compile(900).Program.Pulses);
        Assert.Contains("same instant", Assert.Throws<StimulusException>(() => Compile(899)).Message);
    }

    [Fact]
    public void The_built_in_arrays_have_their_published_geometry()
    {
        var argusI = ElectrodeArray.ArgusI().Electrodes;
        Assert.Equal(
            ["A1", "C1", "B2", "D2", "A3", "C3", "B4", "D4"],
            argusI.Where(e => e.DiameterUm == 260).Select(e => e.Name)
        );
        Assert.Equal(("B1", -400, -1200, 520), (argusI[1].Name, argusI[1].XUm, argusI[1].YUm, argusI[1].DiameterUm));
        Near.Equal(5.309e-4, argusI[0].AreaCm2, 1e-4);
        Near.Equal(1500, argusI[0].Load.AccessOhm, 1e-9);

        var argusII = ElectrodeArray.ArgusII().Electrodes;
        Assert.Equal(("A1", -2587.5, -1437.5), (argusII[0].Name, argusII[0].XUm, argusII[0].YUm));
        Assert.Equal(("F10", 2587.5, 1437.5), (argusII[59].Name, argusII[59].XUm, argusII[59].YUm));
        Near.Equal(3.976e-4, argusII[0].AreaCm2, 1e-4);
    }
}

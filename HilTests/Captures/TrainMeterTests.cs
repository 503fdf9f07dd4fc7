using CsCheck;
using MathNet.Numerics.Statistics;
using RetinaHil.Controller.Workflows.Analysis;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Signals.Trains;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Captures;

[Trait("Speed", "Slow")]
public class TrainMeterTests(ITestOutputHelper output)
{
    private static readonly SyntheticTrain Usual = new();

    [Fact]
    public void Seeded_trains_with_2_percent_noise_and_8_bits_meet_the_targets()
    {
        var trains =
            from ua in Seeded.Log(5, 800)
            from samples in Gen.Int[30, 200]
            from sampleUs in Seeded.Log(0.5, 20)
            from gap in Gen.OneOfConst(0, 0.1, 0.25, 1)
            from sign in Gen.OneOfConst(-1, 1)
            from longer in Gen.OneOfConst(1, 1, 2, 4)
            from excess in Gen.Int[-100, 100]
            from offset in Gen.Int[-30, 30]
            from edge in Gen.OneOfConst(0, 0, 0.03)
            from rest in Seeded.Log(1.5, 8)
            from pulses in Gen.Int[20, 30]
            from seed in Gen.Int[1, 1_000_000]
            let us = samples * sampleUs
            let gapUs = Math.Round(Math.Max(gap, 8 * edge) * samples) * sampleUs
            let periodUs = (us + gapUs + longer * us) * (1 + rest)
            select new SyntheticTrain
            {
                Segments = [(sign * ua, us), (0, gapUs), (-sign * ua / longer * (1 + excess / 1000.0), longer * us)],
                SampleUs = sampleUs,
                PeriodUs = periodUs,
                FirstUs = periodUs / 3.1,
                Pulses = pulses,
                OffsetUa = ua * offset / 100,
                EdgeUs = edge * us,
                Seed = seed,
            };
        var (amplitude, width, imbalance) = (0.0, 0.0, 0.0);
        foreach (var train in trains.Cases(150))
        {
            var measured = Measure(train);
            var (first, second) = (train.Segments[0], train.Segments[2]);
            var (cathodic, anodic) = first.Ua < 0 ? (first, second) : (second, first);
            Assert.Equal((train.Pulses, 0), (measured.Pulses.Length, measured.CutPulses));
            Assert.Equal(first.Ua < 0 ? Polarity.Cathodic : Polarity.Anodic, measured.FirstPhase);
            Assert.Empty(measured.Flags);
            Assert.Equal(1, measured.Rhythm!.FrequencyHz.Value * train.PeriodUs / 1e6, 1e-3);
            Assert.Equal(train.Segments[1].Us, measured.GapUs!.Value, 1.5 * train.SampleUs);
            foreach (var (drawn, phase) in new[] { (cathodic, measured.Cathodic!), (anodic, measured.Anodic!) })
            {
                amplitude = Math.Max(amplitude, 100 * Math.Abs(phase.AmplitudeUa.Value / Math.Abs(drawn.Ua) - 1));
                width = Math.Max(width, Math.Abs(phase.WidthUs.Value - drawn.Us) / train.SampleUs);
            }

            double planted = 100 * (anodic.Ua * anodic.Us / -(cathodic.Ua * cathodic.Us) - 1);
            imbalance = Math.Max(imbalance, Math.Abs(measured.ImbalancePercent!.Value - planted));
        }

        output.WriteLine($"Worst: amplitude {amplitude:F2} %, width {width:F2} samples, imbalance {imbalance:F2} points.");
        Assert.True(amplitude <= 1 && width <= 1.5 && imbalance <= 0.5, $"{amplitude} %, {width} samples, {imbalance} points");
    }

    [Fact]
    public void The_uncertainty_from_noise_is_the_scatter_between_captures()
    {
        MeasuredTrain[] captures = [.. Enumerable.Range(1, 80).Select(seed => Measure(Usual with { Pulses = 4, Seed = seed }))];
        Func<MeasuredTrain, Statistic>[] quantities =
        [
            train => train.Cathodic!.AmplitudeUa,
            train => train.Anodic!.ChargeNc,
            train => train.Cathodic!.DroopPercent,
            train => train.ImbalancePercent!,
        ];
        Assert.All(quantities, of =>
            Assert.InRange(
                captures.Select(c => of(c).Value).StandardDeviation() / captures.Average(c => of(c).Mean.Sigma),
                0.7,
                1.3
            )
        );
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(0, 1.6)]
    [InlineData(0.002, 1.6)]
    [InlineData(0.02, 8)]
    [InlineData(0.1, 2)]
    [InlineData(0.25, 3)]
    public void Any_noise_from_none_to_a_quarter_of_the_pulse_leaves_the_train_readable(double noise, double range)
    {
        var train = Measure(Usual with { Noise = noise, Range = range });
        Assert.Equal(10, train.Pulses.Length);
        Assert.Equal(50, train.Cathodic!.AmplitudeUa.Value, 0.3 + 8 * noise);
        Assert.Equal(450, train.Anodic!.WidthUs.Value, 7.5);
        Assert.Empty(train.Flags);
    }

    [Theory]
    [InlineData(0, 0, 0)]
    [InlineData(0.02, 0, 0)]
    [InlineData(0.02, 0, 1.6)]
    [InlineData(0.0018, 0, 1.6)]
    [InlineData(0.004, 20, 1.6)]
    [InlineData(0.02, 5, 1.6)]
    [InlineData(0.02, 200, 1.6)]
    public void Noise_alone_holds_no_pulse(double noise, double memory, double range)
    {
        for (int seed = 0; seed < 8; seed++)
        {
            var idle = Usual with { Pulses = 0, LengthUs = 5000 << seed, Noise = noise, NoiseMemory = memory, Range = range };
            var train = Measure(idle with { OffsetUa = 5 * (seed % 2), Seed = seed });
            Assert.Empty(train.Pulses);
            Assert.Null(train.FirstPhase);
        }
    }

    [Fact]
    public void Hum_and_lone_spikes_are_no_pulses()
    {
        var idle = Usual with { Pulses = 0, LengthUs = 100_000 };
        Assert.Empty(Measure(idle with { ExtraUa = us => 10 * Math.Sin(2 * Math.PI * us / 20_000) }).Pulses);
        Assert.Empty(Measure(idle with { ExtraUa = us => us % 17_000 == 3000 ? 30 : 0 }).Pulses);
    }

    [Theory]
    [InlineData(100, 4, 0, 0.002)]
    [InlineData(100, 4, 70, 0.02)]
    [InlineData(2500, 4, 0, 0)]
    [InlineData(300, 3.6, 5, 0.005)]
    [InlineData(50, 40, 0, 0.01)]
    public void A_sine_or_a_triangle_has_no_pulses(int samples, double cycles, double offsetUa, double noise)
    {
        var idle = Usual with { Pulses = 0, LengthUs = 5 * samples * cycles, OffsetUa = offsetUa, Noise = noise, Range = 3 };
        double Sine(double us) => Math.Sin(2 * Math.PI * us / 5 / samples + 0.3);
        Assert.Empty(Measure(idle with { ExtraUa = us => 50 * Sine(us) }).Pulses);
        Assert.Empty(Measure(idle with { ExtraUa = us => 30 * Math.Asin(Sine(us)) }).Pulses);
    }

    [Theory]
    [InlineData(50, 1, 20_000, 1)]
    [InlineData(60, 4, 1e6 / 60, 5)]
    [InlineData(49.95, 5, 7000, 5)]
    [InlineData(60.05, 12, 10_000, 1)]
    public void Mains_hum_neither_hides_a_weak_phase_nor_passes_for_imbalance(
        double hertz,
        double ua,
        double periodUs,
        int longer
    )
    {
        var train = Measure(
            Usual with
            {
                Segments = [(-50, 450), (0, 100), (50.0 / longer, 450 * longer)],
                PeriodUs = periodUs,
                Pulses = 30,
                ExtraUa = us => ua * Math.Cos(2 * Math.PI * hertz * us / 1e6),
            }
        );
        Assert.Equal([CaptureCaveat.Hum], train.Flags);
        Assert.Equal((30, Math.Round(hertz)), (train.Pulses.Length, train.Hum!.Hertz));
        Near.Equal(ua, train.Hum.AmplitudeUa, 0.05);
        Near.Equal(50, train.Cathodic!.AmplitudeUa.Value, 0.01);
        Near.Equal(50.0 / longer, train.Anodic!.AmplitudeUa.Value, 0.01);
        Assert.Equal(0, train.ImbalancePercent!.Value, 0.5);
    }

    [Theory]
    [InlineData(10_000, 0)]
    [InlineData(5000, 5000)]
    [InlineData(8000, 8000)]
    public void A_train_at_the_rate_of_the_mains_is_not_taken_for_hum(double cathodicUs, double anodicUs) =>
        Assert.Null(
            Measure(Usual with { Segments = [(-50, cathodicUs), (50, anodicUs + 5)], PeriodUs = 20_000, SampleUs = 20 }).Hum
        );

    [Theory]
    [InlineData(1, 3, 5000)]
    [InlineData(4, 5, 3100)]
    public void A_baseline_that_wanders_at_another_rate_is_flagged(int longer, double ua, double periodUs) =>
        Assert.Contains(
            CaptureCaveat.UnsteadyBaseline,
            Measure(
                Usual with
                {
                    Segments = [(-50, 200), (50.0 / longer, 200 * longer)],
                    ExtraUa = us => ua * Math.Cos(2 * Math.PI * us / periodUs),
                }
            ).Flags
        );

    [Fact]
    public void Hum_drift_glitches_and_filtered_noise_do_not_disturb_a_train()
    {
        SyntheticTrain[] trains =
        [
            Usual with
            {
                ExtraUa = us => 1.5 * Math.Sin(2 * Math.PI * us / 20_000),
            },
            Usual with
            {
                ExtraUa = us => us / 10_000,
            },
            Usual with
            {
                ExtraUa = us =>
                    us % 15_000 == 4000 ? 70
                    : us % 20_000 == 9000 ? -70
                    : 0,
            },
            Usual with
            {
                NoiseMemory = 3,
            },
        ];
        Assert.All(trains.Select(Measure), train =>
        {
            Assert.Equal(10, train.Pulses.Length);
            Assert.Equal(50, train.Anodic!.AmplitudeUa.Value, 0.5);
            Assert.Equal(0, train.ImbalancePercent!.Value, 1.0);
        });
    }

    [Theory]
    [InlineData(-200, 48_000, 9, 1)]
    [InlineData(-500, 48_000, 9, 1)]
    [InlineData(-800, 48_000, 9, 1)]
    [InlineData(1000, 46_200, 9, 1)]
    [InlineData(1000, 46_500, 9, 1)]
    [InlineData(1000, 46_900, 9, 1)]
    [InlineData(-500, 45_000, 8, 2)]
    [InlineData(-500, 7000, 1, 1)]
    [InlineData(-500, 5000, 0, 2)]
    [InlineData(-200, 3000, 0, 1)]
    [InlineData(0, 48_000, 10, 0)]
    public void Pulses_cut_in_a_phase_or_in_the_gap_are_left_out(double firstUs, double lengthUs, int whole, int cut)
    {
        var train = Measure(Usual with { FirstUs = firstUs, LengthUs = lengthUs });
        Assert.Equal((whole, cut), (train.Pulses.Length, train.CutPulses));
        Assert.Equal(whole > 0 ? Polarity.Cathodic : null, train.FirstPhase);
        Assert.Equal(0, train.ImbalancePercent?.Value ?? 0, 1.0);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(1)]
    public void One_pulse_whose_long_weak_phase_fills_the_screen_is_measured_from_the_true_rest(int sign)
    {
        var train = Measure(
            Usual with
            {
                Segments = [(sign * 100, 100), (-sign * 10, 1000)],
                Pulses = 1,
                FirstUs = 150,
                LengthUs = 1500,
                SampleUs = 0.1,
                OffsetUa = 7,
            }
        );
        var (strong, weak) = sign < 0 ? (train.Cathodic!, train.Anodic!) : (train.Anodic!, train.Cathodic!);
        Assert.Single(train.Pulses);
        Assert.Null(train.Rhythm);
        Assert.Equal(7, train.BaselineUa.Value, 0.15);
        Assert.Equal(100, strong.AmplitudeUa.Value, 1.0);
        Assert.Equal(10, weak.AmplitudeUa.Value, 0.15);
        Assert.Equal(1000, weak.WidthUs.Value, 0.5);
        Assert.Equal(0, train.GapUs!.Value, 0.3);
    }

    [Theory]
    [InlineData(-50, 450, 0)]
    [InlineData(50, 450, 60)]
    [InlineData(-50, 3500, 2)]
    public void Monophasic_pulses_have_no_second_phase(double ua, double us, double offsetUa)
    {
        var train = Measure(Usual with { Segments = [(ua, us)], OffsetUa = offsetUa, Range = 3 });
        Assert.Equal(10, train.Pulses.Length);
        Assert.Equal(50, train.Leading!.AmplitudeUa.Value, 0.5);
        Assert.Equal(us, train.Leading.WidthUs.Value, 7.5);
        Assert.Null(ua < 0 ? train.Anodic : train.Cathodic);
        Assert.Null(train.GapUs);
        Assert.Equal(ua < 0 ? -100 : null, train.ImbalancePercent is { } found ? Math.Round(found.Value) : (double?)null);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    public void Three_phases_make_one_pulse(int pulses)
    {
        var train = Measure(Usual with { Segments = [(25, 200), (-50, 200), (25, 200)], Pulses = pulses });
        Assert.Equal(Enumerable.Repeat(3, pulses), train.Pulses.Select(pulse => pulse.Phases.Length));
        Assert.Equal(10, train.Anodic!.ChargeNc.Value, 0.2);
    }

    [Fact]
    public void Phases_pair_up_however_little_rest_there_is()
    {
        var busy = Usual with { Segments = [(50, 450), (0, 450), (-50, 450)], PeriodUs = 2000, FirstUs = -1100, Pulses = 12 };
        Assert.Equal((11, Polarity.Anodic), (Measure(busy).Pulses.Length, Measure(busy).FirstPhase));
        var square = Measure(
            Usual with
            {
                Segments = [(-50, 500), (50, 500)],
                PeriodUs = 1000,
                FirstUs = -250,
                Pulses = 11,
                LengthUs = 10_000,
            }
        );
        Assert.Equal([CaptureCaveat.NoRest, CaptureCaveat.OrderAssumed], square.Flags);
        Assert.Equal(9, square.Pulses.Length);
        Assert.Equal(50, square.Anodic!.AmplitudeUa.Value, 0.5);
    }

    [Fact]
    public void A_first_order_edge_rises_in_ln_9_time_constants_and_keeps_its_charge()
    {
        var train = Measure(Usual with { EdgeUs = 20, SampleUs = 1, Segments = [(-50, 450), (0, 200), (50, 450)] });
        Assert.Equal(20 * Math.Log(9), train.Cathodic!.RiseUs.Value, 2.0);
        Assert.Equal(450, train.Cathodic.WidthUs.Value, 1.5);
        Assert.Equal(22.5, train.Cathodic.ChargeNc.Value, 0.1);
        Assert.Equal(0, train.Cathodic.OvershootPercent.Value);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.02)]
    public void Overshoot_and_droop_are_told_apart_and_ringing_is_no_phase(double noise)
    {
        var ringing = Measure(Usual with { Overshoot = 0.25, SampleUs = 1, Noise = noise, Range = 80 * noise });
        Assert.Equal(Enumerable.Repeat(2, 10), ringing.Pulses.Select(pulse => pulse.Phases.Length));
        Assert.Equal(25, ringing.Cathodic!.OvershootPercent.Value, 2.0);
        Assert.Equal(0, ringing.Cathodic.DroopPercent.Value, 1.0);
        Assert.Equal(0, ringing.ImbalancePercent!.Value, 0.5);

        var drooping = Measure(Usual with { Droop = 0.2, Noise = noise, Range = 80 * noise });
        Assert.Equal(20, drooping.Anodic!.DroopPercent.Value, 1.0);
        Assert.Equal(0, drooping.Anodic.OvershootPercent.Value, 0.1);
        Assert.Equal(50, drooping.Anodic.AmplitudeUa.Value, 0.5);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.005)]
    public void The_tail_behind_a_coupling_capacitor_is_no_pulse(double noise)
    {
        const double TauUs = 4500;
        float[] samples = (
            Usual with
            {
                PeriodUs = 20_000,
                Segments = [(-50, 450), (0, 450), (50, 450)],
                Noise = noise,
            }
        ).Samples();
        double held = 0;
        var train = TrainMeter.Measure(
            new TrainCapture(samples.Select(ua => (float)(ua - (held += (ua - held) * 5 / TauUs))).ToArray(), 5)
        );
        Assert.Equal(Enumerable.Repeat(2, 10), train.Pulses.Select(pulse => pulse.Phases.Length));
        Assert.Equal(100 * (1 - Math.Exp(-450 / TauUs)), train.Cathodic!.DroopPercent.Value, 0.5);
    }

    [Fact]
    public void A_second_phase_that_single_samples_cannot_show_is_found()
    {
        var train = Measure(Usual with { Segments = [(-100, 50), (0, 50), (10, 500)], Noise = 0.04 });
        Assert.Equal(10, train.Anodic!.AmplitudeUa.Value, 0.5);
        Assert.Equal(Enumerable.Repeat(2, 10), train.Pulses.Select(pulse => pulse.Phases.Length));
    }

    [Theory]
    [InlineData(2.5, 3)]
    [InlineData(4, -10)]
    [InlineData(4, 0.4)]
    public void A_scope_too_quiet_to_dither_is_not_called_clipped_and_its_step_is_in_the_doubt(double range, double offsetUa)
    {
        var train = Measure(
            Usual with
            {
                Segments = [(-50, 450), (0, 100), (7, 3000)],
                Noise = 0.004,
                Range = range,
                OffsetUa = offsetUa,
            }
        );
        Assert.Empty(train.Flags);
        Assert.Equal(7, train.Anodic!.AmplitudeUa.Value, train.Anodic.AmplitudeUa.Mean.Doubt);
    }

    [Fact]
    public void A_passive_recharge_is_counted_to_the_end_of_its_tail()
    {
        static double Recharge(double us) => (us - 1203.7 - 450) % 5000 is > 0 and var after ? 75 * Math.Exp(-after / 300) : 0;
        var train = Measure(Usual with { Segments = [(-50, 450)], ExtraUa = Recharge, Range = 2 });
        Assert.Equal(10, train.Pulses.Length);
        Assert.Equal(0, train.ImbalancePercent!.Value, 1.5);
    }

    [Fact]
    public void Jitter_is_the_scatter_of_the_intervals_and_net_dc_the_imbalance_times_the_rate()
    {
        var train = Measure(Usual with { Segments = [(-50, 450), (55, 450)], Pulses = 41, ShiftUs = k => k % 2 * 40 });
        Assert.Equal(40, train.Rhythm!.JitterUs!.Value, 1.0);
        Assert.Equal(200, train.Rhythm.FrequencyHz.Value, 0.01);
        Assert.Equal(5 * 0.45 * 200, train.NetDcNa!.Value, 10.0);
    }

    [Fact]
    public void Missing_pulses_and_bursts_are_flagged_and_leave_the_rate_alone()
    {
        var train = Measure(Usual with { Pulses = 20, Scale = k => k % 5 < 3 ? 1 : 0 });
        Assert.Equal([CaptureCaveat.Irregular], train.Flags);
        Assert.Equal(12, train.Pulses.Length);
        Assert.Equal(200, train.Rhythm!.FrequencyHz.Value, 0.1);
        Assert.Equal(40, train.Rhythm.RepeatHz.Value, 0.1);
    }

    [Fact]
    public void A_ramp_keeps_its_small_pulses_and_shows_as_spread()
    {
        var train = Measure(Usual with { Scale = k => (k + 1) / 10.0 });
        Assert.Equal(10, train.Pulses.Length);
        Assert.Equal(5, train.Cathodic!.AmplitudeUa.Least, 0.5);
        Assert.Equal(50, train.Cathodic.AmplitudeUa.Most, 0.5);
        Assert.Equal(5 * Math.Sqrt(110 / 12.0), train.Cathodic.AmplitudeUa.Spread!.Value, 0.2);
    }

    [Theory]
    [InlineData(0.8, 0)]
    [InlineData(1, 0)]
    [InlineData(1.3, 20)]
    public void Clipping_is_flagged(double range, double offsetUa) =>
        Assert.Equal([CaptureCaveat.Clipped], Measure(Usual with { Range = range, OffsetUa = offsetUa }).Flags);

    [Theory]
    [InlineData(90)]
    [InlineData(150)]
    [InlineData(225)]
    [InlineData(450)]
    public void Too_few_samples_in_a_phase_are_flagged(double sampleUs)
    {
        var train = Measure(Usual with { SampleUs = sampleUs, PeriodUs = 20_000 });
        Assert.Equal([CaptureCaveat.FewSamples], train.Flags);
        Assert.Equal(10, train.Pulses.Length);
        Assert.Equal(450, train.Cathodic!.WidthUs.Value, sampleUs);
    }

    [Fact]
    public void A_given_baseline_makes_a_leak_count()
    {
        var train = TrainMeter.Measure(new TrainCapture((Usual with { OffsetUa = 0.3 }).Samples(), 5) { BaselineUa = 0 });
        Assert.Equal(300, train.NetDcNa!.Value, 30.0);
    }

    [Fact]
    public void Any_samples_at_all_give_finite_figures()
    {
        var walks =
            from runs in Gen.Select(Gen.Int[-40, 40], Gen.Int[1, 30]).Array[8, 60]
            from noise in Gen.OneOfConst(0, 0.1, 3)
            from rests in Gen.Bool
            let random = new Random(runs.Length)
            select runs.SelectMany((run, i) => Enumerable.Repeat(rests && i % 2 == 0 ? 0 : run.Item1, run.Item2))
                .Select(level => (float)(level + noise * random.NextDouble()))
                .ToArray();
        foreach (float[] samples in walks.Cases(600))
        {
            var train = TrainMeter.Measure(new TrainCapture(samples, 10));
            Assert.All(new TrainAnalysis(train).Measurements, m =>
                Assert.True(double.IsFinite(m.Value + m.Uncertainty + (m.Spread ?? 0)), m.Name)
            );
            Assert.True(
                train.Pulses.IsEmpty || TrainShape.AtOnsets(train, TrainShape.MeanPulse(train).Shape, 100).Onsets.Length > 0
            );
        }
    }

    private static MeasuredTrain Measure(SyntheticTrain train) =>
        TrainMeter.Measure(new TrainCapture(train.Samples(), train.SampleUs));
}

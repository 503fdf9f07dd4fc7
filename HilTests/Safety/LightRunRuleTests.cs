using CsCheck;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;
using static RetinaHil.HilTests.Light.Lamps;

namespace RetinaHil.HilTests.Safety;

/// <summary>The rules that count over a run, against the run written out pulse by pulse. The field is 2 mm wide.</summary>
public class LightRunRuleTests
{
    private static readonly FullField All = new();

    /// <param name="unitS">Of the steps' times, so that the runs last about a second or about 10,000.</param>
    [Theory]
    [InlineData(650, 4e-4)]
    [InlineData(530, 9)]
    public void After_each_step_the_worst_stretch_so_far_has_been_found(double nm, double unitS)
    {
        var step = Gen.Select(
            Gen.Int[0, 30],
            Gen.Int[1, 11],
            Gen.Int[1, 200],
            Gen.Int[1, 7],
            Gen.Int[0, 300],
            (level, on, off, count, rest) => new Step(level, on, off, count, rest)
        );
        Assert.All(step.Array[2, 4].Cases(6), steps => HoldsTheWorst(nm, unitS, steps));
    }

    [Fact]
    public void A_blank_is_held_to_the_rules_on_the_source_and_its_level_alone()
    {
        Assert.Equal(["peak-irradiance"], OfBlank(Small(530)).Select(f => f.Rule));
        Assert.Equal(["calibration", "peak-irradiance"], OfBlank(Small(530) with { Calibration = null }).Select(f => f.Rule));
    }

    [Fact]
    public void A_second_that_ends_as_a_step_begins_is_not_that_steps()
    {
        var gate = Gate();
        gate.Review(Pulsed(All, 10, 250, 1, 1).On(Small(880)), default);
        Near(0.25, Find(gate, "mean-irradiance", Pulsed(All, 1, 250, 1, 1).On(Small(880))).Value, 1e-9);
    }

    [Fact]
    public void The_last_groups_pulse_and_the_first_of_the_next_step_charge_a_pixel_as_one()
    {
        var (pixel, device) = (PixelArray.Prima.Circuit, Small(880));
        var gate = Gate(pixel);
        gate.Review(new LightStimulus(All, 1, 8000) { Pulses = new(4000, 125, 2, 1000) }.On(device), default);
        Near(
            Find(Gate(pixel), "charge-density", Pulsed(All, 1, 8, 50, 0.02).On(device)).Value,
            Find(gate, "charge-density", Pulsed(All, 1, 4, 50, 0.02).On(device)).Value,
            1e-3
        );
    }

    /// <summary>Green light, at which the pupil has closed after 0.67 s. Times are in milliseconds.</summary>
    [Fact]
    public void So_it_has_where_that_stretch_begins_or_ends_in_the_middle_of_a_step()
    {
        Step[][] runs =
        [
            [new(20, 20, 50, 1, 100, 2), new(10, 500, 700, 1, 0, 2)],
            [new(1, 10, 100, 8, 0, 2), new(50, 10, 200, 1, 100, 2)],
            [new(50, 100, 50, 2, 300, 2), new(20, 500, 200, 1, 100), new(50, 500, 100, 8)],
            [new(50, 50, 200, 5, 0, 2), new(1, 900, 700, 2, 300)],
            [new(10, 900, 700, 2, 100), new(1, 300, 100, 5), new(50, 50, 200, 5)],
            [new(20, 500, 50, 1), new(5, 50, 50, 3)],
            [new(2, 10, 200, 1), new(5, 20, 20, 5, 0, 2), new(2, 500, 700, 3, 100)],
            [new(20, 100, 20, 5, 0, 2), new(50, 200, 700, 3, 300)],
            [new(20, 900, 200, 8, 300, 2), new(20, 900, 20, 2, 300), new(20, 500, 200, 5)],
            [new(5, 100, 100, 1), new(50, 500, 700, 2)],
            [new(2, 200, 400, 1, 300), new(20, 20, 10, 3), new(5, 300, 400, 5)],
        ];

        // Each begins well into its run.
        Assert.All(runs, steps => HoldsTheWorst(530, 1e-3, [new(0, 1, 1, 1, 5_000_000), .. steps]));
    }

    [Fact]
    public void A_second_of_a_long_step_counts_in_full_and_is_not_held_against_a_later_step()
    {
        var gate = Gate();
        Assert.Equal(5, Find(gate, "mean-irradiance", new LightStimulus(All, 5, 3e6).On(Small(880)), 1.5).Value, 9);
        Assert.Equal(0.1, Find(gate, "mean-irradiance", new LightStimulus(All, 1, 1e5).On(Small(880))).Value, 9);
    }

    [Fact]
    public void Repeats_count_the_pulses_of_the_last_10000_s_with_steady_light_as_one_and_a_blank_as_none()
    {
        var gate = Gate();
        string Counted(LightStimulus light, double restS = 0) => Find(gate, "thermal-pulses", light.On(Small(880)), restS).Source;
        static string Of(int pulses) => $"one pulse's limit over the fourth root of {pulses} pulses (unconfirmed)";
        Assert.DoesNotContain(gate.Review(new LightStimulus(All, 1, 5e6).On(Small(880)), default).Findings, f =>
            f.Rule == "thermal-pulses"
        );
        gate.Review(new LightStimulus(All, 0, 1e3).On(Small(880)), default);
        Assert.Equal(Of(11), Counted(Pulsed(All, 1, 1, 0.01, 1000)));

        // The ten began at 5, 105, ... 905 s. Of the pulses before the window, the last still counts.
        Assert.Equal(Of(12), Counted(Pulsed(All, 1, 1, 1, 1), 9344));
        Assert.Equal(Of(9), Counted(Pulsed(All, 1, 1, 1, 1), 30_000));
        Assert.Equal(Of(3), Counted(Pulsed(All, 1, 1, 1, 2)));
        Assert.Equal(Of(51), Counted(Pulsed(All, 1, 1, 0.005, 30_000)));
    }

    [Fact]
    public void A_long_fast_train_is_judged_by_its_duty()
    {
        // At 880 nm a wide field may have 4.66 mW/mm² for good. This has 4 in the mean, for 5.6 hours.
        var findings = Gate().Review(Pulsed(All, 8, 0.5, 1000, 20_000).On(Small(880)), default).Findings;
        var thermal = findings.Single(f => f.Rule == "thermal");
        Near(4, thermal.Value, 1e-4);
        Near(4.66, thermal.Limit, 2e-3);
        Assert.Equal(4, findings.Single(f => f.Rule == "mean-irradiance").Value, 6);
    }

    [Fact]
    public void Groups_count_as_late_as_the_last_one_flashes()
    {
        // The second group flashes at 0.8 s, and the next step at 1.6 s, so both fall in one second.
        var gate = Gate();
        gate.Review(new LightStimulus(All, 10, 1.6e6) { Pulses = new(1e5, 0.625, 2, 1000) }.On(Small(880)), default);
        Assert.Equal(2, Find(gate, "mean-irradiance", new LightStimulus(All, 10, 1e5).On(Small(880))).Value, 9);
    }

    /// <summary>1.8 C_A C_E t^−¼ mW/cm² through a pupil of 0.385 cm², where C_E is 1, α / 1.5 or α² / 150 of α in mrad.</summary>
    [Theory]
    [InlineData(700, 17, 1, 0.693)]
    [InlineData(700, 255, 1, 6.93)]
    [InlineData(700, 5100, 16, 207.9)]
    [InlineData(1050, 17, 1, 0.693 * 5.0119)]
    [InlineData(700, 17, 1e-6, 0.693 / 0.065136)]
    [InlineData(650, 17, 1, 0.693 / 2.3442)]
    [InlineData(600, 17, 1, 0.693 / 5.4954)]
    [InlineData(599, 17, 1, 0.693 / 5.44)]
    [InlineData(500, 17, 0.0625, 0.693 * 2)]
    [InlineData(500, 17, 0.28, 0.693 / 0.72743 / 2.8284)]
    public void The_thermal_limit_follows_colour_size_time_and_the_closing_pupil(
        double nm,
        double spotUm,
        double seconds,
        double mw
    ) => Near(mw, RetinalExposure.ThermalMw(nm, spotUm, seconds), 1e-4);

    [Fact]
    public void The_photochemical_limit_rises_a_thousandfold_to_600_nm_and_ends_there()
    {
        Near(2450, RetinalExposure.PhotochemicalJCm2(600)!.Value, 0.005);
        Assert.Null(RetinalExposure.PhotochemicalJCm2(600.1));
    }

    [Fact]
    public void The_spot_is_the_longer_side_of_all_that_the_run_has_lit()
    {
        // 4 mirrors of 17 µm are 4 mrad, and with a second bar 68 µm away, 8.
        var (gate, device) = (Gate(), Projector(700, 16, 17));
        double LimitMw(double xUm, double spotMm) =>
            Find(gate, "thermal-pulses", Pulsed(new Bar(68, 34) { XUm = xUm }, 1, 62.5, 1, 1).On(device)).Limit
            * Math.PI
            / 4
            * spotMm
            * spotMm;
        Near(0.693 * 2 * 4 / 1.5, LimitMw(0, 0.068), 1e-9);
        Near(0.693 * 2 * 8 / 1.5 / Math.Pow(2, 0.25), LimitMw(68, 0.136), 1e-9);
    }

    [Theory]
    [InlineData(399.9, false)]
    [InlineData(400, true)]
    [InlineData(1050, true)]
    [InlineData(1050.1, false)]
    [InlineData(double.NaN, false)]
    public void A_wavelength_without_limits_is_an_error(double nm, bool known) =>
        Assert.Equal(
            known ? null : "There are no limits here for this wavelength. (Parameter 'program')",
            Record.Exception(() => Gate().Review(new LightStimulus(All, 1, 1e3).On(Small(nm)), default))?.Message
        );

    [Fact]
    public void Each_finding_has_its_unit_and_source()
    {
        var review = Gate(PixelArray.Prima.Circuit)
            .Review(Pulsed(All, 1, 5, 100, 0.5).On(Small(555) with { Calibration = null }), default);
        (string, string, bool, string Source)[] expected =
        [
            ("calibration", "readings", false, "power meter"),
            ("peak-irradiance", "mW/mm2", true, "PRIMA"),
            ("mean-irradiance", "mW/mm2", true, "30 % of the time"),
            ("thermal", "mW/mm2", true, " s, after ANSI"),
            ("thermal-pulses", "mW/mm2", true, "50 pulses"),
            ("photochemical", "J/cm2", true, "10,000 s, after ANSI"),
            ("charge-density", "mC/cm2", false, "SIROF"),
            ("seizure", "Hz", false, "WCAG"),
            ("cff", "Hz", false, "Horsager"),
        ];
        Assert.Equal(
            expected,
            review.Findings.Select(
                (f, i) =>
                    (
                        f.Rule,
                        f.Unit,
                        f.FollowsAmplitude,
                        f.Source.Contains(expected[i].Source, StringComparison.Ordinal) ? expected[i].Source : f.Source
                    )
            )
        );
        Assert.Equal(0.5, review.Findings[^1].ShareOfLimit);
    }

    [Fact]
    public void The_headroom_is_that_of_the_closest_rule_that_more_light_would_break()
    {
        // The rate is at its floor, and more light would not change that. ngspice gives the pixel 1.9 of its 3 mC/cm².
        var program = Pulsed(All, 3, 9.8, 50, 0.04).On(Small(880));
        Near(
            7 / (3 * 2 * 9.8e-3),
            new LightGate(LimitProfiles.Default with { MeanIrradianceMwMm2 = new(0.7, "test") }, false)
                .Review(program, default)
                .Approved!.Headroom * 10,
            1e-9
        );
        Near(3 / 1.905, Gate(PixelArray.Prima.Circuit).Review(program, default).Approved!.Headroom, 0.01);
    }

    [Fact]
    public void Light_at_its_limit_passes_and_a_millionth_more_does_not()
    {
        FindingStatus Status(double limit) =>
            Find(
                new LightGate(LimitProfiles.Default with { MeanIrradianceMwMm2 = new(limit, "test") }, false),
                "mean-irradiance",
                new LightStimulus(All, 3, 1e6).On(Small(880))
            ).Status;
        Assert.Equal((FindingStatus.Within, FindingStatus.Broken), (Status(3 - 1e-9), Status(3 - 3e-6)));
    }

    [Fact]
    public void Only_a_slow_train_is_waived_and_one_flash_or_steady_light_is_no_train()
    {
        FindingStatus? Status(LightStimulus light) =>
            Gate().Review(light.On(Small(880)), default, Make.Waiver).Findings.SingleOrDefault(f => f.Rule == "cff")?.Status;
        Assert.Equal(FindingStatus.Waived, Status(Pulsed(All, 1, 5, 10, 0.2)));
        Assert.Equal(FindingStatus.Within, Status(Pulsed(All, 1, 5, 50, 0.2)));
        Assert.Null(Status(Pulsed(All, 1, 5, 10, 0.1)));
        Assert.Null(Status(new LightStimulus(All, 1, 5e6)));
    }

    [Fact]
    public void Flashes_are_counted_in_every_second_across_steps()
    {
        var compiler = new LightCompiler(Small(780));
        foreach (var steps in Gen.Select(Gen.Int[1, 12], Gen.Int[1, 8], Gen.Int[0, 16]).Array[1, 4].Cases(40))
        {
            // In twentieths of a second.
            var (gate, onsets, now) = (Gate(), new List<int>(), 0);
            foreach (var (period, count, rest) in steps)
            {
                var program = compiler.Compile(Pulsed(All, 1, 5, 20.0 / period, count * period / 20.0));
                onsets.AddRange(Enumerable.Range(0, count).Select(i => now + i * period));
                Assert.Equal(
                    onsets[^count..].Max(last => onsets.Count(t => t <= last && t > last - 20)),
                    Find(gate, "seizure", program, rest / 20.0).Value
                );
                now += count * period + rest;
            }
        }
    }

    [Theory]
    [InlineData(7_499_995, 1)]
    [InlineData(7_499_994, 2)]
    public void Flashes_that_are_a_second_apart_to_the_nearest_microsecond_are_not_in_one_second(long restTicks, double flashes)
    {
        var (gate, flash) = (Gate(), new LightStimulus(All, 1, 25e4).On(Small(555)));
        gate.Review(flash, TimeSpan.FromTicks(restTicks));
        Assert.Equal(flashes, Find(gate, "seizure", flash).Value);
    }

    [Fact]
    public void A_frame_flashes_a_mirror_that_it_brightens_after_one_that_dimmed_it()
    {
        var compiler = new LightCompiler(Small(555));
        foreach (
            var (frames, frameMs, shown) in Gen.Select(
                    Gen.Int[0, 2].Array[4].Array[2, 6],
                    Gen.OneOfConst(100, 250, 300, 7, 33, 125, 333),
                    Gen.Int[2, 24]
                )
                .Cases(80)
        )
        {
            frames[0][0] = 2;
            var pattern = new Pictures([.. frames.Select(f => new Picture(2, 2, [.. f.Select(level => level / 2f)]))], 2000);
            var light = Pulsed(pattern, 1, 2, 100, shown * frameMs / 1e3) with { FrameUs = frameMs * 1e3, GreyLevels = 3 };
            int most = 0;
            foreach (int mirror in Enumerable.Range(0, 4))
            {
                var (flashes, level, rising) = (new List<int>(), 0, false);
                for (int pulseMs = 0; pulseMs < shown * frameMs; pulseMs += 10)
                {
                    int next = frames[pulseMs / frameMs % frames.Length][mirror];
                    flashes.AddRange(next > level && !rising ? [pulseMs] : []);
                    (level, rising) = (next, next == level ? rising : next > level);
                    most = Math.Max(most, flashes.Count(ms => pulseMs - ms < 1000));
                }
            }

            Assert.Equal(most, Find(Gate(), "seizure", compiler.Compile(light)).Value);
        }
    }

    /// <summary>A light and a dark frame in turn are a square wave at half the frame rate, which the pulses sample.</summary>
    [Theory]
    [InlineData(200, 1, 1)]
    [InlineData(206, 1, 3)]
    [InlineData(208, 1, 4)]
    [InlineData(208, 2, 4)]
    public void Frames_that_outrun_the_pulses_flash_at_their_beat(double frameHz, int groups, int flashes)
    {
        var light = Pulsed(new Pictures([new(1, 1, [1]), new(1, 1, [0])], 2000), 1, 2, 100, 3) with { FrameUs = 1e6 / frameHz };
        light = light with { Pulses = light.Pulses! with { Groups = groups, GroupPitchUm = 1000 } };
        Assert.Equal(flashes, Find(Gate(), "seizure", light.On(Small(555))).Value);
    }

    /// <summary>The lit frame comes every third of a second or a little sooner, so a second holds three or four.</summary>
    [Theory]
    [InlineData(1000, 3)]
    [InlineData(990, 4)]
    public void Flashes_that_are_a_whole_second_apart_share_none(double threeCyclesMs, int flashes)
    {
        var light = Pulsed(new Pictures([new(1, 1, [1]), new(1, 1, [0])], 2000), 1, 2, 100, 3) with
        {
            FrameUs = 1e3 * threeCyclesMs / 6,
        };
        Assert.Equal(flashes, Find(Gate(), "seizure", light.On(Small(555))).Value);
    }

    [Fact]
    public void The_last_reversals_of_a_step_count_against_the_next()
    {
        // Twice a second for 3 s, so the last second has those at 2 and 2.5 s.
        var (gate, device) = (Gate(), Small(555));
        Assert.Equal(
            2,
            Find(gate, "seizure", new LightStimulus(new Grating(1000, 2000, true), 1, 3e6) { FrameUs = 25e4 }.On(device)).Value
        );
        Assert.Equal(2, Find(gate, "seizure", new LightStimulus(All, 1, 1e5).On(device)).Value);
        Assert.Equal(3, Find(gate, "seizure", new LightStimulus(All, 1, 1.5e6).On(device)).Value);
        Assert.Equal(1, Find(gate, "seizure", new LightStimulus(All, 1, 1e5).On(device)).Value);
    }

    [Fact]
    public void Reversals_above_the_band_are_not_taken_for_its_top()
    {
        var light = new LightStimulus(new Grating(1000, 2000, true), 1, 1e6) { FrameUs = 5e3 };
        Assert.InRange(Find(Gate(), "seizure", light.On(Small(555))).Value, 61, 100);
    }

    /// <summary>
    /// In dim light the diodes do not conduct, and a pixel is a capacitance that charges through two resistances.
    /// </summary>
    [Theory]
    [InlineData(5, 4, true)]
    [InlineData(15.625, 15.625, false)]
    [InlineData(5, 30, false)]
    public void A_pixels_charge_carries_over_a_pause_that_is_shorter_than_the_light(double onMs, double offMs, bool carries)
    {
        var (pixel, device) = (PixelArray.Prima.Circuit, Small(880));
        double tauMs = (0.79015 + 0.147) * pixel.CapacitanceNf,
            full = 0.05 * 4.07572 * 0.2 * 0.79015 * 6 * 1.465 / 2.465;
        double After(double from, double ms) => full + (from - full) * Math.Exp(-ms / tauMs);
        var gate = Gate(pixel);
        var flash = new LightStimulus(All, 0.05, onMs * 1e3).On(device);
        double expected = 0;
        for (int i = 0; i < 3; i++)
        {
            expected = After(carries ? expected * Math.Exp(-offMs / tauMs) : 0, onMs);
            Near(expected, Find(gate, "charge-density", flash, offMs / 1e3).Value, 0.002);
        }

        var train = Pulsed(All, 0.05, onMs, 1e3 / (onMs + offMs), 3 * (onMs + offMs) / 1e3).On(device);
        Near(After(0, carries ? 3 * onMs : onMs), Find(Gate(pixel), "charge-density", train).Value, 0.002);
    }

    [Fact]
    public void The_dark_after_a_train_begins_when_its_last_pulse_ends()
    {
        var (gate, device) = (Gate(PixelArray.Prima.Circuit), Small(880));
        double charged = Find(gate, "charge-density", Pulsed(All, 0.05, 8, 100, 0.02).On(device)).Value;
        Near(
            charged * Math.Exp(-2 / 30.34),
            Find(gate, "charge-density", new LightStimulus(All, 0.001, 1e3).On(device)).Value,
            0.002
        );
    }

    [Fact]
    public void A_pause_is_held_against_all_the_light_since_the_pixel_was_last_discharged()
    {
        // 10 ms of dark would clear one flash of 8 ms, and does not clear two. What is left then outweighs a faint flash.
        var (gate, device) = (Gate(PixelArray.Prima.Circuit), Small(880));
        gate.Review(Pulsed(All, 0.05, 8, 50, 0.04).On(device), default);
        gate.Review(Pulsed(All, 0.05, 8, 100, 0.01).On(device), default);
        double charged = Find(gate, "charge-density", Pulsed(All, 0.05, 8, 1e3 / 18, 0.018).On(device)).Value;
        Near(
            charged * Math.Exp(-10 / 30.34),
            Find(gate, "charge-density", new LightStimulus(All, 0.001, 1e3).On(device)).Value,
            0.002
        );
    }

    private static void HoldsTheWorst(double nm, double unitS, Step[] steps)
    {
        var (compiler, gate, found, nowS) = (new LightCompiler(Small(nm)), Gate(), new List<Finding>(), 0.0);
        var pulses = new List<(double From, double To, double Level)>();
        double closedS = 0.07 * Math.Pow(nm < 600 ? 5.44 : Math.Pow(10, 0.0074 * (700 - nm)), 4 / 3.0);
        double Energy(double from, double to) =>
            pulses.Sum(p => p.Level * Math.Max(0, Math.Min(to, p.To) - Math.Max(from, p.From)));
        double Most(double s) => pulses.Max(p => Math.Max(Energy(p.From, p.From + s), Energy(p.To - s, p.To)));
        double Allowed(double s) => s * RetinalExposure.ThermalMw(nm, 2000, s) / Math.PI;
        double Worst(string rule, Func<Finding, double> of) => found.Where(f => f.Rule == rule).Select(of).DefaultIfEmpty().Max();
        foreach (var (level, on, off, count, rest, groups) in steps)
        {
            // The last group is the one that counts.
            double periodS = groups * (on + off) * unitS,
                firstS = nowS + periodS * (groups - 1) / groups;
            var light = new LightStimulus(All, level, count * periodS * 1e6)
            {
                Pulses = new(on * unitS * 1e6, 1 / periodS, groups, 1000),
            };
            found.AddRange(gate.Review(compiler.Compile(light), TimeSpan.FromSeconds(rest * unitS)).Findings);
            pulses.AddRange(
                Enumerable
                    .Range(0, level > 0 ? count : 0)
                    .Select(i => firstS + i * periodS)
                    .Select(s => (s, s + on * unitS, (double)level))
            );
            nowS += count * periodS + rest * unitS;
            if (pulses.Count > 0)
            {
                double whole = pulses.Max(a =>
                    pulses.Where(b => b.To > a.From).Max(b => Energy(a.From, b.To) / Allowed(b.To - a.From))
                );
                double thermal = Math.Max(whole, Math.Max(Most(closedS) / Allowed(closedS), Most(1e4) / Allowed(1e4)));
                Near(thermal, Worst("thermal", f => f.ShareOfLimit), 1e-5);
                Near(Most(1), Worst("mean-irradiance", f => f.Value), 1e-5);
                Near(nm < 600 ? Most(1e4) / 10 : 0, Worst("photochemical", f => f.Value), 1e-5);
            }
        }
    }

    private static Finding[] OfBlank(LightDevice device) =>
        [.. Gate().Review(new LightStimulus(All, 0, 1e3).On(device), default).Findings];

    private static LightDevice Small(double nm) => Projector(nm, 2, 1000);

    private static LightGate Gate(PixelCircuit? pixel = null) => new(LimitProfiles.Default, false, pixel);

    private static Finding Find(LightGate gate, string rule, LightProgram program, double restS = 0) =>
        gate.Review(program, TimeSpan.FromSeconds(restS)).Findings.Single(f => f.Rule == rule);

    private sealed record Step(int Level, int On, int Off, int Count, int Rest = 0, int Groups = 1);
}

using RetinaHil.HilTests.Compiler;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

/// <summary>What a review says beside its verdict, on a device whose tick and step are not 1.</summary>
public class FindingTests
{
    private static SafetyGate Gate => new(LimitProfiles.Default);

    [Fact]
    public void Each_finding_has_its_value_limit_unit_and_source()
    {
        // 2 nC on 1e-4 cm², through 10 kΩ and 100 nF.
        var disk = new Electrode("A1", 0, 0, 200 / Math.Sqrt(Math.PI), Material.Platinum, new RandlesLoad(10e3, 100));
        var stimulus = new Stimulus(Make.Train(10, 200, 100, 4), Make.Train(5, 200, 100, 4, "B1"));
        var program = StimulusCompiler.Compile(stimulus, new("two", [disk, disk with { Name = "B1" }]), Box.Device).Program;
        var limits = LimitProfiles.Default with { CurrentUa = new(1001, "test"), MicroelectrodeChargeNc = new(4, "Our lab") };
        var review = new SafetyGate(limits).ReviewProbe(program);
        (string, double, double, string, double, bool, string Source)[] expected =
        [
            ("charge-density", 0.02, 0.1, "mC/cm2", 0.2, true, "Rose and Robblee"),
            ("shannon", -1.398, 1.85, "k", 0.024, true, "Cogan 2016"),
            ("charge-per-phase", 2, 4, "nC", 0.5, true, "Our lab"),
            ("charge-balance", 0, 0, "nC", 0, false, "balanced exactly"),
            ("net-dc", 0, 100, "nA", 0, false, "cochlear"),
            ("current", 10, 1000, "uA", 0.01, true, "stimulator's range"),
            ("compliance", 0.12, 10, "V", 0.012, true, "stimulator's compliance"),
            ("water-window", -0.02, -0.6, "V", 0.033, true, "Cogan 2008"),
            ("cff", 100, 50, "Hz", 0.5, false, "Horsager 2009"),
            ("summed-current", 15, 2000, "uA", 0.008, true, "own bench default"),
            ("probe-charge", 2, 2, "nC", 1, true, "McCreery 2010"),
            ("probe-current", 10, 20, "uA", 0.5, true, "ceiling for a probe"),
            ("probe-pulses", 8, 16, "", 0.5, false, "ceiling for a probe"),
        ];
        Assert.Equal(
            expected,
            review
                .Findings.Where(f => f.Electrode == "A1")
                .Select(
                    (f, i) =>
                        (
                            f.Rule,
                            Math.Round(f.Value, 3),
                            f.Limit,
                            f.Unit,
                            Math.Round(f.ShareOfLimit + 1e-9, 3),
                            f.FollowsAmplitude,
                            f.Source.Contains(expected[i].Source, StringComparison.Ordinal) ? expected[i].Source : f.Source
                        )
                )
        );
        Assert.Equal((true, program, limits), (review.Approved!.IsProbe, review.Approved.Program, review.Approved.Limits));
        Assert.False(new SafetyGate(limits).Review(program).Approved!.IsProbe);
    }

    [Theory]
    [InlineData(20, 100, 16, 50, "")]
    [InlineData(20.5, 90, 16, 50, "probe-current")]
    [InlineData(20, 102, 16, 50, "probe-charge")]
    [InlineData(20, 100, 17, 50, "probe-pulses")]
    [InlineData(20, 100, 16, 49, "cff")]
    public void A_probe_keeps_every_rule_and_three_more(double ua, double us, int pulses, double hertz, string broken)
    {
        var review = Gate.ReviewProbe(Box.Device.Compile(Make.Train(ua, us, hertz, pulses)).Program);
        Assert.Equal(
            (broken, broken == ""),
            (string.Join(" ", review.Violations.Select(f => f.Rule)), review.Approved is not null)
        );
    }

    [Fact]
    public void A_blank_has_no_k_and_does_not_flicker_and_one_electrode_has_no_sum() =>
        Assert.Equal(
            ["charge-density", "charge-balance", "net-dc", "current", "compliance", "water-window"],
            Gate.Review(Make.Program(Make.Train(0, hertz: 1))).Findings.Select(f => f.Rule)
        );

    [Fact]
    public void A_blank_keeps_a_limit_of_zero_and_a_stimulus_does_not()
    {
        var gate = new SafetyGate(LimitProfiles.Default with { CurrentUa = new(0, "test") });
        Assert.NotNull(gate.Review(Make.Program(Make.Train(0))).Approved);
        Assert.Null(gate.Review(Make.Program(Make.Train(0.1))).Approved);
    }

    [Theory]
    [InlineData(1e-12, FindingStatus.Within)]
    [InlineData(2e-12, FindingStatus.Broken)]
    public void The_only_margin_is_a_part_in_a_million_million(double excess, FindingStatus status)
    {
        var gate = new SafetyGate(LimitProfiles.Default with { CurrentUa = new(100 / (1 + excess), "test") });
        Assert.Equal(
            status,
            gate.Review(Box.Device.Compile(Make.Train(100)).Program).Findings.Single(f => f.Rule == "current").Status
        );
    }

    [Fact]
    public void A_tie_goes_to_the_benchs_own_limit_and_to_the_cathodic_side()
    {
        Assert.Equal("RetinaHil's own bench default", Find("current", Make.Train()).Source);
        Assert.Equal(-0.6, Find("water-window", Make.Train(0)).Limit);
    }

    [Fact]
    public void A_burst_of_one_has_no_rate_of_its_own()
    {
        var track = new Track(0, [new(-5, 5), new(5, 5)], new Schedule(0, 2, new(10_000, 1, 2), 1, new(10_000, 0, 1)));
        Assert.Equal("cff", Gate.Review(new StimulusProgram(Box.Device, Make.Array, [track])).Violations.Single().Rule);
    }

    /// <summary>Each pulse leaves 5 nC at the top of its ramp.</summary>
    [Theory]
    [InlineData(1, 1, 5)]
    [InlineData(4, 1, 300)]
    [InlineData(4, 3, 900)]
    [InlineData(1, 3, 2500)]
    public void Direct_current_counts_every_pulse_of_a_burst_and_a_lone_pulse_over_a_second(int repeats, int inBurst, double na)
    {
        var timing = Timing.ByCount(60, repeats, new Burst(inBurst, 500));
        var train = new Train(
            "A1",
            Pulse.Biphasic(20, 500, secondAmplitudeUa: 10),
            timing,
            ramp: repeats > 1 ? new Ramp(0, 1) : null
        );
        Assert.Equal(na, Find("net-dc", train).Value, 6);
    }

    [Theory]
    [InlineData(10_000, 50)]
    [InlineData(10_001, 49.995)]
    [InlineData(9_999, 50.005)]
    [InlineData(10_000.5, 250)]
    public void Bursts_are_one_even_train_if_they_join_to_within_a_tick(double periodTicks, double hertz)
    {
        var burst = new Burst(5, periodTicks == 10_000 ? 500 : 250);
        var train = new Train("A1", Pulse.Biphasic(50, 450), Timing.ByCount(5e5 / periodTicks, 3, burst));
        Assert.Equal(hertz, Find("cff", train).Value, 3);
    }

    [Fact]
    public void A_pulse_that_charges_only_one_way_but_for_binary_rounding_gets_that_ways_limit()
    {
        var airof = Electrode.Disk("A1", 260, Material.All.Single(m => m.Name == "airof"));
        double Limit(Pulse pulse, Electrode electrode) =>
            Gate.Review(StimulusCompiler.Compile(new Stimulus(Make.Once(pulse)), new("one", [electrode]), Make.Device).Program)
                .Findings.Single(f => f.Rule == "charge-density")
                .Limit;
        Assert.Equal(2.1, Limit(Make.Segments((0.3, 1000), (-0.1, 1000), (-0.2, 1000)), airof));
        Assert.Equal(2.1, Limit(Make.Segments((0.1, 1000), (0.7, 1000), (-0.8, 1000)), airof));
        Assert.Equal(
            0.1,
            Limit(Make.Segments((-0.1, 1000), (-0.7, 1000), (0.8, 1000)), airof with { Material = Material.Platinum })
        );
        Assert.Equal(0.1, Limit(Pulse.Biphasic(0, 450), airof with { Material = Material.Platinum }));
        Assert.Equal(1.0, Limit(Make.Segments((-1, 10), (50, 450), (-50, 450), (1, 10)), airof));
    }

    /// <summary>With τ = 10 ms, a pulse of 1 ms every 2 ms loses a share of 0.525, which comes back the other way.</summary>
    [Theory]
    [InlineData(-1, -0.4 - 0.525 * 0.1)]
    [InlineData(1, 0.4 + 0.525 * 0.1)]
    public void The_water_window_counts_what_leaks_away_and_comes_back_as_overshoot(int sign, double volts)
    {
        var disk = new Electrode("A1", 0, 0, 520, Material.PlatinumGray, new RandlesLoad(10e3, 100, 100e3));
        var train = new Train(
            "A1",
            Make.Segments((100 * sign, 400), (-100 * sign, 500), (100 * sign, 100)),
            Timing.ByCount(500, 9)
        );
        var program = StimulusCompiler.Compile(new Stimulus(train), new("one", [disk]), Box.Device).Program;
        Assert.Equal(volts, Gate.Review(program).Findings.Single(f => f.Rule == "water-window").Value, 1e-5);
    }

    [Fact]
    public void A_figure_of_the_material_that_is_no_number_refuses()
    {
        var gray = Material.PlatinumGray;
        Material[] broken =
        [
            gray with
            {
                CathodicWindowV = double.NaN,
            },
            gray with
            {
                AnodicWindowV = double.NaN,
            },
            gray with
            {
                CathodicFirstMcPerCm2 = double.NaN,
            },
        ];
        Assert.All(broken, material =>
            Assert.Null(
                new SafetyGate(LimitProfiles.Horsager2009)
                    .Review(
                        StimulusCompiler.Compile(new Stimulus(Make.Train()), ElectrodeArray.ArgusI(material), Box.Device).Program
                    )
                    .Approved
            )
        );
    }

    [Fact]
    public void The_profiles_hold_the_figures_of_the_manual_and_each_has_a_source()
    {
        static Limit?[] Figures(SafetyLimits l) =>
            [
                l.CurrentUa,
                l.SummedCurrentUa,
                l.ChargeDensityMcPerCm2,
                l.ShannonK,
                l.MicroelectrodeChargeNc,
                l.MicroelectrodeDiameterUm,
                l.NetDcNa,
                l.VoltageV,
                l.CffHz,
                l.TripImbalancePercent,
                l.TripResidualV,
                l.IrradianceMwMm2,
                l.MeanIrradianceMwMm2,
                l.ImplantIrradianceMwMm2,
                l.ImplantMeanIrradianceMwMm2,
                l.PixelChargeDensityMcPerCm2,
                l.FlashesPerSecond,
            ];
        double?[][] manual =
        [
            [1000, 2000, null, 1.85, 2, 200, 100, null, 50, 5, 0.1, 100, 7, 8, 2.4, 3, 3],
            [200, 2000, 0.35, 1.85, 2, 200, 100, null, 50, 5, 0.1, 100, 7, 8, 2.4, 3, 3],
            [200, 400, 0.1, 1.5, 2, 300, 100, null, 60, 3, 0.05, 100, 7, 8, 2.4, 3, 3],
        ];
        Assert.Equal(["default", "horsager-2009", "conservative"], LimitProfiles.All.Select(profile => profile.Profile));
        Assert.Equal(manual, LimitProfiles.All.Select(profile => Figures(profile).Select(limit => limit?.Value).ToArray()));
        Assert.All(LimitProfiles.All.SelectMany(Figures).OfType<Limit>(), limit => Assert.NotEmpty(limit.Source));
    }

    [Theory]
    [InlineData(" slow trains ", true)]
    [InlineData("10Hz study", true)]
    [InlineData("阈值研究", true)]
    [InlineData("々々々々", true)]
    [InlineData("阈值研", false)]
    [InlineData("。。。。", false)]
    [InlineData("yes 1", false)]
    public void A_reason_is_two_words_or_four_characters_of_a_script_without_spaces(string text, bool isReason)
    {
        if (isReason)
        {
            Assert.Equal(text.Trim(), new FlickerWaiver(text).Reason);
        }
        else
        {
            Assert.Contains("written reason", Assert.Throws<ArgumentException>(() => new FlickerWaiver(text)).Message);
        }
    }

    private static Finding Find(string rule, Train train) =>
        Gate.Review(Box.Device.Compile(train).Program).Findings.Single(f => f.Rule == rule);
}

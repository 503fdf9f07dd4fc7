using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

public class RuleTests
{
    private static readonly Electrode Disk = Electrode.Disk("A1", 260, Material.PlatinumGray);

    [Theory]
    [InlineData("charge-density", 260, 185.8)]
    [InlineData("charge-density", 520, 743.3)]
    [InlineData("shannon", 260, 193.8)]
    [InlineData("shannon", 520, 387.7)]
    [InlineData("charge-per-phase", 199, 2.0)]
    public void A_charge_rule_keeps_its_boundary_and_breaks_one_step_beyond(string rule, double diameterUm, double limitNc)
    {
        var electrode = Electrode.Disk("A1", diameterUm, Material.PlatinumGray);
        Assert.Equal(FindingStatus.Within, Find(rule, Make.Train(limitNc, 1000), electrode).Status);
        Assert.Equal(FindingStatus.Broken, Find(rule, Make.Train(limitNc + 0.1, 1000), electrode).Status);
    }

    [Fact]
    public void Horsagers_limit_breaks_shannon_on_the_large_disk() =>
        Assert.Equal(
            2.42,
            Find("shannon", Make.Train(743.3, 1000), Electrode.Disk("A1", 520, Material.PlatinumGray)).Value,
            0.005
        );

    [Fact]
    public void A_200_um_disk_is_no_microelectrode() =>
        Assert.DoesNotContain(Review(Make.Train(), Electrode.Disk("A1", 200, Material.PlatinumGray)).Findings, f =>
            f.Rule == "charge-per-phase"
        );

    [Fact]
    public void The_material_limit_follows_the_polarity_and_a_pulse_that_goes_both_ways_gets_the_lower()
    {
        var platinum = Electrode.Disk("A1", 260, Material.Platinum);
        Assert.Equal(0.10, Find("charge-density", Make.Train(), platinum).Limit);
        Assert.Equal(0.05, Find("charge-density", Make.Once(Pulse.Biphasic(50, 450, first: Polarity.Anodic)), platinum).Limit);
        Assert.Equal(
            0.05,
            Find("charge-density", Make.Once(Make.Segments((-1, 10), (50, 450), (-50, 450), (1, 10))), platinum).Limit
        );
    }

    [Fact]
    public void A_phase_cannot_hide_its_charge_by_being_cut_in_two()
    {
        var cut = Make.Segments((-100, 1000), (1, 100), (-100, 1000), (199.9, 1000));
        Near.Equal(199.9e-6 / 5.309e-4, Find("charge-density", Make.Once(cut), Disk).Value, 1e-4);
    }

    [Fact]
    public void A_current_at_the_limit_passes_and_one_step_more_does_not()
    {
        var limits = LimitProfiles.Default with { CurrentUa = new(200.3, "test") };
        Assert.NotNull(Review(Make.Train(200.3, 100), Disk, limits).Approved);
        Assert.Equal(["current"], Review(Make.Train(200.4, 100), Disk, limits).Violations.Select(f => f.Rule));
    }

    [Fact]
    public void The_larger_phase_counts_whichever_comes_first() =>
        Assert.Equal(1200, Find("current", Make.Once(Pulse.Biphasic(300, 200, secondPhaseUs: 50)), Disk).Value, 9);

    [Fact]
    public void The_stimulators_range_holds_even_where_the_limit_is_higher() =>
        Assert.Equal(
            3276.7,
            Review(Make.Train(3300, 10), Disk, LimitProfiles.Default with { CurrentUa = new(9000, "test") })
                .Violations.Single()
                .Limit,
            9
        );

    [Fact]
    public void Compliance_is_the_access_drop_plus_charge_over_capacitance()
    {
        var electrode = Disk with { Load = new RandlesLoad(40e3, 25) };
        var kept = Find("compliance", Make.Train(200, 500), electrode);
        Assert.Equal((12, FindingStatus.Within), (Math.Round(kept.Value, 9), kept.Status));
        Assert.Equal(FindingStatus.Broken, Find("compliance", Make.Train(200, 501), electrode).Status);
    }

    [Theory]
    [InlineData(Polarity.Cathodic, 119, -0.595, FindingStatus.Within)]
    [InlineData(Polarity.Cathodic, 121, -0.605, FindingStatus.Broken)]
    [InlineData(Polarity.Anodic, 159, 0.795, FindingStatus.Within)]
    [InlineData(Polarity.Anodic, 161, 0.805, FindingStatus.Broken)]
    public void The_water_window_takes_the_polarisation_alone(
        Polarity first,
        double amplitudeUa,
        double volts,
        FindingStatus status
    )
    {
        var finding = Find(
            "water-window",
            Make.Once(Pulse.Biphasic(amplitudeUa, 500, first: first)),
            Disk with
            {
                Load = new RandlesLoad(20e3, 100),
            }
        );
        Assert.Equal((volts, status), (Math.Round(finding.Value, 6), finding.Status));
    }

    [Fact]
    public void An_unbalanced_pulse_breaks_balance_and_gives_its_direct_current()
    {
        var train = new Train("A1", Pulse.Biphasic(100, 500, secondAmplitudeUa: 90), Timing.ByCount(60, 30));
        Assert.Equal(
            [("charge-balance", 5.0), ("net-dc", 300.0)],
            Review(train, Disk).Violations.Select(f => (f.Rule, Math.Round(f.Value, 6)))
        );
    }

    [Fact]
    public void One_code_for_one_tick_is_an_imbalance()
    {
        var track = new Track(0, [new(-1, 451), new(1, 450)], new Schedule(0, 1, TickPeriod.None, 1, TickPeriod.None));
        var review = new SafetyGate(LimitProfiles.Default).Review(
            new StimulusProgram(Make.Device, Make.Array, [track]),
            Make.Waiver
        );
        Assert.Equal("charge-balance", review.Violations.Single().Rule);
        Assert.Null(review.Approved);
    }

    [Theory]
    [InlineData(50, 25, 1, 0, true)]
    [InlineData(49.99, 25, 1, 0, false)]
    [InlineData(1, 1, 1, 0, true)]
    [InlineData(1, 2, 1, 0, false)]
    [InlineData(10, 5, 3, 500, false)]
    [InlineData(40, 5, 3, 200, false)]
    [InlineData(60, 5, 3, 500, true)]
    [InlineData(20, 5, 5, 100, true)]
    [InlineData(1, 1, 3, 500, true)]
    [InlineData(1, 1, 3, 20, false)]
    public void Trains_and_bursts_below_the_cff_are_refused(
        double hertz,
        int repeats,
        int inBurst,
        double burstHertz,
        bool approved
    )
    {
        var train = new Train("A1", Pulse.Biphasic(50, 450), Timing.ByCount(hertz, repeats, new Burst(inBurst, burstHertz)));
        Assert.Equal(approved ? [] : ["cff"], Review(train, Disk).Violations.Select(f => f.Rule));
    }

    [Fact]
    public void A_rate_that_is_no_whole_number_of_ticks_meets_its_own_floor() =>
        Assert.NotNull(Review(Make.Train(hertz: 60), Disk, LimitProfiles.Default with { CffHz = new(60, "test") }).Approved);

    [Fact]
    public void A_waiver_lifts_the_cff_rule_and_no_other()
    {
        var gate = new SafetyGate(LimitProfiles.Default);
        var waived = gate.Review(Make.Program(Make.Train(hertz: 20)), Make.Waiver);
        Assert.NotNull(waived.Approved);
        Assert.Equal(FindingStatus.Waived, waived.Findings.Single(f => f.Rule == "cff").Status);
        Assert.Equal(
            ["current"],
            gate.Review(Make.Program(Make.Train(1001, 50, 20)), Make.Waiver).Violations.Select(f => f.Rule)
        );
    }

    [Theory]
    [InlineData("")]
    [InlineData("true")]
    [InlineData(" - - ")]
    public void A_waiver_needs_words(string reason) => Assert.Throws<ArgumentException>(() => new FlickerWaiver(reason));

    [Theory]
    [InlineData(0, 50, 1600)]
    [InlineData(199, 50, 1600)]
    [InlineData(200, 50, 800)]
    [InlineData(19_800, 50, 800)]
    [InlineData(19_801, 50, 1600)]
    [InlineData(5000, 100, 800)]
    [InlineData(10_000, 100, 1600)]
    [InlineData(3333, 75, 800)]
    [InlineData(5000, 51, 1600)]
    [InlineData(600_000, 51, 800)]
    public void Currents_are_summed_only_where_pulses_can_coincide(double delayUs, double otherHertz, double summedUa)
    {
        var program = Make.Program(Make.Train(800, 100), Make.Train(800, 100, otherHertz, electrode: "B1", delayUs: delayUs));
        Assert.Equal(
            summedUa,
            new SafetyGate(LimitProfiles.Default).Review(program).Findings.Single(f => f.Rule == "summed-current").Value,
            6
        );
    }

    [Fact]
    public void Neighbours_that_never_meet_each_other_are_not_summed()
    {
        // Pulses of 900 µs that start 400 µs apart: three at a time.
        Train[] trains = [.. Make.Array.Electrodes.Select((e, i) => Make.Train(100, electrode: e.Name, delayUs: 400 * i))];
        Assert.Equal(
            300,
            new SafetyGate(LimitProfiles.Default)
                .Review(Make.Program(trains))
                .Findings.Single(f => f.Rule == "summed-current")
                .Value,
            6
        );
    }

    [Fact]
    public void A_ramp_is_judged_at_its_top()
    {
        var train = new Train("A1", Pulse.Biphasic(1100, 50), Timing.ByCount(50, 10), ramp: new Ramp(0.01, 1));
        Assert.Equal(1100, Review(train, Disk).Violations.Single().Value, 6);
    }

    [Fact]
    public void A_refusal_lists_every_broken_rule()
    {
        var train = new Train("A1", Pulse.Biphasic(1500, 2000, secondAmplitudeUa: 1000), Timing.ByCount(10, 5));
        Assert.Equal(
            [
                "charge-density",
                "shannon",
                "charge-per-phase",
                "charge-balance",
                "net-dc",
                "current",
                "compliance",
                "water-window",
                "cff",
            ],
            Review(train, Electrode.Disk("A1", 50, Material.Platinum)).Violations.Select(f => f.Rule)
        );
    }

    [Fact]
    public void A_limit_that_is_no_number_refuses()
    {
        var (nan, usual) = (new Limit(double.NaN, "test"), LimitProfiles.Default);
        SafetyLimits[] broken =
        [
            usual with
            {
                ChargeDensityMcPerCm2 = nan,
            },
            usual with
            {
                ShannonK = nan,
            },
            usual with
            {
                CurrentUa = nan,
            },
            usual with
            {
                NetDcNa = nan,
            },
            usual with
            {
                VoltageV = nan,
            },
            usual with
            {
                CffHz = nan,
            },
            usual with
            {
                MicroelectrodeDiameterUm = nan,
            },
            usual with
            {
                CurrentUa = new(-1, "test"),
            },
        ];
        Assert.All(broken, limits => Assert.Null(Review(Make.Train(), Disk, limits).Approved));
    }

    [Fact]
    public void The_nearest_amplitude_scales_all_electrodes_that_share_a_summed_limit()
    {
        var stimulus = new Stimulus(
            Make.Train(900, 50),
            Make.Train(900, 50, electrode: "B1"),
            Make.Train(700, 50, electrode: "C1")
        );
        var nearest = NearestAmplitude.Find(new SafetyGate(LimitProfiles.Default), stimulus, Make.Program([.. stimulus.Trains]));
        Assert.Equal([720, 720, 560], nearest.OrderBy(pair => pair.Key).Select(pair => Math.Round(pair.Value, 6)));
    }

    private static Finding Find(string rule, Train train, Electrode electrode) =>
        Review(train, electrode).Findings.Single(f => f.Rule == rule);

    private static Review Review(Train train, Electrode electrode, SafetyLimits? limits = null) =>
        new SafetyGate(limits ?? LimitProfiles.Default).Review(
            StimulusCompiler.Compile(new Stimulus(train), new ElectrodeArray("test", [electrode]), Make.Device).Program
        );
}

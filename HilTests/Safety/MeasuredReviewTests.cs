using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals.Trains;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

/// <summary>
/// The rules on someone else's train, whose pulses are written out here: by default ±100 µA for 500 µs, or 50 nC.
/// </summary>
public class MeasuredReviewTests
{
    private static Electrode Disk => new("A1", 0, 0, 520, Material.Platinum, new RandlesLoad(10e3, 100, 100e3));

    [Fact]
    public void A_capture_without_a_pulse_has_no_findings() => Assert.Empty(Review([]));

    [Fact]
    public void A_train_gets_each_rule_once_and_compliance_only_if_a_voltage_is_known()
    {
        FoundPulse[] train = [Pulse(0), Pulse(10_000)];
        Assert.Equal(
            [
                ("charge-density", 0.0235, 0.1, "mC/cm2", true),
                ("shannon", 0.0708, 1.85, "k", true),
                ("charge-balance", 0, 5, "%", false),
                ("net-dc", 0, 100, "nA", false),
                ("current", 100, 1000, "uA", true),
                ("water-window", -0.5, -0.6, "V", true),
                ("cff", 100, 50, "Hz", false),
            ],
            Review(train).Select(f => (f.Rule, Math.Round(f.Value, 4), f.Limit, f.Unit, f.FollowsAmplitude))
        );
        var compliance = Review(train, complianceV: 1.4).Single(f => f.Status != FindingStatus.Within);
        Assert.Equal(("compliance", 1.5, 1.4), (compliance.Rule, Math.Round(compliance.Value, 9), compliance.Limit));
        Assert.Equal(0.5, Find("cff", train).ShareOfLimit, 9);
        Assert.DoesNotContain(Review([Pulse(0)]), f => f.Rule == "cff");
    }

    [Theory]
    [InlineData(20, 110)]
    [InlineData(19, 130)]
    public void The_strongest_pulse_is_judged_alone_only_if_it_stands_clear_of_the_mean(double doubtUa, double judgedUa)
    {
        FoundPulse Of(double us, double ua) =>
            new([Phase(us, -50, 1000), Phase(us + 1000, ua, 5e4 / ua) with { AmplitudeUa = new(ua, 0, doubtUa) }], 0);
        Assert.Equal(judgedUa, Find("current", [Of(0, 100), Of(1e4, 130), Of(2e4, 100)]).Value, 9);
    }

    [Fact]
    public void So_is_the_pulse_with_the_most_charge_and_one_of_another_shape()
    {
        Assert.Equal(-0.7, Find("water-window", [Pulse(0), Pulse(1e4, us: 700), Pulse(2e4)]).Value, 9);
        var reversed = Find("charge-density", [Pulse(0), Pulse(1e4, -100, -100), Pulse(2e4)]);
        Assert.Equal((0.0235, 0.05), (Math.Round(reversed.Value, 4), reversed.Limit));
    }

    [Theory]
    [InlineData(105, 0.1, 5, FindingStatus.Within)]
    [InlineData(105.5, 0.05, 5.5, FindingStatus.Broken)]
    [InlineData(96, 0.1, 4, FindingStatus.Within)]
    [InlineData(90, 0.1, 10, FindingStatus.Broken)]
    public void Within_the_limit_on_imbalance_a_pulse_counts_as_balanced_at_its_larger_phase(
        double secondUa,
        double densityLimit,
        double percent,
        FindingStatus status
    )
    {
        FoundPulse[] train = [Pulse(0, 100, secondUa)];
        var (balance, density) = (Find("charge-balance", train), Find("charge-density", train));
        Assert.Equal((percent, status, densityLimit), (balance.Value, balance.Status, density.Limit));
        Near.Equal(Math.Max(100, secondUa) * 0.5e-6 / 2.1237e-3, density.Value, 1e-4);
    }

    [Fact]
    public void Both_phases_of_the_smaller_side_are_lengthened_to_balance()
    {
        // 20 + 30 nC against 52: the first becomes 20.8, so the pulse swings from −0.208 to 0.312 V, and leaks a little.
        FoundPulse pulse = new([Phase(0, -100, 200), Phase(200, 104, 500), Phase(700, -100, 300)], 0);
        double leak = 1 - Math.Exp(-1020 / 1e4);
        Assert.Equal(0.312 + leak * 0.208, Find("water-window", [pulse]).Value, 9);
    }

    [Fact]
    public void A_pulse_with_no_cathodic_phase_is_wholly_unbalanced()
    {
        var balance = Find("charge-balance", [new([Phase(0, 100, 500)], 0)]);
        Assert.Equal((100, FindingStatus.Broken), (balance.Value, balance.Status));
    }

    [Theory]
    [InlineData(2, FindingStatus.Within)]
    [InlineData(1.9, FindingStatus.Broken)]
    public void Direct_current_is_the_net_charge_times_the_rate_and_breaks_no_rule_within_its_doubt(
        double doubtNc,
        FindingStatus status
    )
    {
        FoundPulse Of(double us) =>
            new([Phase(us, -100, 500), Phase(us + 500, 96, 500) with { ChargeNc = new(48, 0, doubtNc) }], 0);
        var found = Find("net-dc", [Of(0), Of(10_000)]);
        Assert.Equal((200, status), (found.Value, found.Status));
        Assert.Equal(2, Find("net-dc", [Of(0)]).Value);
    }

    [Theory]
    [InlineData(40, 39, 0, 125)]
    [InlineData(-50, 39, 0, 120)]
    [InlineData(40, 40, 0, 100)]
    [InlineData(0, 0, 10, 110)]
    public void The_peak_is_the_higher_end_of_a_top_that_clearly_slopes_and_its_overshoot(
        double droopPercent,
        double doubt,
        double overshootPercent,
        double peakUa
    )
    {
        // A top that falls from 125 to 75 has drooped by 40 %, and one that rises from 80 to 120 by −50 %.
        var first = Phase(0, -100, 500) with
        {
            DroopPercent = new(droopPercent, 0, doubt),
            OvershootPercent = new(overshootPercent, 0),
        };
        Assert.Equal(peakUa, Find("current", [new([first, Phase(500, 50, 1000)], 0)]).Value, 9);
    }

    [Fact]
    public void The_overshoot_is_that_of_the_mean_pulse()
    {
        FoundPulse Of(double us, double percent) =>
            new([Phase(us, -100, 500) with { OvershootPercent = new(percent, 0) }, Phase(us + 500, 100, 500)], 0);
        Assert.Equal(110, Find("current", [Of(0, 5), Of(1e4, 15)]).Value, 9);
    }

    [Theory]
    [InlineData(20_000, 0, false, FindingStatus.Within)]
    [InlineData(25_000, 3125, false, FindingStatus.Within)]
    [InlineData(25_000, 3000, false, FindingStatus.Broken)]
    [InlineData(25_000, 3000, true, FindingStatus.Waived)]
    [InlineData(20_000.000000001, 0, true, FindingStatus.Within)]
    public void The_rate_has_the_benefit_of_its_doubt_and_may_be_waived(
        double periodUs,
        double edgeDoubtUs,
        bool waived,
        FindingStatus status
    )
    {
        // Two edges of ±3125 µs make 40 Hz doubtful by a quarter.
        FoundPulse Of(double us) =>
            new([Phase(us, -100, 500) with { StartUs = new(us, 0, edgeDoubtUs) }, Phase(us + 500, 100, 500)], 0);
        Assert.Equal(
            status,
            Review([Of(0), Of(periodUs)], waiver: waived ? Make.Waiver : null).Single(f => f.Rule == "cff").Status
        );
    }

    [Fact]
    public void The_water_window_takes_the_trains_shortest_interval()
    {
        // A pulse of 1 ms every 2 ms, with τ = 10 ms, swings by 0.25 V each way.
        FoundPulse Of(double us) => new([Phase(us, -100, 250), Phase(us + 250, 100, 500), Phase(us + 750, -100, 250)], 0);
        double leak = (1 - Math.Exp(-0.1)) / (1 - Math.Exp(-0.2));
        Assert.Equal(-0.25 * (1 + leak), Find("water-window", [Of(0), Of(2000), Of(9000)]).Value, 9);
    }

    [Fact]
    public void Duty_is_over_all_the_intervals_and_nobody_elses_train_has_totals()
    {
        var limits = LimitProfiles.Default.With("max_duty", 19).With("max_total_pulses", 1);
        var train = new MeasuredTrain(
            new TrainCapture(Array.Empty<float>(), 1),
            [Pulse(0, us: 400), Pulse(2000, us: 600), Pulse(10_000)],
            []
        );
        var broken = MeasuredReview.Of(train, Disk, limits).Single(f => f.Status == FindingStatus.Broken);
        Assert.Equal(("duty", 20, "%", false), (broken.Rule, Math.Round(broken.Value, 9), broken.Unit, broken.FollowsAmplitude));
    }

    /// <summary>
    /// The pulses leave 1 nC each, which is 2 % and 100 nA. A baseline that is uncertain by 0.25 µA makes that uncertain by
    /// 0.25 nC, so three uncertainties reach 3.5 % and 175 nA. Half of that uncertainty does not count as unsteady.
    /// </summary>
    [Theory]
    [InlineData(0.25, 3.5, 175, null)]
    [InlineData(0.25, 3.4, 175, "With another choice of baseline, the imbalance is over its limit.")]
    [InlineData(0.25, 2, 175, "With another choice of baseline, the imbalance is over its limit.")]
    [InlineData(0.25, 1.9, 175, null)]
    [InlineData(0.25, 3.5, 174, "With another choice of baseline, the net DC is over its limit.")]
    [InlineData(0.125, 3.5, 101, null)]
    public void A_baseline_is_an_objection_only_where_it_could_hide_a_broken_limit(
        double baselineUa,
        double imbalancePercent,
        double netDcNa,
        string? objection
    )
    {
        var limits = LimitProfiles.Default.With("trip_imbalance", imbalancePercent).With("max_net_dc", netDcNa);
        static FoundPulse At(double us) =>
            new([Phase(us, -100, 500) with { SpanUs = 500 }, Phase(us + 500, 102, 500) with { SpanUs = 500 }], 0);
        var train = new MeasuredTrain(new TrainCapture(Array.Empty<float>(), 1), [At(0), At(10_000)], [], baselineUa);
        Assert.Equal(objection, MeasuredReview.BaselineObjections(train, limits).SingleOrDefault());
    }

    [Theory]
    [InlineData(0.25, null)]
    [InlineData(0.26, "The level at rest moves by 0.26 µA or more. If that is a leak, it is over the limit on net DC.")]
    public void A_level_that_moves_by_more_than_twice_the_limit_on_net_dc_is_an_objection(double shiftUa, string? objection)
    {
        var train = new MeasuredTrain(new TrainCapture(Array.Empty<float>(), 1), [], []) { BaselineShiftUa = shiftUa };
        var objections = MeasuredReview.BaselineObjections(train, LimitProfiles.Default.With("max_net_dc", 125));
        Assert.Equal(objection, objections.SingleOrDefault());
    }

    [Fact]
    public void A_wired_return_gets_the_opposite_polarity_and_both_ends_voltage_and_no_flicker_floor()
    {
        var wired = new WiredReturn(new("wire", 0, 0, 1000, Material.Platinum, new RandlesLoad(2000, 250, 1e9)));
        var train = new MeasuredTrain(new TrainCapture(Array.Empty<float>(), 1), [Pulse(0), Pulse(1e5)], []);
        var found = MeasuredReview.OfReturn(train, Disk, wired, LimitProfiles.Default, 12).ToDictionary(f => f.Rule);
        Assert.All(found.Values, finding => Assert.Equal("wire", finding.Electrode));
        Assert.Equal((0.05, 0.2), (found["charge-density"].Limit, Math.Round(found["water-window"].Value, 6)));
        Assert.Equal(0.4 + 1.5, found["compliance"].Value, 6);
        Assert.DoesNotContain("cff", found.Keys);
    }

    [Theory]
    [InlineData(110, 110)]
    [InlineData(90, 100)]
    public void The_crest_of_a_fitted_sine_counts_where_it_is_above_the_phases_tops(double crestUa, double judgedUa)
    {
        var train = new MeasuredTrain(new TrainCapture(Array.Empty<float>(), 1), [Pulse(0)], [])
        {
            Wave = new(new(crestUa, 0), new(1000, 0), default),
        };
        Assert.Equal(judgedUa, MeasuredReview.Of(train, Disk, LimitProfiles.Default).Single(f => f.Rule == "current").Value, 9);
    }

    private static FoundPhase Phase(double startUs, double ua, double us) =>
        new(
            ua < 0 ? Polarity.Cathodic : Polarity.Anodic,
            new(startUs, 0),
            new(startUs + us, 0),
            new(Math.Abs(ua), 0),
            new(Math.Abs(ua) * us / 1000, 0),
            default,
            default,
            default
        );

    private static FoundPulse Pulse(double startUs, double cathodicUa = 100, double anodicUa = 100, double us = 500) =>
        new([Phase(startUs, -cathodicUa, us), Phase(startUs + us, anodicUa, us)], 0);

    private static Finding Find(string rule, FoundPulse[] pulses) => Review(pulses).Single(f => f.Rule == rule);

    private static ImmutableArray<Finding> Review(
        FoundPulse[] pulses,
        double? complianceV = null,
        FlickerWaiver? waiver = null
    ) =>
        MeasuredReview.Of(
            new MeasuredTrain(new TrainCapture(Array.Empty<float>(), 1), [.. pulses], []),
            Disk,
            LimitProfiles.Default,
            complianceV,
            waiver
        );
}

using RetinaHil.HilTests.Support;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

/// <summary>Each bound of a return from both sides, with either polarity and with measured loads.</summary>
public partial class ReturnRuleTests
{
    /// <summary>One tick more in each period moves the end of A's sixth pulse from 101,000 to 101,005 µs.</summary>
    [Theory]
    [InlineData(0, 101_000, 100)]
    [InlineData(1, 101_004, 200)]
    [InlineData(1, 101_005, 100)]
    [InlineData(1, 99_001, 200)]
    [InlineData(1, 99_000, 100)]
    public void Trains_are_added_if_they_meet_with_the_set_period_or_with_the_longer_one(uint slip, double delayUs, double ua)
    {
        device = device with { PeriodSlipTicks = slip };
        Train[] trains = [On("A"), On("B", 100, delayUs)];
        Assert.Equal(ua, Find("current", "wire", trains).Value, 9);
        Assert.Equal(ua, Review(trains).Findings.Single(finding => finding.Rule == "summed-current").Value, 9);
    }

    [Fact]
    public void A_source_counts_its_driven_return_and_what_other_trains_give_the_wired_one()
    {
        Assert.Equal(0.2 + 0.2 + 0.4, Find("compliance", "A", Bipolar, On("C")).Value, 6);
        Assert.EndsWith("across B", Find("compliance", "A", Bipolar, On("C")).Source);
        Assert.Equal(0.2 + 0.4, Find("compliance", "C", Bipolar, On("C")).Value, 6);
    }

    [Fact]
    public void The_return_gets_the_least_excess_of_resistance_and_the_least_of_polarisation()
    {
        // That leaves it 3 kΩ from A, and 6 mV/nC from B.
        measured = [new("A", new(4000, 100, NoLeakOhm)), new("B", new(5000, 125, NoLeakOhm))];
        Assert.Equal(0.3 + 0.3 + 0.2, Find("compliance", "wire", On("A")).Value, 6);
    }

    [Fact]
    public void A_measured_return_stays_a_constant_phase_element()
    {
        wireLoad = wireLoad! with { CpeExponent = 0.7 };
        double statedV = Find("water-window", "wire", On("A")).Value;
        measured = [new("A", new(3000, 100, NoLeakOhm))];
        Near.Equal(2 * statedV, Find("water-window", "wire", On("A")).Value, 1e-3);
    }

    [Fact]
    public void Duty_ends_at_the_whole_time_and_opposite_imbalances_do_not_cancel()
    {
        limits = limits.With("max_duty", 9);
        Assert.Equal(80, Find("duty", "wire", Fast("A"), Fast("B", 10)).Value, 9);
        Assert.Equal(100, Find("duty", "wire", Fast("A"), Fast("B", 10), Fast("C", 20)).Value, 9);
        Assert.DoesNotContain(Review(Make.Once(On("A").Pulse, "A")).Findings, finding => finding.Rule == "duty");

        var uneven = Pulse.Biphasic(100, 500, secondAmplitudeUa: 80);
        Assert.Equal(20, Find("charge-balance", "wire", Make.Once(uneven, "A"), Make.Once(uneven.Scaled(-1), "B")).Value, 9);
    }

    [Fact]
    public void A_returns_totals_follow_a_ramp_and_count_only_the_pulses_that_were_played()
    {
        var ramped = Compile([new("A", On("A").Pulse, On("A").Timing, 0, new(0, 1)), On("B", 0, 5000)]);
        var whole = ElectrodeTotals.OfReturn(ramped, _ => 10);
        var part = ElectrodeTotals.OfReturn(Compile([On("A"), On("B", -40)]), _ => 4);
        Assert.Equal((10, 0.25), (whole.Pulses, Math.Round(whole.ChargeUc, 9)));
        Assert.Equal((4, 0.12), (part.Pulses, Math.Round(part.ChargeUc, 9)));
    }

    [Fact]
    public void Probes_that_each_keep_the_ceilings_can_break_them_on_the_return()
    {
        var pulse = Pulse.Biphasic(12, 100);
        var review = new SafetyGate(limits).ReviewProbe(Compile([Make.Once(pulse, "A"), Make.Once(pulse, "B")]));
        Assert.Equal(
            [("probe-charge", "wire", 2.4), ("probe-current", "wire", 24)],
            review.Violations.Select(broken => (broken.Rule, broken.Electrode, Math.Round(broken.Value, 9))).Order()
        );
    }

    [Fact]
    public void The_nearest_amplitude_lowers_only_the_source_whose_own_circuit_breaks_a_limit()
    {
        ImmutableDictionary<string, double> Nearest(params Train[] trains) =>
            NearestAmplitude.Find(new(limits, measured), new(trains), Compile(trains));

        // 40 nC takes B to the edge of its window.
        (wireLoad, measured) = (null, [new("B", new(1000, 50.01, NoLeakOhm))]);
        Assert.Equal([new("A", 80)], Nearest(Bipolar, On("C")));
        (measured, limits) = (null, limits with { VoltageV = new(0.3001, "test") });
        Assert.Equal([new("B", 150)], Nearest(On("A"), On("B", 200)));
    }

    /// <summary>The measurement allows 0.4 V on the return, and the electrode's model gives 0.1 V.</summary>
    [Theory]
    [InlineData(100, -0.89, 0, null)]
    [InlineData(100, -0.91, 0, "wire")]
    [InlineData(100, -0.91, 0.02, null)]
    [InlineData(100, -0.99, 0, "wire")]
    [InlineData(100, -1.01, 0, "A")]
    [InlineData(-100, 0.71, 0.02, null)]
    [InlineData(-100, 1.19, 0, "wire")]
    [InlineData(-100, 1.21, 0, "A")]
    public void The_monitor_expects_the_swing_of_the_measured_return(double ua, double volts, double doubtV, string? on)
    {
        measured = [new("A", new(3000, 100, NoLeakOhm))];
        Assert.Equal(on, Monitor(On("A", ua)).Inspect(Swung(volts, doubtV))?.Electrode);
    }

    /// <summary>The overlap allows 1.6 V, beyond the electrode's 0.1 V and the return's window.</summary>
    [Theory]
    [InlineData(100, -2.49, null)]
    [InlineData(100, -2.51, "wire")]
    [InlineData(-100, 2.29, null)]
    [InlineData(-100, 2.31, "wire")]
    public void Another_trains_current_in_the_return_is_no_swing(double ua, double volts, string? on) =>
        Assert.Equal(on, Monitor(On("A", ua), On("B", ua, 900)).Inspect(Swung(volts, 0))?.Electrode);

    /// <summary>The return can keep a twentieth of its swing: 0.01 V as stated, and 0.02 V as measured.</summary>
    [Theory]
    [InlineData(false, 0.109, null)]
    [InlineData(false, 0.111, "residual-voltage")]
    [InlineData(true, 0.119, null)]
    [InlineData(true, 0.121, "residual-voltage")]
    public void What_the_return_keeps_of_an_anodic_first_train_is_no_residual(bool isMeasured, double volts, string? cause)
    {
        measured = isMeasured ? [new("A", new(3000, 100, NoLeakOhm))] : null;
        var pulse = Seen(0) with { Transient = new(default, default, default, default, new(volts, 0)) };
        Assert.Equal(cause, Monitor(On("A", -100)).Inspect(pulse)?.Cause);
    }

    /// <summary>C cancels half of the current of A and B, and 45 nC from it leaves 110 µA.</summary>
    [Theory]
    [InlineData(45.1, 0, null)]
    [InlineData(44.9, 0, "wire")]
    [InlineData(44, 1.1, null)]
    public void A_channel_that_gives_too_little_can_take_the_return_over_a_limit(double nc, double doubtNc, string? on)
    {
        limits = limits with { CurrentUa = new(110, "test") };
        Train[] trains = [On("A"), On("B"), On("C", -100)];
        Assert.Equal(on, Monitor(trains).Inspect(Seen(2) with { ChargePerPhaseNc = new(nc, 0, doubtNc) })?.Electrode);
        var levels = new LevelReadings(2, [new(2 * nc, 0, 2 * doubtNc), new(-2 * nc, 0, 2 * doubtNc)]);
        Assert.Equal(on, Monitor(trains).Inspect(levels)?.Electrode);
    }

    /// <summary>0.054 mC/cm² is 106.03 nC on the return.</summary>
    [Theory]
    [InlineData(55.9, null)]
    [InlineData(56.1, "wire: the pulses that came out take it to 100.1 % of the charge-density limit")]
    public void The_monitor_holds_the_return_to_its_charge_density(double nc, string? message)
    {
        limits = limits.With("max_charge_density", 0.054);
        var monitor = Monitor(On("A"), On("B"), On("C", 0));
        Assert.Null(monitor.Inspect(Seen(2) with { Expected = On("C", 0).Pulse, ChargePerPhaseNc = default }));
        Assert.Equal(message, monitor.Inspect(Seen(1) with { ChargePerPhaseNc = new(nc, 0) })?.Message);
    }

    [Fact]
    public void The_returns_potential_is_judged_from_voltages_and_not_from_charges() =>
        Assert.Null(Monitor(On("A", -100)).Inspect(Seen(0) with { ChargePerPhaseNc = new(200, 0) }));

    /// <summary>Each channel is connected for 1.6 ms in every 2.5 ms, so the two may leak 156.25 nA.</summary>
    [Theory]
    [InlineData(0.09, 0.066, null)]
    [InlineData(0.09, 0.067, "wire")]
    [InlineData(-0.09, -0.067, "wire")]
    public void A_leak_counts_for_as_long_as_its_channel_is_connected(double firstUa, double secondUa, string? on)
    {
        var monitor = Monitor(Fast("A"), Fast("B"));
        Assert.Null(monitor.Inspect(Seen(0) with { BaselineUa = new(firstUa, 0) }));
        Assert.Equal(on, monitor.Inspect(Seen(1) with { BaselineUa = new(secondUa, 0) })?.Electrode);
    }

    [Fact]
    public void Two_ends_that_add_up_to_the_voltage_limit_keep_it()
    {
        (wireLoad, limits) = (null, limits with { VoltageV = new(2, "test") });
        var monitor = Monitor(Bipolar);
        Assert.Null(monitor.Inspect(Seen(1) with { PeakV = new(1.5, 0) }));
        Assert.Null(monitor.Inspect(Seen(0) with { PeakV = new(0.5, 0) }));
        Assert.Equal("B", monitor.Inspect(Seen(0) with { PeakV = new(0.51, 0) })?.Electrode);
    }

    private static Train Fast(string name, double delayUs = 0) => new(name, On(name).Pulse, Timing.ByCount(400, 10), delayUs);

    private static PulseMeasurement Swung(double volts, double doubtV) =>
        Seen(0) with
        {
            Transient = new(default, default, new(Math.Min(0, volts), 0, doubtV), new(Math.Max(0, volts), 0, doubtV), default),
        };
}

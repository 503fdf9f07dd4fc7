using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Safety;

/// <summary>What a finding or a trip on a return says, and which comes first where two apply.</summary>
public partial class ReturnRuleTests
{
    [Fact]
    public void A_return_s_findings_have_their_units_and_a_lone_electrode_names_no_other_end()
    {
        var balance = Find("charge-balance", "wire", On("A"));
        Assert.Equal(("nC", false), (balance.Unit, balance.FollowsAmplitude));
        Assert.Equal("uA", Find("current", "wire", On("A")).Unit);
        wireLoad = null;
        Assert.DoesNotContain("across", Find("compliance", "A", On("A")).Source);
    }

    [Fact]
    public void One_channel_s_untrimmed_offset_counts_in_the_return_s_current()
    {
        device = device with { Calibrations = Offsets(0.04, 0) };
        Assert.Equal(200.04, Find("current", "wire", On("A"), On("B")).Value, 9);
    }

    [Fact]
    public void A_program_that_reaches_the_rail_on_the_measured_return_does_not_trip_there()
    {
        (device, measured) = (device with { ComplianceV = 0.801 }, [new("A", new(3000, 100, NoLeakOhm))]);
        Assert.Null(Monitor(On("A")).Inspect(Seen(0) with { PeakV = new(0.8005, 0) }));
    }

    [Fact]
    public void The_levels_of_a_pulse_with_a_gap_are_judged_by_its_phases()
    {
        limits = limits with { CurrentUa = new(212, "test") };
        Train Gapped(string name) => new(name, Pulse.Biphasic(100, 500, 100), Timing.ByCount(50, 10));

        var trip = Monitor(Gapped("A"), Gapped("B")).Inspect(new LevelReadings(1, [new(-113, 0), default, new(113, 0)]));

        Assert.Equal(("over-limit", "wire"), (trip?.Cause, trip?.Electrode));
    }

    [Fact]
    public void The_uncertainties_of_two_leaks_add_up()
    {
        device = device with { ShortsBetweenPulses = false };
        var monitor = Monitor(On("A"), On("B"));
        Assert.Null(monitor.Inspect(Seen(0) with { BaselineUa = new(0.04, 0, 0.002) }));
        Assert.Null(monitor.Inspect(Seen(1) with { BaselineUa = new(0.063, 0, 0.002) }));
    }

    [Fact]
    public void The_return_s_voltage_is_not_inferred_from_a_charge()
    {
        limits = limits with { VoltageV = new(0.61, "test") };
        Assert.Null(Monitor(On("A")).Inspect(Seen(0) with { ChargePerPhaseNc = new(100, 0) }));
    }

    [Fact]
    public void A_trip_on_a_return_names_its_cause()
    {
        var swing = Monitor(On("A", -100)).Inspect(Swung(0.71, 0))!;
        Assert.Equal("water-window", swing.Cause);
        Assert.EndsWith("the return can be outside its water window", swing.Message);

        (wireLoad, limits) = (null, limits with { VoltageV = new(1, "test") });
        var monitor = Monitor(Bipolar);
        monitor.Inspect(Seen(0) with { PeakV = new(0.4, 0) });
        Assert.Equal("over-limit", monitor.Inspect(Seen(1) with { PeakV = new(0.7, 0) })?.Cause);
    }

    [Fact]
    public void A_leak_is_named_before_a_charge_that_it_may_explain()
    {
        (device, limits) = (device with { ShortsBetweenPulses = false }, limits with { CurrentUa = new(212, "test") });
        var monitor = Monitor(On("A"), On("B"));
        monitor.Inspect(Seen(0) with { BaselineUa = new(0.06, 0) });
        Assert.Equal("net-dc", monitor.Inspect(Seen(1) with { BaselineUa = new(0.06, 0), ChargePerPhaseNc = new(57, 0) })?.Cause);
    }

    [Fact]
    public void Too_much_current_in_all_is_named_before_what_it_does_to_a_return()
    {
        limits = limits with { CurrentUa = new(212, "test"), SummedCurrentUa = new(205, "test"), VoltageV = new(1.1, "test") };
        var monitor = Monitor(On("A"), On("B"));
        monitor.Inspect(new LevelReadings(0, [new(-100, 0), new(100, 0)]));
        Assert.Contains("summed-current", monitor.Inspect(new LevelReadings(1, [new(-115, 0), new(115, 0)]))?.Message);

        wireLoad = null;
        monitor = Monitor(Bipolar);
        monitor.Inspect(Seen(0) with { PeakV = new(0.5, 0) });
        Assert.Contains("summed-current", monitor.Inspect(Seen(1) with { PeakV = new(0.7, 0), PeakUa = new(115, 0) })?.Message);
    }
}

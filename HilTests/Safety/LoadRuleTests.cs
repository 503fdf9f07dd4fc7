using RetinaHil.HilTests.Compiler;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

/// <summary>
/// The rules under a measured load, and under an offset that is not trimmed. Unless a test says otherwise, 100 µA flows for
/// 200 µs into 10 kΩ and 100 nF with a leak of 1 MΩ, at 100 Hz: 20 nC, 0.2 V on the interface and 1.2 V in all.
/// </summary>
public class LoadRuleTests
{
    private static readonly Electrode Disk = new(
        "A1",
        0,
        0,
        200 / Math.Sqrt(Math.PI),
        Material.PlatinumGray,
        new(10e3, 100, 1e6)
    );
    private static readonly SafetyLimits Limits = LimitProfiles.Default with { MicroelectrodeChargeNc = new(100, "test") };

    private StimulatorCapabilities device = Box.Device with { CurrentStepUa = 1, TickUs = 10, MinPauseTicks = 5 };
    private ImmutableDictionary<string, RandlesLoad> measured = [];
    private Train[] trains = [Make.Train(100, 200, 100)];

    [Theory]
    [InlineData(20e3, 50, 2.4, -0.4)]
    [InlineData(20e3, 200, 2.1, -0.2)]
    [InlineData(1e3, 25, 1.2, -0.8)]
    [InlineData(5e3, 200, 1.2, -0.2)]
    [InlineData(10e3, 100, 1.2, -0.2)]
    public void Each_rule_takes_the_worse_load_and_says_if_it_is_the_measured_one(double ohm, double nf, double volts, double emc)
    {
        measured = measured.Add("A1", new(ohm, nf, 1e6));
        var (compliance, window) = (Find("compliance"), Find("water-window"));
        Assert.Equal((volts, emc), (Math.Round(compliance.Value, 9), Math.Round(window.Value, 9)));
        Assert.Equal((volts > 1.2, emc < -0.2), (compliance.Source.Contains("measured"), window.Source.Contains("measured")));
    }

    [Fact]
    public void A_measured_load_counts_for_its_own_electrode_and_the_nearest_amplitude_holds_on_it()
    {
        measured = measured.Add("A1", new(12_345, 12.5));
        trains = [trains[0], Make.Train(100, 200, 100, electrode: "B1")];
        var broken = Review().Violations.Single();
        Assert.Equal(("water-window", "A1"), (broken.Rule, broken.Electrode));
        Assert.Equal($"{Disk.Material.Source}; on the measured load, at worst 12.345 kΩ and 12.5 nF", broken.Source);
        Assert.Equal(37, Nearest());
    }

    [Theory]
    [InlineData(2.4, 0.4)]
    [InlineData(2.6, -0.4)]
    [InlineData(-3, 0)]
    public void The_trim_leaves_what_lies_between_two_codes(double offsetUa, double leftUa)
    {
        Calibrate(offsetUa);
        Assert.Equal((leftUa, 0), (device.UntrimmedUaOf(0), device.UntrimmedUaOf(1)));
    }

    [Theory]
    [InlineData(2.1, true)]
    [InlineData(1.9, true)]
    [InlineData(2.101, false)]
    [InlineData(1.899, false)]
    public void An_offset_flows_all_the_time_unless_the_device_shorts_the_electrode(double offsetUa, bool approved)
    {
        Calibrate(offsetUa);
        Assert.Equal(1000 * Math.Abs(offsetUa - 2), Find("net-dc").Value, 1e-6);
        Assert.Equal(approved, Review().Approved is not null);
    }

    [Fact]
    public void The_finding_names_the_offset_and_the_remedy_says_what_to_do_about_it()
    {
        Assert.Equal(Limits.NetDcNa.Source, Find("net-dc").Source);
        Calibrate(2.25);
        Assert.Equal(
            $"{Limits.NetDcNa.Source}; the device's step cannot trim 0.25 µA of A1's calibrated offset",
            Find("net-dc").Source
        );
        Assert.Matches("^No amplitude.*zero it on the stimulator.*calibrate again", SafetyRule.Find("net-dc", "A1")!.Remedy);
    }

    /// <summary>A pulse of 400 µs is connected for 600 + 50 + 100 µs at most.</summary>
    [Theory]
    [InlineData(100, 25, 30)]
    [InlineData(2000, 25, 400)]
    [InlineData(100, 1, 0.3)]
    public void On_a_device_that_shorts_it_flows_around_each_pulse(double hertz, int pulses, double na)
    {
        Calibrate(0.4, shorts: true);
        trains = [Make.Train(100, 200, hertz, pulses)];
        Assert.Equal(na, Find("net-dc").Value, 1e-9);
    }

    /// <summary>A pulse of 4 ticks of 100 µs is connected for 24 ticks at most.</summary>
    [Fact]
    public void On_a_coarse_clock_it_flows_for_longer()
    {
        device = device with { TickUs = 100, MinSegmentTicks = 1 };
        Calibrate(0.4, shorts: true);
        Assert.Equal(400 * 0.24, Find("net-dc").Value, 1e-9);
    }

    [Theory]
    [InlineData(0.25, 50)]
    [InlineData(-0.25, 450)]
    public void An_offset_and_an_imbalance_add_with_their_signs(double offsetUa, double na)
    {
        Calibrate(offsetUa);
        trains = [new("A1", Pulse.Biphasic(100, 200, secondAmplitudeUa: 90), Timing.ByCount(100, 25))];
        Assert.Equal(na, Find("net-dc").Value, 1e-9);
        Assert.Equal(2, Find("charge-balance").Value, 1e-9);
    }

    [Theory]
    [InlineData(false, 0.7, 300.0)]
    [InlineData(false, 1, null)]
    [InlineData(true, 0.7, null)]
    public void It_flows_through_an_electrode_that_the_program_does_not_use(bool shorts, double offsetUa, double? na)
    {
        Calibrate(offsetUa, shorts, channel: 1);
        var found = Review().Findings.SingleOrDefault(finding => finding.Electrode == "B1");
        Assert.Equal(na, found is null ? null : Math.Round(found.Value, 6));
        Assert.Equal(na is null, Review().Approved is not null);
    }

    [Fact]
    public void It_adds_to_the_current_and_the_charge_and_leaves_the_pulse_cathodic_first()
    {
        Calibrate(-0.4);
        trains = [trains[0], Make.Train(50, 200, 100, electrode: "B1")];
        Assert.Equal(400, Find("net-dc").Value, 1e-6);
        Assert.Equal(100.4, Find("current").Value, 1e-9);
        Assert.Equal(150.4, Find("summed-current").Value, 1e-9);
        Assert.Equal(20.08, Find("charge-per-phase").Value, 1e-9);
        Assert.Equal(0.2008, Find("charge-density").Value, 1e-9);
        Assert.Equal(Math.Log10(0.02008 * 200.8), Find("shannon").Value, 1e-9);
    }

    /// <summary>Through the leak, 0.4 µA settles at 0.4 V. The pulse's own overshoot is 4.2 % of 0.2 V.</summary>
    [Theory]
    [InlineData(-0.4, -0.6, 1.604)]
    [InlineData(0.4, 0.408, 1.604)]
    [InlineData(0.1, -0.2, 1.301)]
    public void It_polarises_the_interface_on_its_own_side(double offsetUa, double windowV, double complianceV)
    {
        Calibrate(offsetUa);
        Assert.Equal(windowV, Find("water-window").Value, 1e-3);
        Assert.Equal(complianceV, Find("compliance").Value, 1e-9);
    }

    [Theory]
    [InlineData(100)]
    [InlineData(1000)]
    [InlineData(2000)]
    public void A_pause_in_which_the_electrode_is_shorted_takes_some_of_that_away(double hertz)
    {
        Calibrate(-0.4, shorts: true);
        trains = [Make.Train(100, 200, hertz)];
        double volts = 0,
            lowest = 0;
        for (int us = 0; us < 1_000_000; us++)
        {
            bool connected = us % (int)(1e6 / hertz) < 750;
            volts += ((connected ? -0.4e-6 : -volts / 10e3) - volts / 1e6) * 1e-6 / 100e-9;
            lowest = Math.Min(lowest, volts);
        }

        Near.Equal(lowest, Find("water-window").Value + 0.2, 0.002);
    }

    [Fact]
    public void The_nearest_amplitude_leaves_room_for_it()
    {
        Calibrate(-0.09);
        trains = [Make.Train(100, 800, 100)];

        // 0.6 - 0.09 V on 50 nF, in 800 µs.
        measured = measured.Add("A1", new(10e3, 50, 1e6));
        Assert.Equal(Math.Floor(0.51 * 50 / 0.8), Nearest());
    }

    [Theory]
    [InlineData(-0.4, 100.4)]
    [InlineData(0.4, 99.6)]
    public void It_adds_to_the_phase_of_its_own_sign(double offsetUa, double peakUa)
    {
        Calibrate(offsetUa);
        trains = [Make.Once(Pulse.Biphasic(100, 200, secondPhaseUs: 400))];
        Assert.Equal(peakUa, Find("current").Value, 1e-9);
    }

    [Fact]
    public void No_amplitude_is_named_where_the_offset_alone_breaks_a_rule()
    {
        Calibrate(-0.4);
        trains = [Make.Train(0, 200, 100)];
        var gate = new SafetyGate(Limits with { CurrentUa = new(0.3, "test") });
        Assert.Empty(NearestAmplitude.Find(gate, new Stimulus(trains), Program()));
    }

    [Fact]
    public void No_amplitude_is_named_for_one_electrode_while_another_cannot_pass_at_any()
    {
        trains = [Make.Train(100, 200, 100), Make.Train(10, 200, 100, electrode: "B1")];
        var limits = Limits with { CurrentUa = new(50, "test") };
        Assert.Equal(50, NearestAmplitude.Find(new(limits), new Stimulus(trains), Program())["A1"]);

        // One step of 1 µA for 200 µs would polarise 10 pF by 20 V.
        measured = measured.Add("B1", new(10e3, 0.01, 1e9));
        Assert.Empty(NearestAmplitude.Find(new(limits, measured), new Stimulus(trains), Program()));
    }

    private void Calibrate(double offsetUa, bool shorts = false, int channel = 0) =>
        device = device with
        {
            Calibrations = device.Calibrations.Add(channel, new(1, offsetUa, default)),
            ShortsBetweenPulses = shorts,
        };

    private StimulusProgram Program() =>
        StimulusCompiler.Compile(new Stimulus(trains), new("two", [Disk, Disk with { Name = "B1" }]), device).Program;

    private Review Review() => new SafetyGate(Limits, measured).Review(Program());

    private Finding Find(string rule) => Review().Findings.Single(finding => finding.Rule == rule && finding.Electrode == "A1");

    private double Nearest() => NearestAmplitude.Find(new(Limits, measured), new Stimulus(trains), Program())["A1"];
}

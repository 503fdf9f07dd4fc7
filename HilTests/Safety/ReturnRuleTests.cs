using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.HilTests.Safety;

/// <summary>Electrodes have 1 kΩ and 500 nF, and the wired return 2 kΩ and 250 nF. A pulse has 100 µA and 50 nC.</summary>
public partial class ReturnRuleTests
{
    private const double NoLeakOhm = 1e13;

    private static readonly Material Surface = new("test", 2, 1, -0.6, 0.8, 1, "the test");

    private RandlesLoad? wireLoad = new(2000, 250, NoLeakOhm);
    private StimulatorCapabilities device = Make.Device;
    private SafetyLimits limits = LimitProfiles.Default;
    private ImmutableDictionary<string, RandlesLoad>? measured;
    private ImmutableDictionary<string, ElectrodeTotals> totals = [];

    private static Train Bipolar => Make.With(On("A"), new DrivenReturn("B"));

    [Theory]
    [InlineData(100, 0, 200, 100)]
    [InlineData(-40, 0, 60, 30)]
    [InlineData(100, 999, 200, 100)]
    [InlineData(100, 1000, 100, 50)]
    [InlineData(-40, 300, 140, 70)]
    public void A_wired_return_takes_the_sum_of_the_pulses_that_can_coincide(double otherUa, double delayUs, double ua, double nc)
    {
        Train[] trains = [On("A"), On("B", otherUa, delayUs)];
        Assert.Equal(ua, Find("current", "wire", trains).Value, 9);
        Assert.Equal(nc * 1e-6 / (Math.PI * 0.025 * 0.025), Find("charge-density", "wire", trains).Value, 9);
    }

    [Theory]
    [InlineData(100, 1, 0.2)]
    [InlineData(-100, 2, -0.2)]
    public void A_return_has_the_opposite_polarity(double ua, double densityLimit, double volts)
    {
        Assert.Equal(densityLimit, Find("charge-density", "wire", On("A", ua)).Limit);
        Assert.Equal(volts, Find("water-window", "wire", On("A", ua)).Value, 6);
        Assert.Equal(densityLimit, Find("charge-density", "B", Make.With(On("A", ua), new DrivenReturn("B"))).Limit);
    }

    [Fact]
    public void Driven_returns_leave_the_wired_one_nothing() =>
        Assert.All(Review(Bipolar).Findings.Where(f => f.Electrode == "wire" && f.Rule != "compliance"), f =>
            Assert.Equal(0, f.Value)
        );

    [Fact]
    public void Ramps_that_differ_are_not_taken_to_cancel()
    {
        Train Ramped(string name, double ua, Ramp ramp) => new(name, On(name, ua).Pulse, On(name).Timing, 0, ramp);
        Assert.Equal(200, Find("current", "wire", Ramped("A", 100, new(0, 1)), Ramped("B", -100, new(1, 0))).Value, 9);
        Assert.Equal(0, Find("current", "wire", Ramped("A", 100, new(0, 1)), Ramped("B", -100, new(0, 1))).Value);
    }

    [Fact]
    public void Compliance_counts_both_ends()
    {
        // 0.1 V + 0.1 V on an electrode, and 0.2 V + 0.2 V on the return for each of the two.
        Train[] two = [On("A"), On("B", 50)];
        Assert.Equal(0.2 + 0.6, Find("compliance", "A", two).Value, 6);
        Assert.Equal(0.1 + 0.6, Find("compliance", "B", two).Value, 6);
        Assert.Equal(0.6 + 0.2, Find("compliance", "wire", two).Value, 6);
        Assert.EndsWith("; with 0.6 V across wire", Find("compliance", "A", two).Source);

        wireLoad = null;
        var steered = Make.With(On("A"), new("B", 1), new("C", 3));
        Assert.Equal([0.2 + 0.15, 0.05 + 0.2, 0.15 + 0.2], "ABC".Select(e => Find("compliance", $"{e}", steered).Value), (a, b) =>
            Math.Abs(a - b) < 1e-6
        );
        measured = [new("B", new(11_000, 500, NoLeakOhm))];
        Assert.Equal(0.2 + 1.2, Find("compliance", "A", Bipolar).Value, 6);
    }

    [Fact]
    public void The_overshoots_of_trains_that_take_turns_add_on_a_leaky_return()
    {
        // With a time constant of 10 ms, 1 ms pulses every 20 ms leave this share of 0.2 V, once for each train.
        wireLoad = new(2000, 250, 40e3);
        double left = (1 - Math.Exp(-0.1)) / (1 - Math.Exp(-2));
        Assert.Equal(
            -0.2 * (1 + 2 * left),
            Find("water-window", "wire", On("A", -100), On("B", 100, 5000), On("C", 100, 10_000)).Value,
            6
        );
    }

    [Fact]
    public void An_excess_in_a_series_measurement_is_held_against_each_end()
    {
        // The stated series is 3 kΩ and 6 mV/nC. A shows 1 kΩ and 4 mV/nC more.
        measured = [new("A", new(4000, 100, NoLeakOhm))];
        Assert.Equal(-50 * 0.006, Find("water-window", "A", On("A")).Value, 6);
        Assert.Equal(50 * 0.008, Find("water-window", "wire", On("A")).Value, 6);
        Assert.Equal(0.4 + 0.5, Find("compliance", "A", On("A")).Value, 6);
        Assert.Equal(0.4 + 0.5, Find("compliance", "wire", On("A")).Value, 6);

        // The return is part of B's measurement too, which shows no excess.
        measured = measured.Add("B", new(3000, 1000 / 6.0, NoLeakOhm));
        Assert.Equal(0.6, Find("compliance", "wire", On("A")).Value, 6);
        measured = [new("A", new(1e6, 1, NoLeakOhm))];
        Assert.Equal(10 * 0.4 + 0.2, Find("compliance", "wire", On("A")).Value, 6);
    }

    [Theory]
    [InlineData(0.04, 0.03, 110)]
    [InlineData(-0.04, -0.03, 70)]
    public void The_offsets_of_all_channels_flow_through_a_wired_return(double second, double idle, double expectedNa)
    {
        wireLoad = new(2000, 250, 1e6);
        device = device with { ShortsBetweenPulses = false, Calibrations = Offsets(0.04, second, idle) };
        Train[] silent = [On("A", 0), On("B", 0)];
        Assert.Equal(expectedNa, Find("net-dc", "wire", silent).Value, 6);
        Assert.Equal(expectedNa / 1000, Math.Abs(Find("water-window", "wire", silent).Value), 6);
    }

    [Fact]
    public void An_offset_counts_for_as_long_as_its_channel_is_connected()
    {
        // It is connected for the pulse, half the pulse and 100 µs, in each 20 ms.
        (wireLoad, device) = (new(2000, 250, 1e7), device with { Calibrations = Offsets(0.04, 0, 0.04) });
        Assert.Equal(40 * 0.08, Find("net-dc", "wire", On("A")).Value, 6);
        Assert.Equal(-(3.2e-9 * 1e7 + 0.04 * 1.6 / 250), Find("water-window", "wire", On("A", 0)).Value, 6);
        Assert.Equal(100.04, Find("current", "wire", On("A")).Value, 9);
    }

    [Fact]
    public void Balance_duty_and_totals_are_those_of_all_the_trains()
    {
        limits = limits.With("max_duty", 9).With("max_total_charge", 9).With("max_total_pulses", 99);
        totals = [new("wire", new(7, 2))];
        Train[] trains = [On("A"), On("B"), On("C", delayUs: 5000)];
        Assert.Equal(10, Find("duty", "wire", trains).Value, 9);
        Assert.Equal(2 + 3 * 10 * 0.05, Find("total-charge", "wire", trains).Value, 9);
        Assert.Equal(7 + 20, Find("total-pulses", "wire", trains).Value);
        Assert.Equal(
            10,
            Find("charge-balance", "wire", Make.Once(Pulse.Biphasic(100, 500, secondAmplitudeUa: 80), "A")).Value,
            9
        );
        Assert.DoesNotContain(Review(trains).Findings, finding => finding is { Electrode: "wire", Rule: "cff" });
    }

    [Fact]
    public void The_nearest_amplitude_keeps_the_returns_limits()
    {
        ImmutableDictionary<string, double> Nearest(params Train[] trains) =>
            NearestAmplitude.Find(new(limits), new(trains), Compile(trains));
        limits = limits with { CurrentUa = new(120, "test") };
        Assert.Equal([new("A", 80), new("B", 40)], Nearest(On("A"), On("B", 50)).OrderBy(one => one.Key));
        Train[] shared = [Make.With(On("A"), new DrivenReturn("C")), Make.With(On("B"), new DrivenReturn("C"))];
        Assert.Equal([new("A", 60), new("B", 60)], Nearest(shared).OrderBy(one => one.Key));

        // The voltage across the return comes from both.
        limits = LimitProfiles.Default with { VoltageV = new(0.4001, "test") };
        Assert.Equal([new("A", 50), new("B", 25)], Nearest(On("A"), On("B", 50)).OrderBy(one => one.Key));
    }

    [Theory]
    [InlineData(55.9, 0, null)]
    [InlineData(56.1, 0, "wire: the pulses that came out take it to 100.1 % of the current limit")]
    [InlineData(57, 1.1, null)]
    public void The_monitor_adds_the_channels_for_a_wired_return(double nc, double doubtNc, string? message)
    {
        limits = limits with { CurrentUa = new(212, "test") };
        var monitor = Monitor(On("A"), On("B"));
        Assert.Equal(message, monitor.Inspect(Seen(1) with { ChargePerPhaseNc = new(nc, 0, doubtNc) })?.Message);
        var levels = new LevelReadings(1, [new(-2 * nc, 0, 2 * doubtNc), new(2 * nc, 0, 2 * doubtNc)]);
        Assert.Equal(message, Monitor(On("A"), On("B")).Inspect(levels)?.Message);
    }

    [Theory]
    [InlineData(0.059, 0, null)]
    [InlineData(0.061, 0, "net-dc")]
    [InlineData(0.061, 0.002, null)]
    [InlineData(-0.09, 0, null)]
    public void Leaks_that_each_keep_the_limit_trip_together(double secondUa, double doubtUa, string? cause)
    {
        device = device with { ShortsBetweenPulses = false };
        var monitor = Monitor(On("A"), On("B"));
        Assert.Null(monitor.Inspect(Seen(0) with { BaselineUa = new(0.04, 0) }));
        Assert.Equal(cause, monitor.Inspect(Seen(1) with { BaselineUa = new(secondUa, 0, doubtUa) })?.Cause);
    }

    /// <summary>The models give 0.1 V on the electrode, and 0.2 V on the return.</summary>
    [Theory]
    [InlineData(100, -0.79, 0, null)]
    [InlineData(100, -0.81, 0, "A")]
    [InlineData(-100, 0, 0.69, null)]
    [InlineData(-100, 0, 0.71, "wire")]
    [InlineData(-100, 0, 1.01, "A")]
    public void A_swing_that_could_take_either_end_out_of_its_window_trips(double ua, double lowV, double highV, string? on)
    {
        var pulse = Seen(0) with { Transient = new(default, default, new(lowV, 0), new(highV, 0), default) };
        Assert.Equal(on, Monitor(On("A", ua)).Inspect(pulse)?.Electrode);
    }

    /// <summary>Each train can leave 0.01 V. While they overlap, the return can take 0.8 V, which counts twice.</summary>
    [Theory]
    [InlineData(5000, 0.119, null)]
    [InlineData(5000, 0.121, "residual-voltage")]
    [InlineData(900, 1.719, null)]
    [InlineData(900, 1.721, "residual-voltage")]
    public void Another_trains_current_in_the_return_is_no_residual_voltage(double delayUs, double volts, string? cause)
    {
        var pulse = Seen(0) with { Transient = new(default, default, default, default, new(volts, 0)) };
        Assert.Equal(cause, Monitor(On("A"), On("B", 100, delayUs)).Inspect(pulse)?.Cause);
    }

    [Theory]
    [InlineData(0.69, null)]
    [InlineData(0.71, "B: the voltage from A to this return is at 101.0 % of the compliance limit")]
    public void The_monitor_adds_the_voltages_of_a_source_and_its_driven_return(double volts, string? message)
    {
        (wireLoad, limits) = (null, limits with { VoltageV = new(1, "test") });
        var monitor = Monitor(Bipolar);
        Assert.Null(monitor.Inspect(Seen(0) with { PeakV = new(0.4, 0, 0.1) }));
        Assert.Equal(message, monitor.Inspect(Seen(1) with { PeakV = new(volts, 0) })?.Message);
    }

    [Theory]
    [InlineData(0.3, null)]
    [InlineData(0.32, "residual-voltage")]
    public void A_capture_that_ends_with_its_pulse_may_hold_the_returns_polarisation(double volts, string? cause)
    {
        var pulse = Seen(0) with { Transient = new(default, default, default, default, new(volts, 0)) };
        pulse = pulse with { Capture = pulse.Capture with { CurrentCodes = [.. new short[100]] } };
        Assert.Equal(cause, Monitor(On("A")).Inspect(pulse)?.Cause);
    }

    [Theory]
    [InlineData(900, null)]
    [InlineData(5000, "short")]
    public void A_voltage_that_another_train_can_cancel_is_no_short(double delayUs, string? cause) =>
        Assert.Equal(cause, Monitor(On("A"), On("B", -100, delayUs)).Inspect(Seen(0) with { PeakV = new(0.001, 0) })?.Cause);

    [Fact]
    public void A_program_whose_two_ends_reach_the_rail_does_not_trip_there()
    {
        device = device with { ComplianceV = 0.601 };
        Assert.Null(Monitor(On("A")).Inspect(Seen(0) with { PeakV = new(0.6005, 0) }));
    }

    [Fact]
    public void On_a_constant_phase_return_trains_that_take_turns_count_in_full()
    {
        wireLoad = wireLoad! with { CpeExponent = 0.7 };
        double oneV = Find("water-window", "wire", On("A")).Value;
        double stepV = new ConstantPhaseCircuit(2000, ConstantPhaseCircuit.QOf(250, 0.7), 0.7, NoLeakOhm).StepV(100, 500);
        Assert.InRange(oneV / stepV, 1, 1.1);
        Assert.Equal(2 * oneV, Find("water-window", "wire", On("A"), On("B", 100, 5000)).Value, 9);
    }

    /// <param name="ua">Negative for an anodic-first pulse.</param>
    private static Train On(string name, double ua = 100, double delayUs = 0) =>
        new(name, Pulse.Biphasic(1, 500).Scaled(ua), Timing.ByCount(50, 10), delayUs);

    private static ImmutableDictionary<int, ChannelCalibration> Offsets(params double[] offsetsUa) =>
        offsetsUa.Index().ToImmutableDictionary(one => one.Index, one => new ChannelCalibration(1, one.Item, default));

    private static PulseMeasurement Seen(int channel) =>
        new(
            new Capture(channel, 0, 0, 10, 0, [.. new short[120]], 1, [0], 1),
            On("A").Pulse,
            [],
            default,
            new(100, 0),
            new(50, 0),
            null,
            new(0.3, 0),
            null
        );

    private StimulusProgram Compile(Train[] trains)
    {
        var array = new ElectrodeArray(
            "test",
            "ABC".Select(e => new Electrode($"{e}", 0, 0, 500, Surface, new(1000, 500, NoLeakOhm)))
        )
        {
            Return = wireLoad is null ? null : new(new("wire", 0, 0, 500, Surface, wireLoad)),
        };
        return StimulusCompiler.Compile(new(trains), array, device).Program;
    }

    private Review Review(params Train[] trains) => new SafetyGate(limits, measured) { Totals = totals }.Review(Compile(trains));

    private Finding Find(string rule, string electrode, params Train[] trains) =>
        Review(trains).Findings.Single(finding => finding.Rule == rule && finding.Electrode == electrode);

    private LiveMonitor Monitor(params Train[] trains) => new(Review(trains).Approved!);
}

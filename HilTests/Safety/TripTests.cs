using RetinaHil.HilTests.Compiler;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.HilTests.Safety;

/// <summary>
/// Each trip of the live monitor at its edge, on readings that are written out here. Unless a test says otherwise, 100 µA
/// flows for 500 µs into 10 kΩ and 100 nF from a 10 V source: 50 nC and 1.5 V.
/// </summary>
public class TripTests
{
    private const string Hit = "compliance hit: the source reached its 10 V limit, so the current is no longer controlled";

    private StimulatorCapabilities device = Box.Device;
    private SafetyLimits limits = LimitProfiles.Default;
    private Electrode electrode = new("A1", 0, 0, 520, Material.PlatinumGray, new RandlesLoad(10e3, 100, 100e3));
    private Train train = Make.Train(100, 500, 500, gapUs: 0);
    private bool probe;
    private ImmutableDictionary<string, RandlesLoad> measured = [];

    [Fact]
    public void A_capture_of_a_channel_that_is_not_in_the_program_trips()
    {
        var pulse = Seen();
        Assert.Equal(
            new Trip("stray-capture", null, "a capture came from channel 3, which the program does not use"),
            Monitor().Inspect(pulse with { Capture = pulse.Capture with { Channel = 3 } })
        );
    }

    [Fact]
    public void So_do_its_levels() =>
        Assert.Equal("stray-capture", Monitor().Inspect(new LevelReadings(3, [Read(-100), Read(100)]))?.Cause);

    [Fact]
    public void The_rail_is_hit_at_999_thousandths_and_is_an_open_circuit_under_a_tenth_of_the_charge()
    {
        const string Open = "open circuit: the source is at its 10 V limit and only ";
        var rail = Read(0.999 * 10);
        Passes(Seen() with { PeakV = Read(9.989) });
        Trips("compliance-hit", Hit, Seen() with { PeakV = rail });
        Trips("compliance-hit", Hit, Seen(4, 6) with { PeakV = rail });
        Trips("open", Open + "9.9 % of the charge flowed", Seen(4, 5.9) with { PeakV = rail });
        Trips("open", Open + "0.0 % of the charge flowed", Seen(-1, 0) with { PeakV = rail });
    }

    [Theory]
    [InlineData(94.1e3, 48.5, true)]
    [InlineData(94.1e3, 48.4, false)]
    [InlineData(94_000.00000000001, 50, false)]
    public void A_program_that_is_meant_to_come_near_the_rail_may_touch_it_if_no_charge_is_missing(
        double ohm,
        double nc,
        bool passes
    )
    {
        electrode = electrode with { Load = new RandlesLoad(ohm, 100) };
        Assert.Equal(passes ? null : "compliance-hit", Monitor().Inspect(Seen(50, nc, 1) with { PeakV = Read(10) })?.Cause);
    }

    [Theory]
    [InlineData(0.25, "compliance-hit")]
    [InlineData(0.35, null)]
    public void So_may_one_that_noise_can_carry_there(double doubtV, string? cause)
    {
        // 9.6 V, which is 0.3 V short of near.
        electrode = electrode with { Load = new RandlesLoad(91e3, 100) };
        Assert.Equal(cause, Monitor().Inspect(Seen() with { PeakV = Read(10, doubtV) })?.Cause);
    }

    [Theory]
    [InlineData(1.249, "short")]
    [InlineData(1.25, null)]
    public void A_short_is_told_only_where_the_voltage_that_is_due_would_stand_clear_of_noise(double doubtV, string? cause) =>
        Assert.Equal(cause, Monitor().Inspect(Seen() with { PeakUa = Read(125), PeakV = Read(0, doubtV) })?.Cause);

    [Fact]
    public void A_short_has_under_a_fifth_of_the_voltage_that_the_least_current_needs()
    {
        var pulse = Seen() with { PeakUa = Read(135, 10) };
        Passes(pulse with { PeakV = Read(0.25) });
        Trips(
            "short",
            "short circuit: 249 mV where the electrode model needs 1250 mV or more",
            pulse with
            {
                PeakV = Read(0.249),
            }
        );
        Passes(pulse with { PeakV = Read(0), Capture = pulse.Capture with { VoltageCodes = [] } });
    }

    [Fact]
    public void Where_noise_hides_a_short_in_single_samples_the_fitted_voltage_shows_it()
    {
        PulseMeasurement Fitted(double polarizationV, double doubtOhm = 4999) =>
            Seen() with
            {
                PeakUa = Read(125),
                PeakV = Read(1, 2),
                Transient = new(Read(1000, doubtOhm), Read(polarizationV), Read(0), Read(0), Read(0)),
            };
        Passes(Fitted(0.125));
        Passes(Fitted(0.124, doubtOhm: 5000));
        Passes(Fitted(0.124) with { PeakV = Read(2.25, 2) });
        Trips("short", "short circuit: 249 mV where the electrode model needs 1250 mV or more", Fitted(0.124));
    }

    [Fact]
    public void Under_a_scope_the_weakest_phase_must_carry_85_per_cent_of_its_charge()
    {
        Passes(Seen(50, 20));
        device = device with { Scope = "a scope" };
        Passes(Seen(50, 41.5, 1));
        Trips("shortfall", "at most 84 % of the current flowed: an open circuit, or lost compliance", Seen(50, 41, 1));
        Trips("shortfall", "at most 0 % of the current flowed: an open circuit, or lost compliance", Seen(-5, 50));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_blank_passes_with_noise_on_it(bool scope)
    {
        (train, device) = (Make.Train(0, 500), device with { Scope = scope ? "a scope" : null });
        Passes(Seen() with { NetChargeNc = Read(0.1), PeakUa = Read(0.1), PeakV = Read(0.01), ChargePerPhaseNc = Read(0.1) });
        Assert.Null(Monitor().Inspect(new LevelReadings(0, [Read(1), Read(1)])));
    }

    [Fact]
    public void A_leak_trips_beyond_its_doubt_in_one_capture_or_in_their_mean()
    {
        limits = limits with { NetDcNa = new(125, "test") };
        PulseMeasurement Leak(double ua, double sigma = 0.0625) => Seen() with { BaselineUa = new Reading(ua, sigma) };
        Passes(Leak(0.4375));
        Passes(Seen() with { BaselineUa = null });
        Trips("net-dc", "DC leak: -440 nA flows between pulses; the limit is 125 nA", Leak(0), Leak(-0.44));

        // The doubt of 312 nA falls to 180 over three captures, and to 156 over four.
        Trips("net-dc", "DC leak: 290 nA flows between pulses; the limit is 125 nA", Leak(0.3), Leak(0.3), Leak(0.3), Leak(0.26));
        Assert.Equal("net-dc", Monitor().Inspect(Leak(double.NaN))?.Cause);
    }

    [Fact]
    public void An_imbalance_trips_beyond_its_doubt_in_one_capture_or_in_their_mean()
    {
        const string Left = "charge imbalance: a pulse left ",
            Limit = " % of its charge; the limit is 5 %";
        PulseMeasurement Net(double nc) => Seen() with { NetChargeNc = new Reading(nc, 0.5) };
        Passes(Net(5));
        Trips("imbalance", Left + "-10.2" + Limit, Net(0), Net(-5.1));
        Trips("imbalance", Left + "9.0" + Limit, Net(4.2), Net(4.8));

        // Where the mean is out as well, the pulse itself is named.
        Trips("imbalance", Left + "20.0" + Limit, Net(4), Net(10));
    }

    /// <summary>
    /// With τ = 10 ms a pulse leaves 10 V × (1 − e^−0.05)² = 23.8 mV. Captured for 1.2 ms and shorted (τ = 0.909 ms) for 0.8,
    /// 1/e of that stays until the next, so a long train builds up 37.6 mV. Never shorted, e^−0.3 stays. A capture of 0.99 ms
    /// lacks up to 20 µs of the pulse, which is 20 mV, and e^−1.2 stays. Under a scope e^−0.2 stays, as if never shorted.
    /// </summary>
    [Theory]
    [InlineData(0, 120, 0.1238)]
    [InlineData(20, 120, 0.1376)]
    [InlineData(1, 300, 0.1476)]
    [InlineData(20, 300, 0.1918)]
    [InlineData(20, 99, 0.1540)]
    [InlineData(20, 101, 0.1543, 2)]
    [InlineData(20, 120, 0.2312, 0, true)]
    public void A_residual_voltage_may_be_100_mV_more_than_the_electrode_leaves_by_itself(
        long index,
        int samples,
        double allowedV,
        int lead = 0,
        bool scope = false
    )
    {
        var pulse = Seen();
        var capture = pulse.Capture with { PulseIndex = index, CurrentCodes = [.. new short[samples]], LeadSamples = lead };
        pulse = pulse with { Capture = capture with { RestUa = scope ? Read(0) : null } };
        PulseMeasurement Left(double volts) =>
            pulse with
            {
                Transient = new(default, default, default, default, Read(volts, 0.01)),
            };
        Passes(Left(allowedV + 0.0099));
        Trips(
            "residual-voltage",
            $"residual voltage: {-1000 * allowedV - 10.1:F0} mV is left after a pulse; the limit is {1000 * allowedV:F0} mV",
            Left(-allowedV - 0.0101)
        );
    }

    /// <summary>A leak leaves I·Rt·(1 - e^(-T/τ))² after a pulse, and an offset settles at its own I·Rt.</summary>
    [Theory]
    [InlineData(400, 0, 0.1238)]
    [InlineData(80, 0, 0.1367)]
    [InlineData(100, 0.04, 0.1278)]
    [InlineData(100, -0.04, 0.1278)]
    public void What_the_measured_load_or_the_untrimmed_offset_leaves_is_no_fault(double nf, double offsetUa, double allowedV)
    {
        electrode = electrode with { Material = electrode.Material with { CathodicWindowV = -1 } };
        measured = measured.Add("A1", new(10e3, nf, 100e3));
        device = device with { Calibrations = device.Calibrations.Add(0, new(1, offsetUa, default)) };
        Passes(Seen() with { Transient = new(default, default, default, default, Read(allowedV - 1e-4)) });
        var over = Seen() with { Transient = new(default, default, default, default, Read(allowedV + 1e-4)) };
        Assert.Equal("residual-voltage", Monitor().Inspect(over)?.Cause);
    }

    [Fact]
    public void A_train_of_no_current_with_an_untrimmed_offset_is_held_to_the_limits_and_not_to_zero()
    {
        train = Make.Train(0, 500, 500);
        device = device with { Calibrations = device.Calibrations.Add(0, new(1, 0.04, default)) };
        Passes(Seen());
    }

    [Fact]
    public void The_current_and_the_voltage_that_come_out_are_held_to_their_limits()
    {
        limits = limits with { CurrentUa = new(125, "test"), VoltageV = new(2, "test") };
        Passes(Seen() with { PeakUa = Read(135, 10), PeakV = Read(2.5, 0.5) });
        Trips("over-limit", Over(100.8, "current"), Seen() with { PeakUa = Read(136, 10) });
        Trips("over-limit", Over(105, "compliance"), Seen() with { PeakV = Read(2.6, 0.5) });
    }

    /// <summary>A disk of 520 µm has 2.1237e-3 cm², on which each of these limits comes to 100 nC.</summary>
    [Theory]
    [InlineData("charge-density")]
    [InlineData("shannon")]
    [InlineData("charge-per-phase")]
    public void So_is_the_charge(string rule)
    {
        limits = rule switch
        {
            "charge-density" => limits with { ChargeDensityMcPerCm2 = new(100e-6 / 2.1237e-3, "test") },
            "shannon" => limits with { ShannonK = new(Math.Log10(0.1 * 0.1 / 2.1237e-3), "test") },
            _ => limits with { MicroelectrodeDiameterUm = new(600, "test"), MicroelectrodeChargeNc = new(100, "test") },
        };
        Passes(Seen() with { ChargePerPhaseNc = Read(104.9, 5) });
        Trips("over-limit", Over(101, rule), Seen() with { ChargePerPhaseNc = Read(106, 5) });
    }

    [Fact]
    public void The_measured_polarisation_stays_in_the_water_window()
    {
        electrode = electrode with { Material = electrode.Material with { CathodicWindowV = -0.625, AnodicWindowV = 0.75 } };
        PulseMeasurement Swing(double lowV, double highV) =>
            Seen() with
            {
                Transient = new(default, default, Read(lowV, 0.125), Read(highV, 0.125), default),
            };
        Passes(Swing(-0.75, 0.875));
        Trips("water-window", "the electrode swung from -0.76 to 0.00 V, outside its water window", Swing(-0.76, 0));
        Trips("water-window", "the electrode swung from 0.00 to 0.88 V, outside its water window", Swing(0, 0.88));
    }

    [Fact]
    public void The_root_cause_is_named_before_what_follows_from_it()
    {
        (device, limits) = (device with { Scope = "a scope" }, limits with { CurrentUa = new(125, "test") });
        var pulse = Seen() with { Transient = new(default, default, Read(-1), default, default) };
        (string Cause, Func<PulseMeasurement, PulseMeasurement> Spoil)[] faults =
        [
            ("water-window", p => p),
            ("over-limit", p => p with { PeakUa = Read(130) }),
            ("residual-voltage", p => p with { Transient = p.Transient! with { ResidualV = Read(1) } }),
            ("imbalance", p => p with { NetChargeNc = Read(10) }),
            ("net-dc", p => p with { BaselineUa = Read(1) }),
            ("shortfall", p => p with { Phases = Seen(50, 40).Phases }),
            ("short", p => p with { PeakV = Read(0) }),
            ("compliance-hit", p => p with { PeakV = Read(10) }),
        ];
        Assert.All(faults, fault => Assert.Equal(fault.Cause, Monitor().Inspect(pulse = fault.Spoil(pulse))?.Cause));
    }

    [Fact]
    public void A_probe_takes_an_open_or_a_short_for_an_answer_and_still_watches_the_stimulator()
    {
        (probe, train, limits) = (true, Make.Train(10, 200, pulses: 4), limits with { CurrentUa = new(20, "test") });
        var pulse = Seen(2, 2) with { PeakUa = Read(10), ChargePerPhaseNc = Read(3.5, 0.5) };
        Passes(pulse with { PeakV = Read(0) });
        Passes(pulse with { PeakV = Read(0.999 * 10), NetChargeNc = Read(1) });
        Trips("over-limit", "a probe of 2 nC came out as 3.6 nC", pulse = pulse with { ChargePerPhaseNc = Read(3.6, 0.5) });
        Trips("over-limit", Over(105, "current"), pulse = pulse with { PeakUa = Read(21) });
        Assert.Equal("imbalance", Monitor().Inspect(pulse = pulse with { PeakV = Read(9.98), NetChargeNc = Read(1) })?.Cause);
        Assert.Equal("net-dc", Monitor().Inspect(pulse with { BaselineUa = Read(1) })?.Cause);
    }

    [Theory]
    [InlineData(-83, 0, 83, null)]
    [InlineData(-100, -1, 100, null)]
    [InlineData(-100, 0, 82, "at most 84 % of the current flowed: an open circuit, or lost compliance")]
    [InlineData(100, 0, -100, "at most 0 % of the current flowed: an open circuit, or lost compliance")]
    [InlineData(-100, 0, 109, null)]
    [InlineData(-100, 0, 110, "charge imbalance: a pulse left 10.0 % of its charge; the limit is 5 %")]
    [InlineData(-127, 0, 127, null)]
    [InlineData(-128, 0, 127, "the pulse that came out is at 100.8 % of the current limit")]
    [InlineData(-128, 0, 100, "charge imbalance: a pulse left -28.0 % of its charge; the limit is 5 %")]
    public void Levels_alone_show_a_shortfall_an_imbalance_and_too_much_current(
        double first,
        double gap,
        double second,
        string? message
    )
    {
        // The doubts of 2 µA add up to 2.2 nC of net charge, on top of the limit of 2.5.
        (train, limits) = (Make.Train(100, 500, gapUs: 100), limits with { CurrentUa = new(125, "test") });
        var trip = Monitor().Inspect(new LevelReadings(0, [Read(first, 2), Read(gap, 2), Read(second, 2)]));
        Assert.Equal(message, trip?.Message[4..]);
    }

    [Theory]
    [InlineData(121, null)]
    [InlineData(123, "over-limit")]
    public void Levels_show_too_much_charge(double ua, string? cause)
    {
        limits = limits with { MicroelectrodeDiameterUm = new(600, "test"), MicroelectrodeChargeNc = new(60, "test") };
        Assert.Equal(cause, Monitor().Inspect(new LevelReadings(0, [Read(-ua, 2), Read(ua, 2)]))?.Cause);
    }

    private static Reading Read(double value, double doubt = 0) => new(value, 0, doubt);

    private static string Over(double percent, string rule) =>
        FormattableString.Invariant($"the pulse that came out is at {percent:F1} % of the {rule} limit");

    private PulseMeasurement Seen(double firstNc = 50, double secondNc = 50, double doubtNc = 0) =>
        new(
            new Capture(0, 0, 0, 10, 0, [.. new short[120]], 1, [0], 1),
            train.Pulse,
            [
                .. PulsePhase
                    .Of(train.Pulse)
                    .Zip([firstNc, secondNc], (phase, nc) => new PhaseMeasurement(phase, [], null, null, Read(nc, doubtNc))),
            ],
            Read(0),
            Read(100),
            Read(50),
            Read(0),
            Read(1.5),
            null
        );

    private LiveMonitor Monitor()
    {
        var program = StimulusCompiler.Compile(new Stimulus(train), new ElectrodeArray("test", [electrode]), device).Program;
        var gate = new SafetyGate(limits, measured);
        return new LiveMonitor((probe ? gate.ReviewProbe(program) : gate.Review(program)).Approved!);
    }

    private void Passes(PulseMeasurement pulse) => Assert.Null(Monitor().Inspect(pulse));

    /// <summary>On the last pulse, and not before.</summary>
    private void Trips(string cause, string message, params PulseMeasurement[] pulses)
    {
        var monitor = Monitor();
        Assert.All(pulses[..^1], pulse => Assert.Null(monitor.Inspect(pulse)));
        Assert.Equal(new Trip(cause, "A1", "A1: " + message), monitor.Inspect(pulses[^1]));
    }
}

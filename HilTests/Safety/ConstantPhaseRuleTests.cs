using RetinaHil.HilTests.Compiler;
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

/// <summary>
/// The rules and the monitor on a constant-phase element with n = 0.7, behind 1 kΩ. Unless a test says otherwise, one pulse of
/// 100 µA and 100 µs a phase is played. The rules add 2 % of the peak.
/// </summary>
public class ConstantPhaseRuleTests
{
    private static readonly Pulse Biphasic = Pulse.Biphasic(100, 100);

    private ConstantPhaseCircuit circuit = new(1e3, 5e-7, 0.7, 1e12);
    private StimulatorCapabilities device = Box.Device with { CurrentStepUa = 1, TickUs = 10, MinPauseTicks = 0 };
    private ImmutableDictionary<string, RandlesLoad> measured = [];
    private RandlesLoad? stated;
    private Train train = Make.Once(Biphasic);

    private RandlesLoad Load => RandlesLoad.OfConstantPhase(circuit.AccessOhm, circuit.Q, circuit.Exponent, circuit.TransferOhm);

    private double PeakV => circuit.StepV(100, 100);

    [Fact]
    public void The_rules_take_the_power_law_in_place_of_charge_over_capacitance()
    {
        Near.Equal(-1.02 * PeakV, Find("water-window").Value, 1e-3);
        Near.Equal(0.1 + 1.02 * PeakV, Find("compliance").Value, 1e-3);
    }

    /// <summary>1 µA gives 3.489 mV. As a capacitor, the element would pass 207 µA.</summary>
    [Theory]
    [InlineData(168, true)]
    [InlineData(169, false)]
    public void The_water_window_is_kept_to_the_microampere(double ua, bool approved)
    {
        train = Make.Once(Pulse.Biphasic(ua, 100));
        Assert.Equal((approved, approved), (1.02 * circuit.StepV(ua, 100) < 0.6, Review().Approved is not null));
    }

    [Fact]
    public void A_measured_element_counts_where_the_bench_file_states_a_capacitor()
    {
        (stated, measured) = (new(1e3, Load.CapacitanceNf), measured.Add("A1", Load));
        Near.Equal(-1.02 * PeakV, Find("water-window").Value, 1e-3);
        Assert.EndsWith(" nF of a constant-phase element", Find("water-window").Source);
    }

    /// <summary>
    /// A short takes away what the anodic phase left, so the next pulses go further than the first. Here it ends 50 µs before
    /// each pulse.
    /// </summary>
    [Theory]
    [InlineData(1, 40, 300, 300)]
    [InlineData(40, 1, 300, 12_000)]
    [InlineData(2, 24, 200, 500)]
    [InlineData(3, 10, 400, 1200)]
    public void Later_pulses_of_a_train_are_judged_too(int burst, int repeats, int withinUs, int periodUs)
    {
        circuit = circuit with { TransferOhm = 1e5 };
        var timing = Timing.ByCount(1e6 / periodUs, repeats, burst == 1 ? null : new Burst(burst, 1e6 / withinUs));
        train = new("A1", Biphasic, timing);
        var ua = new double?[1205];
        for (int k = 0; k < burst * repeats; k++)
        {
            int onset = 5 + (k / burst * periodUs + k % burst * withinUs) / 10;
            Array.Fill(ua, -100, onset, 10);
            Array.Fill(ua, 100, onset + 10, 10);
            int lead = Math.Min(5, (k % burst == 0 ? periodUs - (burst - 1) * withinUs - 200 : withinUs - 200) / 20);
            Array.Fill(ua, 0, onset - lead, lead);
        }

        double lowestV = circuit.InterfaceV(ua, 10).Min();
        Assert.True(lowestV < -1.02 * PeakV);
        Assert.InRange(Find("water-window").Value / lowestV, 1.02, 1.12);
    }

    /// <summary>A device that shorts may connect the electrode for 20 ticks beyond a pulse.</summary>
    [Theory]
    [InlineData(1, false, 1e18, 0)]
    [InlineData(5, false, 4000, 0)]
    [InlineData(5, true, 4000, 1000)]
    public void The_pause_after_a_burst_and_the_end_of_the_short_are_the_program_s(
        int bursts,
        bool shorts,
        double afterUs,
        double leadUs
    )
    {
        device = device with { TickUs = 50, MinSegmentTicks = 1, ShortsBetweenPulses = shorts };
        train = new("A1", Biphasic, bursts == 1 ? Timing.Once(new(3, 2000)) : Timing.ByCount(200, bursts, new(3, 2000)));
        Near.Equal(Load.PolarizeTrain(Biphasic, afterUs, 3, 500, leadUs).LowestV, Find("water-window").Value, 1e-9);
    }

    [Theory]
    [InlineData(true, 1000)]
    [InlineData(true, 2500)]
    [InlineData(false, 1000)]
    public void An_untrimmed_offset_builds_up_on_the_element(bool shorts, double hertz)
    {
        (circuit, train) = (circuit with { TransferOhm = 2e4 }, new("A1", Biphasic, Timing.ByCount(hertz, 10)));
        double withoutV = Find("water-window").Value;
        device = device with { Calibrations = device.Calibrations.Add(0, new(1, -0.4, default)), ShortsBetweenPulses = shorts };

        // The electrode is connected for 200 + 100 + 100 µs.
        double?[] ua = [.. Enumerable.Range(0, 3000).Select(i => i % 100 < 40 ? -0.4 : (double?)null)];
        double offsetV = shorts && hertz == 1000 ? 1.02 * circuit.InterfaceV(ua, 10).Min() : -0.4e-6 * 2e4;
        Near.Equal(offsetV, Find("water-window").Value - withoutV, 0.01);
    }

    /// <summary>The last sample begins 10 µs before the capture's end. With none after the pulse, it may hold the peak.</summary>
    [Theory]
    [InlineData(31, 100)]
    [InlineData(22, 10)]
    [InlineData(21, null)]
    public void The_slow_tail_of_a_pulse_is_no_residual_voltage_and_100_mV_more_is(int samples, int? afterUs)
    {
        double naturalV = afterUs is { } us
            ? circuit.StepV(-100, us + 200) + circuit.StepV(200, us + 100) + circuit.StepV(-100, us) + 0.02 * PeakV
            : 1.02 * PeakV;
        var monitor = new LiveMonitor(Review().Approved!);
        short[] codes = [.. Enumerable.Range(0, samples).Select(i => (short)(i < 20 ? 200 * (i / 10) - 100 : 0))];
        var pulse = PulseMeter.Measure(new(0, 0, 0, 10, 0, [.. codes], 1, [], 1), Biphasic);
        var accessOhm = new Reading(Load.AccessOhm, 0);
        string? Cause(double residualV) =>
            monitor.Inspect(pulse with { Transient = new(accessOhm, default, default, default, new(residualV, 0)) })?.Cause;
        Assert.Null(Cause(naturalV + 0.099));
        Assert.Equal("residual-voltage", Cause(naturalV + 0.101));
    }

    private Review Review()
    {
        var array = new ElectrodeArray("one", [new("A1", 0, 0, 520, Material.PlatinumGray, stated ?? Load)]);
        return new SafetyGate(LimitProfiles.Default, measured).Review(
            StimulusCompiler.Compile(new(train), array, device).Program
        );
    }

    private Finding Find(string rule) => Review().Findings.Single(finding => finding.Rule == rule);
}

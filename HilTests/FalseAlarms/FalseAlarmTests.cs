using RetinaHil.Controller.Records;
using static System.FormattableString;

namespace RetinaHil.HilTests.FalseAlarms;

/// <summary>
/// One case of each kind that a faultless bench must pass, and the faults that it must still show on those shapes.
/// </summary>
[Trait("Speed", "Slow")]
public class FalseAlarmTests
{
    private const string FullDuty = "amplitude: 400 uA, phase: 500 us, frequency: 1 kHz, duration: 5 s";
    private const string Scope =
        "scope: {device: rigol-ds1000z, electrode: E1, current: {channel: 1, shunt: 1 kohm}, "
        + "voltage: {channel: 2, attenuation: 10, includes_shunt: true}}";

    private static string SteppedSine =>
        Stepped(64, 625, i => -10 * Math.Sin(2 * Math.PI * (i + 0.5) / 64)) + ", frequency: 25 Hz, duration: 1 s";

    [Fact]
    public void A_train_with_no_pause() => Assert.Contains("imbalance", Passed(FullDuty));

    [Fact]
    public void A_train_with_almost_no_pause_where_uneven_edges_would_add_up_to_dc() =>
        Passed(FullDuty.Replace("1 kHz", "992 Hz"));

    [Fact]
    public void A_train_that_follows_a_polarised_electrode_at_once() =>
        Passed(
            "amplitude: 100 uA, phase: 1 ms, frequency: 500 Hz, pulses: 499}}, {stimulus: {amplitude: 10 uA, phase: 100 us",
            Load(100e3, 200, 1e6)
        );

    [Fact]
    public void A_stepped_sine() => Assert.InRange(Passed(SteppedSine).Count(name => name.Contains("amplitude")), 30, 64);

    [Fact]
    public void An_exponential_whose_steps_are_each_too_small_to_be_a_level() =>
        Assert.Contains("access_voltage", Passed(Stepped(62, 200, i => (i < 31 ? -30 : 30) * Math.Exp(-0.04 * (i % 31)))));

    [Fact]
    public void Two_phases_of_one_sign_with_a_gap_shorter_than_a_sample() =>
        Passed(Segments((-30, 4000), (40, 2000), (0, 6), (10, 4000)));

    [Fact]
    public void A_short_phase_that_begins_in_the_last_edge_of_the_pulse_before() =>
        Passed("amplitude: 1000 uA, phase: 16 us, gap: 1568 us, frequency: 625 Hz, pulses: 60");

    [Fact]
    public void Such_a_phase_at_the_rail() =>
        Passed("amplitude: 822 uA, phase: 13 us, gap: 6 us, frequency: 31250 Hz, pulses: 1000", Load(14_580, 1540, 5e6));

    [Fact]
    public void A_small_capacitance_which_sums_the_noise_of_the_current() =>
        Passed("amplitude: 1.2 uA, phase: 1900 us, gap: 40 us, frequency: 170 Hz, pulses: 250", Load(2500, 4.05, 5e6));

    [Fact]
    public void A_polarisation_far_below_the_noise() =>
        Passed("amplitude: 1.1 uA, phase: 1700 us, gap: 70 us, frequency: 280 Hz, pulses: 400", Load(22_850, 78_000, 5e6));

    [Fact]
    public void A_weak_pulse_whose_noise_turns_resistance_into_polarisation()
    {
        // An exponential of 4 µA into 51 kΩ.
        var files = new RandomFiles(8382, BenchKind.Default);
        Assert.Equal(Verdict.Pass, new MemoryRun(files.Bench, files.Protocol).Play(8382)[0].Verdict);
    }

    [Fact]
    public void A_train_that_begins_as_the_last_edge_of_another_ends() =>
        Passed(
            "amplitude: 200 uA, phase: 30 us, gap: 940 us, frequency: 1 kHz, pulses: 100}}, "
                + "{stimulus: {amplitude: 10 uA, phase: 4 ms",
            Load(4700, 1e6, 5e6),
            "slew: 100 uA/us"
        );

    [Fact]
    public void An_interface_that_settles_within_a_sample() =>
        Passed("amplitude: 1.4 uA, phase: 1100 us, gap: 490 us, frequency: 250 Hz, pulses: 10", Load(587, 2.58, 4150));

    [Fact]
    public void A_leaky_interface_that_starts_each_pulse_polarised() =>
        Assert.Contains(
            "polarization_voltage",
            Passed("amplitude: 10 uA, phase: 500 us, frequency: 1 kHz, pulses: 50", Load(2000, 20, 20e3))
        );

    [Fact]
    public void A_voltage_below_one_code_of_a_quiet_converter() =>
        Passed("amplitude: 1 uA, phase: 500 us", Load(500, 5000, 5e6), "compliance: 200 V, voltage_noise: 0 mV");

    [Fact]
    public void Noise_that_reaches_the_rail() =>
        Passed(
            "amplitude: 97 uA, phase: 500 us, frequency: 50 Hz, pulses: 10",
            Load(10e3, 1e5, 5e6),
            "compliance: 1 V, voltage_noise: 20 mV"
        );

    [Theory]
    [InlineData(300)]
    [InlineData(500)]
    public void A_capture_of_few_samples(int phaseUs) =>
        Passed(
            Invariant($"amplitude: 1 uA, phase: {phaseUs} us, frequency: {5e5 / phaseUs} Hz, duration: 40 s"),
            stimulator: "tick: 100 us, current_noise: 3 uA"
        );

    [Fact]
    public void Such_a_capture_at_the_rail() =>
        Passed(
            "amplitude: 34.5 uA, phase: 50 us, frequency: 10 kHz, duration: 2 s",
            Load(95_648, 94_000, 5e6),
            "tick: 25 us, compliance: 3.3 V"
        );

    [Fact]
    public void Fine_steps_under_a_scope() =>
        Passed(
            Stepped(62, 50, i => (i < 31 ? -200 : 200) * (i % 31 + 0.5) / 30.5) + ", frequency: 60 Hz, pulses: 12",
            more: Scope
        );

    [Fact]
    public void Pulses_that_run_into_each_other_under_a_scope() =>
        Passed(Segments((30, 100), (-20, 400), (25, 200)) + ", frequency: 1428.5714285714 Hz, pulses: 100", more: Scope);

    [Theory]
    [InlineData("gain-error, size: 5 %", "over-limit", "amplitude")]
    [InlineData("gain-error, size: -5 %", null, "amplitude")]
    [InlineData("phase-mismatch, size: 3 %", null, "imbalance")]
    [InlineData("phase-mismatch, size: -6 %", "imbalance", "imbalance")]
    [InlineData("dc-leak, size: 0.5 uA", "residual-voltage", "")]
    [InlineData("capacitance-error, size: -30 %", null, "polarization_voltage")]
    [InlineData("capacitance-error, size: -70 %", "water-window", "")]
    public void A_fault_still_shows_with_no_pause(string fault, string? cause, string failed) =>
        Shows(FullDuty.Replace("400 uA", "420 uA"), fault, cause, failed);

    [Theory]
    [InlineData("gain-error, size: 5 %", null, "amplitude")]
    [InlineData("gain-error, size: -5 %", null, "amplitude")]
    [InlineData("phase-mismatch, size: 3 %", null, "imbalance")]
    [InlineData("phase-mismatch, size: -6 %", "imbalance", "imbalance")]
    [InlineData("dc-leak, size: 0.5 uA", "imbalance", "")]
    [InlineData("capacitance-error, size: -30 %", null, "polarization_voltage")]
    [InlineData("capacitance-error, size: -70 %", "water-window", "")]
    public void A_fault_still_shows_on_a_stepped_sine(string fault, string? cause, string failed) =>
        Shows(SteppedSine, fault, cause, failed);

    /// <param name="cause">Null where any trip, or none, will do.</param>
    /// <param name="failed">Part of the name of a measurement that must fail; empty for none.</param>
    private static void Shows(string stimulus, string fault, string? cause, string failed)
    {
        var step = Play(stimulus, "", $"faults: [{{kind: {fault}}}]", "").Single();
        Assert.Equal(cause ?? step.Delivery.Trip?.Cause, step.Delivery.Trip?.Cause);
        Assert.True(
            failed == "" || step.Measurements.Any(m => m.Status == MeasurementStatus.Fail && m.Name.Contains(failed)),
            string.Join("\n", MemoryRun.Alarms(step))
        );
    }

    /// <summary>The names of the measurements that passed, after a run with no alarm.</summary>
    private static string[] Passed(string stimulus, string load = "", string stimulator = "", string more = "")
    {
        var steps = Play(stimulus, load, stimulator, more);
        Assert.Empty(steps.SelectMany(MemoryRun.Alarms));
        Assert.All(steps, step => Assert.Equal(Verdict.Pass, step.Verdict));
        var measurements = steps.SelectMany(step => step.Measurements);
        return [.. measurements.Where(m => m.Status == MeasurementStatus.Pass).Select(m => m.Name)];
    }

    private static List<StepRecord> Play(string stimulus, string load, string stimulator, string more) =>
        new MemoryRun(
            $"stimulator: {{device: virtual, {stimulator}}}\n"
                + $"array: {{type: disk, diameter: 520 um, material: platinum, {load}}}\n{more}",
            $"waive_cff: slow trains are tested too\nrest: 0 ms\nsteps: [{{stimulus: {{{stimulus}}}}}]"
        ).Play();

    private static string Load(double accessOhm, double nf, double transferOhm) =>
        Invariant($"access_resistance: {accessOhm} ohm, capacitance: {nf} nF, transfer_resistance: {transferOhm} ohm");

    private static string Stepped(int count, double us, Func<int, double> ua) =>
        Segments([.. Enumerable.Range(0, count).Select(i => (ua(i), us))]);

    private static string Segments(params (double Ua, double Us)[] segments) =>
        $"segments: [{string.Join(", ", segments.Select(s => Invariant($"{{current: {s.Ua:F4} uA, duration: {s.Us} us}}")))}]";
}

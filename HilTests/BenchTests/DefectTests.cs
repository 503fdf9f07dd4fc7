using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;

namespace RetinaHil.HilTests.BenchTests;

/// <summary>Each expected size is what the bench file plants, of which the host is never told.</summary>
[Trait("Speed", "Slow")]
public sealed class DefectTests : BenchTestCase
{
    [Fact]
    public void The_good_virtual_stimulator_passes_the_acceptance_plan_with_everything_measured()
    {
        var run = Play(File.ReadAllText(Example("stimulator-acceptance.yaml")), BenchOf(Dummy));

        Assert.Equal((Verdict.Pass, 8, 0), (run.Verdict, run.Steps.Length, run.NotMeasured));
        Assert.All(Results(run, "compliance"), r => Assert.True(r is { Value: null, Low: > 11 and < 12 }));
    }

    [Fact]
    public void The_good_virtual_array_passes_the_health_check_with_the_values_of_its_geometry()
    {
        var run = Play(File.ReadAllText(Example("array-health.yaml")), BenchOf(Argus, more: "wiring: [A1, B1]"));

        // A 260 µm platinum disk in saline: ρ / 4r, and 250 µF/cm². The window's edge is at -0.6 V.
        double ohm = 78 / (4 * 130e-4),
            nf = 250e3 * Math.PI * 130e-4 * 130e-4;
        (string Quantity, double Expected)[] expected =
        [
            ("impedance", double.Hypot(ohm, 1e9 / (2 * Math.PI * 1000 * nf))),
            ("access_resistance", ohm),
            ("capacitance", nf),
            ("access_voltage", ohm * 50e-6),
            ("emc", -20 / nf),
            ("charge_injection_limit", 0.6 * 0.25),
        ];
        Assert.Equal(Verdict.Pass, run.Verdict);
        Assert.All(expected, e => Assert.Equal(1, Results(run, e.Quantity, "A1").Single().Value!.Value / e.Expected, 0.01));
    }

    [Theory]
    [InlineData("kind: gain-error, size: -4 %", "linearity", "gain_error", -4, "gain error")]
    [InlineData("kind: offset, size: 1.5 uA", "linearity", "offset", 1.5, "offset")]
    [InlineData("kind: bow, size: 2 uA, span: 500 uA", "linearity", "inl", 20, "at 250 µA")]
    [InlineData("kind: bit-error, bit: 12, size: -0.5 uA", "linearity", "dnl", -5, "code 4096")]
    [InlineData("kind: timing-error, size: 3 %", "timing", "rate_error", 100 / 1.03 - 100, "rate error")]
    [InlineData("kind: width-error, size: 12 us", "timing", "width_error", 12, "width error")]
    [InlineData("kind: phase-mismatch, size: 6 %", "mismatch", "amplitude_mismatch", 6, "amplitude mismatch")]
    [InlineData("kind: dc-leak, size: -300 nA", "leakage", "leakage", -0.3, "nA")]
    [InlineData("kind: low-compliance, size: 7.3 V", "compliance", "compliance", 7.3, "falls short")]
    [InlineData("kind: output-resistance, size: 1.5 Mohm", "output-impedance", "output_impedance", 1.5e6, "MΩ")]
    [InlineData("kind: crosstalk, from: CH1, size: 1.2 %", "crosstalk", "crosstalk", 1.2, "from CH1")]
    [InlineData("kind: drift, size: -5 %", "soak", "drift_rate", -5, "%/min")]
    [InlineData("kind: gain-error, size: 2 %, after: 6 s", "soak", "drift", 2, "after")]
    public void A_defect_of_a_stimulator_fails_its_test_on_its_channel_alone_and_is_sized_within_5_percent(
        string fault,
        string test,
        string quantity,
        double planted,
        string words
    )
    {
        var run = PlayExample("stimulator-acceptance.yaml", test, BenchOf(Dummy, $"{{{fault}, electrode: CH2}}"));

        AssertCaught(run, "CH2", quantity, planted, words);
    }

    [Theory]
    [InlineData("timing", "kind: timing-error, size: 4 %", "width_error", 4, "±2 %")]
    [InlineData("timing", "kind: timing-error, size: 6 %", "gap_error", 3, "±2 %")]
    [InlineData("{kind: timing, limits: {rise_time: 1 %}}", "kind: timing-error, size: 0 %", "rise_time", 16, "≤ 1 %")]
    [InlineData("{kind: linearity, levels: 4, amplitude: 20 uA}", "kind: offset, size: 0.8 uA", "offset", 8, "±2 LSB")]
    [InlineData(
        "{kind: linearity, levels: 4, limits: {inl: 0.5 uA}}",
        "kind: bow, size: 1 uA, span: 200 uA",
        "inl",
        1,
        "±500 nA"
    )]
    public void A_limit_holds_in_either_of_its_units(string test, string fault, string quantity, double planted, string words)
    {
        string slew = quantity == "rise_time" ? "slew: 2.5 uA/us" : "";

        AssertCaught(
            Play(Plan(test), BenchOf("{type: dummy, resistance: 5 kohm}", $"{{{fault}}}", slew)),
            "CH1",
            quantity,
            planted,
            words
        );
    }

    [Fact]
    public void A_coarse_and_noisy_stimulator_is_probed_until_its_dummy_load_is_certain()
    {
        const string Coarse = "current_step: 4 uA, tick: 10 us, current_noise: 1 uA, voltage_noise: 5 mV";

        var run = Play(Plan("impedance"), BenchOf("{type: dummy, resistance: 4.7 kohm, capacitance: 220 nF}", more: Coarse));
        var hopeless = Play(Plan("impedance"), BenchOf("{type: dummy, resistance: 1 kohm}", more: Coarse));

        Assert.Equal((Verdict.Pass, Verdict.Fail), (run.Verdict, hopeless.Verdict));
        Assert.All(hopeless.Steps[0].Test!.Results, r => Assert.Equal(ResultStatus.NotMeasured, r.Status));
    }

    [Theory]
    [InlineData(", voltage: {channel: 2, attenuation: 10, includes_shunt: true}")]
    [InlineData("")]
    public void A_defect_is_sized_through_a_scope_with_or_without_its_voltage(string voltage)
    {
        string bench =
            BenchOf(Argus, "{kind: phase-mismatch, size: 3 %}")
            + $"scope: {{device: rigol-ds1000z, electrode: A1, current: {{channel: 1, shunt: 1 kohm}}{voltage}}}";

        AssertCaught(Play(Plan("{kind: mismatch, electrode: A1}"), bench), "A1", "amplitude_mismatch", 3, "±2 %");
        Assert.Equal(voltage.Length > 0 ? 0 : 2, Check(Plan("impedance"), bench).ExitCode);
    }

    [Fact]
    public void A_slow_output_stage_fails_on_its_rise_time()
    {
        var run = PlayExample("stimulator-acceptance.yaml", "timing", BenchOf(Dummy, more: "slew: 4 uA/us"), "CH1");

        AssertCaught(run, "CH1", "rise_time", 0.8 * 200 / 4, "rise time");
    }

    [Theory]
    [InlineData("kind: resistance-error, size: 300 %", "impedance", "impedance", 6119, "at 1 kHz")]
    [InlineData("kind: resistance-error, size: 150 %", "transient", "access_resistance", 3750, "access resistance")]
    [InlineData("kind: capacitance-error, size: -60 %", "transient", "capacitance", 53.09, "capacitance")]
    [InlineData("kind: capacitance-error, size: -60 %", "charge-injection", "charge_injection_limit", 0.06, "extrapolated")]
    public void A_defect_of_an_electrode_fails_its_test_and_is_sized_within_5_percent(
        string fault,
        string test,
        string quantity,
        double planted,
        string words
    )
    {
        var run = PlayExample("array-health.yaml", test, BenchOf(Argus, $"{{{fault}, electrode: A1}}"), "[A1, C1]");

        AssertCaught(run, "A1", quantity, planted, words);
    }

    [Fact]
    public void A_sound_pixel_gives_the_charge_that_ngspice_does_and_a_dim_lamp_does_not_count_against_it()
    {
        string plan = "waive_cff: a pixel in a fixture\n" + Plan("{kind: pixel, irradiance: 3 mW/mm2, pulse: 0.7 ms}");
        static string Lamp(string faults) =>
            $"light: {{device: virtual, faults: {{{faults}}}}}\nimplant: {{type: prima, access_resistance: 150 kohm}}";

        // The first pulse gives 1.4223 nC and the fifteenth 1.4056.
        Assert.InRange(Results(Play(plan, Lamp("gain_error: 0 %")), "charge").Single().Value!.Value, 1.395, 1.43);
        Assert.Equal(0, Results(Play(plan, Lamp("gain_error: -20 %")), "current_error").Single().Value!.Value, 0.5);
        AssertCaught(Play(plan, Lamp("pixel_responsivity: -25 %")), "pixel", "current_error", -25, "3 mW/mm² for 700 µs");
        Assert.Equal(Verdict.Fail, Play(plan, Lamp("pixel_shunt: 100 kohm")).Verdict);
    }

    [Fact]
    public void A_limit_that_the_bench_cannot_resolve_is_not_measured_and_fails_the_run()
    {
        var run = Play(
            Plan(
                "{kind: leakage, limits: {leakage: 1 nA}}",
                "{kind: compliance, limits: {compliance: 11.9 V}}",
                "{kind: output-impedance, limits: {output_impedance: 10 Gohm}}"
            ),
            BenchOf("{type: dummy, resistance: 10 kohm, capacitance: 100 nF}")
        );

        Assert.Equal(Verdict.Fail, run.Verdict);
        Assert.All(run.Steps.SelectMany(step => step.Test!.Results), r =>
        {
            Assert.Equal(ResultStatus.NotMeasured, r.Status);
            Assert.Contains("cannot tell from the limit", r.Message);
        });
    }

    [Fact]
    public void Compliance_is_found_on_a_plain_resistor_and_a_strong_source_is_not_driven_into_its_rail()
    {
        const string Resistor = "{type: dummy, channels: 2, resistance: 20 kohm}";
        var run = Play(
            Plan("compliance"),
            BenchOf(Resistor, "{kind: low-compliance, size: 5 V, electrode: CH1}, {kind: gain-error, size: 12 %}")
        );

        AssertCaught(run, "CH1", "compliance", 5, "≥ 10.8 V");
    }

    private static void AssertCaught(RunRecord run, string subject, string quantity, double planted, string words)
    {
        Assert.Equal(Verdict.Fail, run.Verdict);
        Assert.All(run.Steps.SelectMany(step => step.Test!.Results).Where(r => r.Subject != subject), r =>
            Assert.False(r.IsUnmet, r.Message)
        );
        Assert.NotEmpty(Results(run, quantity, subject));
        foreach (var result in Results(run, quantity, subject))
        {
            Assert.Equal(ResultStatus.Fail, result.Status);
            Assert.Equal(1, result.Value!.Value / planted, 0.05);
            Assert.StartsWith($"{subject}: ", result.Message);
            Assert.Contains(words, result.Message);
            Assert.Contains(result.Message, Wording.Problems(run.Steps[0]));
            TestContext.Current.TestOutputHelper!.WriteLine($"{100 * (result.Value / planted - 1):F2} % off: {result.Message}");
        }
    }
}

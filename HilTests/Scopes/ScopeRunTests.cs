using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Scopes;

/// <summary>Benches with a scope, from their files to their records.</summary>
public class ScopeRunTests : CliTest
{
    private const string Shunt = "electrode: A1, current: {channel: 1, shunt: 1 kohm}",
        Train =
            "steps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us, gap: 100 us, frequency: 100 Hz, pulses: 6}}]";

    [Fact]
    public void With_a_voltage_probe_all_but_the_leak_is_measured()
    {
        var run = Run(Train, File.ReadAllText(Example("benches/virtual-scope.yaml"))).Json;
        Assert.Equal(
            ("pass", "true", "DS1054Z EMULATED"),
            (run.Text("verdict"), run.Text("simulated"), run.Text("bench.stimulator.scope"))
        );
        Assert.Equal(["dc_leak"], Named(run, "not-measured"));
    }

    [Fact]
    public void Without_one_the_voltages_are_not_measured_and_their_column_is_empty()
    {
        var run = Run(Train, Bench(Shunt)).Json;
        Assert.Equal(["access_voltage", "polarization_voltage", "dc_leak"], Named(run, "not-measured"));
        Assert.DoesNotContain("Voltage across", File.ReadAllText(run.Text("report")));
        Assert.Equal(0, Cli("runs", "export", run.Text("run_id"), "--out", Out).ExitCode);
        Assert.EndsWith(",", File.ReadLines(Directory.GetFiles(Out, "captures.csv", SearchOption.AllDirectories)[0]).Last());
    }

    [Theory]
    [InlineData("gain-error, size: 6 %", "cathodic_amplitude", 53)]
    [InlineData("timing-error, size: 4 %", "rate", 100 / 1.04)]
    [InlineData("resistance-error, size: 40 %", "access_voltage", 1.4 * 0.075)]
    public void A_planted_fault_fails_with_its_size(string fault, string name, double value)
    {
        var result = Run(Train, Bench($"{Shunt}, voltage: {{channel: 2, includes_shunt: true}}", $"faults: [{{kind: {fault}}}]"));
        var found = result.Json.List("steps.0.measurements").Single(m => m.Text("name") == name);
        Assert.Equal((1, "fail"), (result.ExitCode, found.Text("status")));
        Near.Equal(value, found.Number("measured"), 0.01);
    }

    [Fact]
    public void Two_probes_watch_two_electrodes_in_one_shot()
    {
        const string Two = """
            steps:
              - stimulus:
                  - {electrode: A1, amplitude: 50 uA, phase: 450 us, frequency: 100 Hz, pulses: 4}
                  - {electrode: B1, amplitude: 20 uA, phase: 200 us, frequency: 100 Hz, pulses: 4, delay: 2 ms}
            """;
        var run = Run(
            Two,
            Bench($"probes: [{{{Shunt}}}, {{electrode: B1, current: {{channel: 4, sensitivity: 100 uA/V, invert: true}}}}]")
        ).Json;
        Assert.Equal(("pass", 8), (run.Text("verdict"), run.Number("steps.0.delivery.captures")));
        Near.Equal(20, run.List("steps.0.measurements").Last(m => m.Text("name") == "anodic_amplitude").Number("measured"), 0.01);
    }

    [Fact]
    public void Every_waveform_of_the_examples_passes_under_a_scope()
    {
        var result = Run(File.ReadAllText(Example("waveforms.yaml")), Bench(Shunt));
        Assert.True(result.ExitCode == 0, result.Json["message"]?.ToString());
    }

    [Theory]
    [InlineData("electrode: A1, current: {channel: 1}", "either 'shunt'")]
    [InlineData("electrode: A1, current: {channel: 1, shunt: 1000}", "has no unit")]
    [InlineData("electrode: A1, current: {channel: 5, shunt: 1 kohm}", "from 1 to 4")]
    [InlineData("current: {channel: 1, shunt: 1 kohm}", "'electrode' is missing")]
    [InlineData(Shunt + ", voltage: {channel: 2}", "'includes_shunt' is missing")]
    [InlineData(Shunt + ", voltage: {channel: 1, includes_shunt: no}", "used twice")]
    [InlineData(Shunt + ", address: 127.0.0.1", "has no address")]
    [InlineData(Shunt + ", address: '127.1'", "is no address")]
    [InlineData(Shunt + ", address: 'TCPIP::127.0.0.1::INSTR'", "is no address")]
    [InlineData(Shunt + ", address: '127.0.0.1:99999'", "from 1 to 65535")]
    public void A_scope_that_is_described_wrongly_is_refused_with_the_cause(string keys, string cause)
    {
        var result = Check(Train, Bench(keys));
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public void A_file_is_not_written_to_as_if_it_were_a_scope()
    {
        string notes = Write("notes.txt", "keep");
        Assert.Contains("not a USB instrument", Run(Train, Bench(Shunt), "--scope", notes).Error);
        Assert.Equal("keep", File.ReadAllText(notes));
    }

    private static string Bench(string scope, string stimulator = "faults: {kind: gain-error, size: 0 %}") =>
        BenchWith(stimulator) + $"scope: {{device: keysight-infiniivision, {scope}}}\n";

    private static IEnumerable<string> Named(System.Text.Json.Nodes.JsonNode run, string status) =>
        run.List("steps.0.measurements").Where(m => m.Text("status") == status).Select(m => m.Text("name"));
}

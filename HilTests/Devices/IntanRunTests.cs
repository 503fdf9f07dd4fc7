using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Devices;

[Trait("Speed", "Slow")]
public class IntanRunTests : CliTest
{
    private const string OnePulse = "steps:\n  - stimulus: {electrode: A1, amplitude: 50 uA, phase: 400 us}\n";

    [Fact]
    public void The_first_example_passes_on_the_emulator_and_no_commanded_current_is_reported_as_measured()
    {
        var run = Cli("run", Example("first-run.yaml"), "--bench", Example("benches/intan.yaml"), "--json", "--out", Out).Json;
        Assert.Equal(("pass", "true"), (run.Text("verdict"), run.Text("simulated")));
        Assert.Equal([1, 25, 25, 25, 25, 25], run.List("steps").Select(step => step.Number("delivery.pulses")));
        var measured = run.List("steps").SelectMany(step => step.List("measurements")).Where(m => m.Text("status") == "pass");
        Assert.Contains(measured, m => m.Text("name") == "access_voltage");
        Assert.All(measured, m => Assert.Matches("voltage$|^rate$", m.Text("name")));

        Cli("runs", "export", run.Text("run_id"), "--format", "csv", "--out", Out);
        string[] lines = File.ReadAllLines(Path.Combine(Out, run.Text("run_id"), "captures.csv"));
        Assert.EndsWith("current_ua,voltage_v", lines[0], StringComparison.Ordinal);
        Assert.All(lines.Skip(1), line => Assert.Matches(@",,[-\d.]+$", line));
    }

    [Fact]
    public void A_driven_return_is_played_and_a_sine_is_refused()
    {
        string bench = File.ReadAllText(Example("benches/intan.yaml"));
        var run = Run(OnePulse.Replace("50 uA", "50 uA, return: B2", StringComparison.Ordinal), bench).Json;
        Assert.Equal(("pass", 2), (run.Text("verdict"), run.Number("steps.0.delivery.pulses")));
        const string Sine = "{electrode: A1, shape: sine, amplitude: 5 uA, frequency: 200 Hz, duration: 100 ms}";
        Assert.Equal(2, Check($"steps:\n  - stimulus: {Sine}\n", bench).ExitCode);
    }

    /// <summary>
    /// With periods of 301 and 601 samples, the second train gains one on the first in each period, and has 18 to go.
    /// </summary>
    [Theory]
    [InlineData("50 Hz", 3)]
    [InlineData("100 Hz", 0)]
    public void Trains_that_the_longer_period_brings_together_are_added(string rate, int exitCode)
    {
        const string Train = "amplitude: 100 uA, phase: 200 us, pulses: 100";
        string protocol =
            "limits: {max_summed_current: 150 uA}\nsteps:\n  - stimulus:\n"
            + $"    - {{electrode: A1, {Train}, frequency: 100 Hz}}\n"
            + $"    - {{electrode: B2, {Train}, frequency: {rate}, delay: 1 ms}}\n";
        Assert.Equal(exitCode, Check(protocol, File.ReadAllText(Example("benches/intan.yaml"))).ExitCode);
    }

    [Theory]
    [InlineData("current_step: 1 uA", "'sample_rate' is missing")]
    [InlineData("sample_rate: 10 kHz, current_step: 1 uA", "20, 25 or 30 kHz")]
    [InlineData("sample_rate: 30 kHz, current_step: 3 uA", "0.5, 1, 2, 5, 10 uA")]
    [InlineData("sample_rate: 30 kHz, current_step: 1 uA, wiring: [A1], channels: [A-032]", "no channel from A-000")]
    [InlineData("sample_rate: 30 kHz, current_step: 1 uA, wiring: [A1, A2], channels: [A-001, a-001]", "a channel of its own")]
    [InlineData("sample_rate: 30 kHz, current_step: 1 uA, address: 127.0.0.1", "has no address")]
    public void A_wrong_bench_is_named(string keys, string cause)
    {
        var result = Check(OnePulse, $"stimulator: {{device: intan, emulated: true, {keys}}}\narray: {{type: argus-i}}\n");
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error, StringComparison.Ordinal);
    }
}

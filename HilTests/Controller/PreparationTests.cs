using RetinaHil.Controller.Store;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

/// <summary>Calibration, the pre-flight check, and the bench keys of real devices.</summary>
[Trait("Speed", "Slow")]
public class PreparationTests : CliTest
{
    private const string Protocol =
        "steps: [{stimulus: {electrode: B1, amplitude: 300 uA, phase: 200 us, frequency: 50 Hz, pulses: 10}}]";

    private const string Pi =
        "device: raspberry-pi, emulated: true, source: 200 uA/V, compliance: 10 V, sense: 125 uA/V, divider: 5";

    [Theory]
    [InlineData("{kind: gain-error, size: -7 %}", 1, 0.93, 0)]
    [InlineData("{kind: gain-error, size: 6 %}, {kind: dc-leak, size: -1.59 uA}", 4, 1.06, -1.59)]
    public void A_stimulator_that_fails_passes_once_it_is_calibrated(string faults, int exitBefore, double gain, double offsetUa)
    {
        string keys = $"faults: [{faults}]";
        Assert.Equal(exitBefore, Run(Protocol, BenchWith(keys)).ExitCode);

        var found = Calibrate(BenchWith(keys), "B1").Json;
        Assert.Equal(gain, found.Number("gain"), 0.001);
        Assert.Equal(offsetUa, found.Number("offset_ua"), 0.02);
        Assert.Equal((1, "2030-01-02"), (found.Number("channel"), found.Text("date")));

        var run = Run(Protocol, BenchWith($"{keys}, calibration: out/calibration.yaml"));
        Assert.Equal(0, run.ExitCode);
        Near.Equal(300, run.Json.Number("steps.0.measurements.0.measured"), 0.002);
        Assert.Contains("B1: calibrated on 2030-01-02", File.ReadAllText(run.Json.Text("report")));
    }

    [Fact]
    public void Calibrating_another_channel_keeps_the_first_and_both_runs_are_on_record()
    {
        Calibrate(BenchWith(""), "A1");
        string[] lines = File.ReadAllLines(Calibrate(BenchWith(""), "C1").Json.Text("file"));
        Assert.Equal(["  - {channel: 0", "  - {channel: 2"], lines[5..].Select(line => line.Split(',')[0]));
        Assert.Equal(2, Cli("runs", "list", "--out", Out, "--json").Json.List("runs").Length);
    }

    [Theory]
    [InlineData("{kind: phase-mismatch, size: 3 %}", "polarities differ by 3.0 %")]
    [InlineData("{kind: resistance-error, size: -53 %}", "check the resistor")]
    public void What_a_gain_and_an_offset_cannot_mend_is_not_stored(string fault, string problem)
    {
        var result = Calibrate(BenchWith($"faults: [{fault}]"), "A1");
        Assert.Equal(1, result.ExitCode);
        Assert.Contains(problem, result.Json.Text("problem"));
        Assert.False(File.Exists(Path.Combine(Out, "calibration.yaml")));
    }

    [Fact]
    public void Readings_from_an_oscilloscope_calibrate_without_firing()
    {
        string readings = Write("scope.csv", "asked_ua;measured_v\n0;0,005\n-100;-1,035\n100;1,045\n50;0,525");
        var found = Calibrate(BenchWith(""), "A1", "--readings", readings).Json;
        Assert.Equal((1.04, 0.5), (Math.Round(found.Number("gain"), 9), Math.Round(found.Number("offset_ua"), 9)));
        Assert.False(File.Exists(Path.Combine(Out, "runs.db")));
    }

    [Fact]
    public void The_pi_is_calibrated_through_its_own_adc() =>
        Assert.Equal(
            4095.0 / 4096,
            Calibrate($"stimulator: {{{Pi}}}\narray: {{type: argus-i}}", "A1").Json.Number("gain"),
            0.001
        );

    [Fact]
    public void Calibration_keeps_the_water_window_of_the_electrode_that_may_still_be_connected()
    {
        const string Bench = "stimulator: {device: virtual}\narray: {type: argus-i, capacitance: 10 nF}";
        Assert.Equal(1, Calibrate(Bench, "A1").Json.Number("gain"), 0.002);

        var run = Cli("runs", "show", "--out", Out, "--json").Json;
        double mostNc = run.List("steps").Max(step => step.Number("trains.0.amplitude_ua")) * 0.25;
        Assert.InRange(1.25 * mostNc / 10, 0.5, 0.6);
        Assert.Equal(0, Check(run.Text("protocol.text"), Bench).ExitCode);
    }

    [Theory]
    [InlineData("stimulator: {device: virtual, current_step: 5 uA}\narray: {type: argus-i, capacitance: 1 nF}", "water-window")]
    [InlineData("stimulator: {device: virtual, current_step: 30 uA, calibration: old.yaml}\narray: {type: argus-i}", "net-dc")]
    public void Calibration_fires_nothing_that_the_bench_refuses_on_its_own_electrode(string bench, string rule)
    {
        WriteCalibration("old.yaml", "virtual stimulator", "30 uA", "12 uA", simulated: true);
        var result = Calibrate(bench, "A1");
        Assert.Equal((3, "false"), (result.ExitCode, result.Json.Text("calibrated")));
        Assert.Contains($"{rule} on A1", result.Json.Text("problem"));
        Assert.False(File.Exists(Path.Combine(Out, "runs.db")));
    }

    [Theory]
    [InlineData(
        "pulsepal, model: 1, isolator: 100 uA/V, compliance: 30 V",
        "Pulse Pal 1",
        "7.84313725 uA",
        "3.0 uA",
        3000,
        3000,
        3
    )]
    [InlineData("pulsepal, isolator: 100 uA/V, compliance: 30 V", "Pulse Pal 2", "0.03051804 uA", "3.0 uA", 9.2, 9.3, 0)]
    [InlineData("stimjim", "Stimjim", "1 uA", "0.4 uA", 20, 40, 0)]
    [InlineData("retinahil", "retinahil", "0.05 uA", "0.52 uA", 1.25, 2, 0)]
    public void The_offset_that_a_device_cannot_trim_counts_as_net_dc_for_as_long_as_it_flows(
        string device,
        string identity,
        string step,
        string offset,
        double leastNa,
        double mostNa,
        int exitCode
    )
    {
        WriteCalibration("offset.yaml", identity, step, offset, simulated: false);
        var result = Check(
            "steps: [{stimulus: {electrode: A1, amplitude: 55 uA, phase: 450 us, gap: 100 us, frequency: 50 Hz, duration: 1 s}}]",
            $"stimulator: {{device: {device}, port: no-such-port, wiring: [A1], calibration: offset.yaml}}\narray: {{type: argus-i}}"
        );
        Assert.Equal(exitCode, result.ExitCode);
        Assert.InRange(
            result.Json.List("steps.0.safety").Single(f => f.Text("rule") == "net-dc").Number("value"),
            leastNa,
            mostNa
        );
    }

    [Theory]
    [InlineData("device: virtual", "virtual stimulator", "0.1 uA", "10 us")]
    [InlineData("device: virtual", "virtual stimulator", "0.1 uA", "3 ms")]
    [InlineData("device: virtual, tick: 500 us", "virtual stimulator", "0.1 uA", "500 us")]
    [InlineData("device: virtual, tick: 10 us", "virtual stimulator", "0.1 uA", "10 us")]
    [InlineData("device: virtual, tick: 50 us", "virtual stimulator", "0.1 uA", "1.5 ms")]
    [InlineData(Pi, "Raspberry Pi", "0.122100122 uA", "1.5 ms")]
    public void No_driver_keeps_the_electrode_connected_for_longer_than_net_dc_assumes(
        string keys,
        string identity,
        string step,
        string phase
    )
    {
        WriteCalibration("offset.yaml", identity, step, "0.02 uA", simulated: true);
        var run = Run(
            $"steps: [{{stimulus: {{electrode: A1, amplitude: 10 uA, phase: {phase}, frequency: 50 Hz, pulses: 2}}}}]",
            $"stimulator: {{{keys}, calibration: offset.yaml}}\narray: {{type: argus-i}}"
        ).Json;
        using var store = RunStore.Open(Out);
        double flowedNa = 20 * store.Captures(run.Text("run_id"), 1, 0).Max(capture => capture.LengthUs) / 20_000;
        Assert.InRange(
            run.List("steps.0.safety").Single(f => f.Text("rule") == "net-dc").Number("value"),
            flowedNa,
            3 * flowedNa
        );
    }

    [Fact]
    public void Calibration_and_the_run_say_how_much_offset_is_left()
    {
        const string Keys = "current_step: 1 uA, faults: [{kind: dc-leak, size: 1.06 uA}]";
        Assert.Equal(0.06, Calibrate(BenchWith(Keys), "B1").Json.Number("untrimmed_offset_ua"), 0.01);
        var run = Run(Protocol, BenchWith($"{Keys}, calibration: out/calibration.yaml")).Json;
        Assert.Matches(@"(5[5-9]|6[0-5]) nA cannot be trimmed", File.ReadAllText(run.Text("report")));
    }

    [Fact]
    public void The_measured_load_feeds_the_compliance_rule()
    {
        // The model's 750 Ω is really 45 kΩ, so 300 µA would need 13.5 V.
        var result = Run(Protocol, BenchWith("preflight: true, faults: [{kind: resistance-error, size: 5900 %}]"));
        var run = result.Json;
        Assert.Equal(
            (3, "compliance", "not-fired"),
            (result.ExitCode, run.Text("steps.0.violations.0.rule"), run.Text("steps.0.delivery.outcome"))
        );
        Near.Equal(45e3, run.Number("preflight.0.measured_load.access_ohm"), 0.01);
        Assert.InRange(run.Number("steps.0.violations.0.nearest_amplitude_ua"), 250, 264);
        Assert.Equal((10, 6), (run.Number("preflight.0.trains.0.amplitude_ua"), run.Number("preflight.0.delivery.pulses")));
        Assert.Equal(result.Output, Cli("runs", "show", "--out", Out, "--json").Output);
    }

    [Fact]
    public void An_open_electrode_is_found_before_the_protocol_fires()
    {
        var run = Run(Protocol, BenchWith("preflight: true, faults: [{kind: open}]")).Json;
        Assert.Equal(("fault", "not-run"), (run.Text("verdict"), run.Text("steps.0.verdict")));
        Assert.Contains("pre-flight check of B1", run.Text("message"));
    }

    [Fact]
    public void The_pre_flight_is_no_stronger_than_the_protocol_and_does_not_fire_for_a_refused_one()
    {
        string bench = BenchWith("preflight: true");
        Assert.Equal(4, Run(Protocol.Replace("300 uA", "4 uA"), bench).Json.Number("preflight.0.trains.0.amplitude_ua"));
        Assert.Empty(Run(Protocol.Replace("300 uA", "3 mA"), bench).Json.List("preflight"));
    }

    [Fact]
    public void A_bench_is_checked_against_its_devices_data_sheet_without_opening_it()
    {
        static string Bench(string keys) =>
            $"stimulator: {{{keys}, port: no-such-port, wiring: [D4, B1]}}\narray: {{type: argus-i}}";
        var stimjim = Check(Protocol, Bench("device: stimjim")).Json.At("steps.0.trains.0.program");
        Assert.Equal((1, -300), (stimjim.Number("channel"), stimjim.Number("segments.0.weight")));
        Assert.Equal(
            200,
            Check(Protocol, Bench("device: pulsepal, isolator: 20 uA/V, compliance: 30 V")).Json.Number("violations.0.limit"),
            0.01
        );
    }

    [Theory]
    [InlineData("device: stimjim", "'port' is missing")]
    [InlineData("device: stimjim, port: p, isolator: 1 mA/V", "no meaning for the device 'stimjim'")]
    [InlineData("device: stimjim, port: p, preflight: true", "cannot measure")]
    [InlineData("device: pulsepal, port: p, isolator: 100 uA, compliance: 9 V", "a current per volt")]
    [InlineData("device: virtual, wiring: [A1, a1]", "one channel only")]
    [InlineData("device: virtual, wiring: [A1]", "no electrode 'B1'")]
    [InlineData("device: virtual, calibration: other.yaml", "is for 'Stimjim'")]
    [InlineData("device: virtual, calibration: real.yaml", "made on a real stimulator")]
    [InlineData("device: virtual, calibration: real.yaml, current_step: 1 uA", "steps of 0.1 µA")]
    [InlineData("device: pulsepal, port: p, simulated: true", "isolator's gain")]
    [InlineData(Pi + ", pins: {enable: 17}", "line 17 is taken")]
    [InlineData(Pi + ", reference: 1 V", "clips")]
    public void A_bench_that_makes_no_sense_is_bad_input(string keys, string cause)
    {
        const string Channels = "channels: [{channel: 0, gain: 1.01, offset: 0 uA, date: 2030-01-01}]";
        Write("other.yaml", $"device: Stimjim\nstep: 1 uA\nsimulated: true\n{Channels}");
        Write("real.yaml", $"device: virtual stimulator\nstep: 0.1 uA\nsimulated: false\n{Channels}");
        var result = Run(Protocol, $"stimulator: {{{keys}}}\narray: {{type: argus-i}}");
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(cause, result.Error);
    }

    private void WriteCalibration(string name, string device, string step, string offset, bool simulated) =>
        Write(
            name,
            $"device: {device}\nstep: {step}\nsimulated: {simulated}\n"
                + $"channels: [{{channel: 0, gain: 1.0, offset: {offset}, date: 2030-01-01}}]"
        );

    private CliResult Calibrate(string bench, string electrode, params string[] more) =>
        Cli([
            "calibrate",
            "stimulator",
            "--bench",
            Write("bench.yaml", bench),
            "--resistor",
            "10kohm",
            "--electrode",
            electrode,
            "--out",
            Out,
            "--json",
            .. more,
        ]);
}

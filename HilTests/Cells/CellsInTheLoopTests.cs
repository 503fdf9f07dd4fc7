using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Cells;

[Trait("Speed", "Slow")]
public class CellsInTheLoopTests : CliTest
{
    /// <summary>With the midget 240 µm below, this is golden row M22, whose threshold is 2.214 µA.</summary>
    private const string Pulse = "phase: 400 us, gap: 400 us";

    private static string Bench(string more = "") =>
        $"stimulator: {{device: virtual, current_step: 5 nA, current_noise: 2 nA{more}}}\n"
        + "array: {type: custom, material: sirof, diameter: 200 um, electrodes: [{name: A, x: 500 um}, {name: B, x: 2000 um}]}\n";

    private static string Protocol(string stimulus, string cell = "z: -240 um, expect: active") =>
        $"steps:\n  - stimulus: {stimulus}\n    cells:\n      - {{cell: midget-rgc, {cell}}}\n";

    private static string On(string electrode, double amplitudeUa, string more = "") =>
        FormattableString.Invariant($"{{electrode: {electrode}, amplitude: {amplitudeUa} uA, {Pulse}{more}}}");

    [Fact]
    public void The_example_drives_the_bipolar_cell_alone_and_its_report_and_record_say_so()
    {
        var run = Cli("run", Example("cells.yaml"), "--bench", Example("benches/subretinal.yaml"), "--out", Out, "--json");
        Assert.Equal(0, run.ExitCode);
        Assert.Equal(["active", "silent"], run.Json.List("steps.0.cells").Select(cell => cell.Text("captured.state")));
        string page = File.ReadAllText(run.Json.Text("report"));
        Assert.Contains("bipolar cell: release from all terminals", page);
        Assert.Contains("Flicker at 50 Hz", page);
        Cli("runs", "export", run.Json.Text("run_id"), "--format", "csv", "--out", Out);
        string[] rows = File.ReadAllLines(Directory.GetFiles(Out, "cells.csv", SearchOption.AllDirectories).Single());
        Assert.EndsWith(",3,ganglion cell,alpha-rgc,P1,0,0,95,active,pass,active,active,1,", rows[5]);
        Assert.Equal(
            run.Json.Text("steps.2.cells"),
            Cli("runs", "show", run.Json.Text("run_id"), "--out", Out, "--json").Json.Text("steps.2.cells")
        );
    }

    [Theory]
    [InlineData(2.15, 1, "silent")]
    [InlineData(2.28, 0, "active")]
    public void A_cell_changes_state_at_NEURONs_threshold_and_the_verdict_with_it(double amplitudeUa, int exitCode, string state)
    {
        var run = Run(Protocol(On("A", amplitudeUa)), Bench());
        Assert.Equal(
            (exitCode, state, state),
            (run.ExitCode, run.Json.Text("steps.0.cells.0.captured.state"), run.Json.Text("steps.0.cells.0.ideal.state"))
        );
    }

    [Fact]
    public void It_is_the_captured_waveform_that_is_judged()
    {
        string protocol = "tolerances: {amplitude: 20 %, charge: 20 %}\n" + Protocol(On("A", 2.28));
        var run = Run(protocol, Bench(", faults: [{kind: gain-error, size: -8 %}]"));
        Assert.DoesNotContain(run.Json.List("steps.0.measurements"), m => m.Text("status") == "fail" && m.Text("unit") == "uA");
        Assert.Equal(
            ("active", "silent", "fail"),
            (
                run.Json.Text("steps.0.cells.0.ideal.state"),
                run.Json.Text("steps.0.cells.0.captured.state"),
                run.Json.Text("steps.0.cells.0.status")
            )
        );
        Assert.Contains("a cell that was not as expected", run.Json.Text("message"));
    }

    [Theory]
    [InlineData("0 %", "silent")]
    [InlineData("2 %", "active")]
    public void A_fault_late_in_a_train_is_not_averaged_away(string gain, string state)
    {
        // The train is about 1 % under threshold, and so is the mean of its pulses with the fault in the last tenth.
        var run = Run(
            "steps:\n  - stimulus: {electrode: A, first: anodic, phase: 200 us, gap: 2 ms, "
                + "frequency: 50 Hz, duration: 1 s, amplitude: 6.58 uA}\n"
                + "    cells: [{cell: alpha-rgc, z: 95 um}]\n",
            "stimulator: {device: virtual, current_step: 10 nA, current_noise: 5 nA, "
                + $"faults: [{{kind: gain-error, size: {gain}, after: 900 ms}}]}}\n"
                + "array: {type: custom, material: sirof, diameter: 30 um, electrodes: [{name: A}]}\n"
        );
        Assert.Equal(
            ("silent", state),
            (run.Json.Text("steps.0.cells.0.ideal.state"), run.Json.Text("steps.0.cells.0.captured.state"))
        );
    }

    [Fact]
    public void Every_electrode_acts_from_its_own_place_and_at_its_own_time()
    {
        // B is over the axon 1.5 mm along, where the threshold is about 3.8 µA.
        int Spikes(string stimulus) =>
            (int)Run(Protocol(stimulus, "electrode: A, z: -240 um"), Bench()).Json.Number("steps.0.cells.0.captured.spikes");
        Assert.Equal(0, Spikes(On("B", 3)));
        Assert.Equal(1, Spikes($"[{On("A", 3)}, {On("B", 5)}]"));
        Assert.Equal(2, Spikes($"[{On("A", 3)}, {On("B", 5, ", delay: 60 ms")}]"));
    }

    [Fact]
    public void A_stimulus_of_no_current_leaves_a_cell_silent() =>
        Assert.Equal(
            "pass",
            Run(Protocol(On("A", 0), "z: -240 um, expect: silent"), Bench()).Json.Text("steps.0.cells.0.status")
        );

    [Fact]
    public void An_expectation_that_no_capture_can_test_fails_the_step_and_a_stop_saves_no_verdict()
    {
        var bench = BenchReader.Read(new TextFile("bench.yaml", Bench()));
        var protocol = ProtocolReader.Read(
            new TextFile("protocol.yaml", Protocol(On("A", 1), "z: -240 um, expect: silent")),
            bench
        );
        using var rig = bench.Open(1);
        var planned = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, rig.Stimulator.Capabilities).Steps[0];
        var judge = new CellSimulation();
        judge.Add((PlannedStimulus)planned, planned.Record with { Verdict = Verdict.Pass }, [null]);
        var saved = new List<StepRecord>();
        Assert.False(judge.Judge(saved.Add, new CancellationToken(canceled: true)));
        Assert.True(judge.Judge(saved.Add, default));
        Assert.Equal((Verdict.Fail, MeasurementStatus.NotMeasured), (Assert.Single(saved).Verdict, saved[0].Cells[0].Status));
        Assert.Contains("no waveform was captured", Assert.Single(Wording.Problems(saved[0])));
    }

    [Theory]
    [InlineData("", "z: -20 um", "would cut the plane of electrode A")]
    [InlineData("", "expect: active", "'z' is missing")]
    [InlineData("", "z: -240", "has no unit")]
    [InlineData("", "z: -240 um, expect: firing", "active, silent")]
    [InlineData("", "z: -240 um, electrode: C", "'C' is not known")]
    [InlineData(", frequency: 50 Hz, duration: 11 s", "z: -240 um", "modelled for 10 s at most")]
    public void A_cell_that_cannot_be_modelled_is_refused_before_anything_fires(string train, string cell, string cause)
    {
        var run = Run(Protocol(On("A", 1, train), cell), Bench());
        Assert.Equal((2, 4), (run.ExitCode, run.Json.Number("line")));
        Assert.Contains(cause, run.Error);
        Assert.False(Directory.Exists(Out));
    }

    [Fact]
    public void Check_shows_the_flicker_figure_beside_the_CFF_rule()
    {
        string[] Flags(string rate) =>
            ["check", "--amplitude", "20uA", "--phase", "450us", "--diameter", "260um", "--duration", "3s", "--frequency", rate];
        double? Percent(string rate) => Cli([.. Flags(rate), "--json"]).Json.At("steps.0.flicker_percent")?.GetValue<double>();
        Assert.Equal(100, Percent("1Hz"));

        // Patients saw marked flicker at 10 Hz, a little at 30 Hz, and none at 60 Hz.
        Assert.True(Percent("10Hz") > 2 * Percent("30Hz") && Percent("30Hz") > 1.5 * Percent("60Hz"));
        Assert.Null(Percent("500Hz"));
        Assert.Contains("Flicker at 60 Hz", Cli(Flags("60Hz")).Output);
    }
}

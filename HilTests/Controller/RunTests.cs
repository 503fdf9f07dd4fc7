using System.Text.Json.Nodes;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

public class RunTests : CliTest
{
    private const string Train =
        "electrode: A1, amplitude: 60 uA, phase: 450 us, gap: 100 us, frequency: 50 Hz, duration: 200 ms";
    private const string OneStep = $"steps: [{{stimulus: {{{Train}}}}}]\n";

    [Theory]
    [InlineData("first-run.yaml", null, 0, "pass")]
    [InlineData("waveforms.yaml", null, 0, "pass")]
    [InlineData("sine.yaml", null, 0, "pass")]
    [InlineData("soak.yaml", null, 0, "pass")]
    [InlineData("long-phase.yaml", "benches/raspberry-pi.yaml", 0, "pass")]
    [InlineData("first-run.yaml", "benches/faulty-stimulator.yaml", 1, "fail")]
    [InlineData("refused.yaml", null, 3, "refused")]
    [InlineData("first-run.yaml", "benches/broken-lead.yaml", 4, "fault")]
    [Trait("Speed", "Slow")]
    public void Each_example_ends_as_it_says(string protocol, string? bench, int exitCode, string verdict)
    {
        string[] args = ["run", Example(protocol), "--out", Out, .. bench is null ? [] : new[] { "--bench", Example(bench) }];
        var result = Cli([.. args, "--json"]);
        Assert.Equal(
            (exitCode, verdict, "true", ""),
            (result.ExitCode, result.Json.Text("verdict"), result.Json.Text("simulated"), result.Error)
        );
        Assert.StartsWith(Path.Combine(Out, result.Json.Text("run_id")), result.Json.Text("report"));
        Assert.Contains("Simulated.", File.ReadAllText(result.Json.Text("report")));

        var readable = Cli(args);
        Assert.Contains("SIMULATED", readable.Output);
        Assert.Contains($"\n{verdict.ToUpperInvariant()}  ", readable.Output);
    }

    [Fact]
    public void A_refused_step_keeps_the_safe_steps_before_it_from_firing()
    {
        var run = Cli("run", Example("refused.yaml"), "--out", Out, "--json").Json;
        Assert.Equal(["not-run", "refused"], run.List("steps").Select(step => step.Text("verdict")));
        Assert.All(run.List("steps"), step => Assert.Equal("not-fired", step.Text("delivery.outcome")));
        Assert.Equal(0, run.Number("bench_time_s"));

        // 0.1 mC/cm² on 5.309e-4 cm² is 53.09 nC, which is 54.45 µA for 975 µs.
        Assert.Equal(54.4, run.Number("steps.1.violations.0.nearest_amplitude_ua"));
    }

    [Fact]
    public void A_trip_leaves_the_later_steps_unfired()
    {
        var run = Cli(
            "run",
            Example("first-run.yaml"),
            "--bench",
            Example("benches/broken-lead.yaml"),
            "--out",
            Out,
            "--json"
        ).Json;
        Assert.Equal(
            ["pass", "pass", "fault", "not-run", "not-run", "not-run"],
            run.List("steps").Select(step => step.Text("verdict"))
        );
        Assert.Equal(("partial", "open"), (run.Text("steps.2.delivery.outcome"), run.Text("steps.2.delivery.trip.cause")));
        Assert.Empty(run.List("steps.2.predictions"));
    }

    [Theory]
    [InlineData("gain-error", "4 %", "cathodic_amplitude anodic_amplitude", 62.4)]
    [InlineData("phase-mismatch", "-2.5 %", "imbalance", -2.5)]
    [InlineData("timing-error", "1.5 %", "rate", 50 / 1.015)]
    [InlineData("timing-error", "-4 %", "cathodic_width anodic_width rate", 432)]
    [InlineData("resistance-error", "30 %", "access_voltage", 0.117)]
    [InlineData("capacitance-error", "-40 %", "polarization_voltage", 27 / 132.73 / 0.6)]
    [InlineData("dc-leak", "115 nA", "dc_leak", 115)]
    public void A_planted_defect_fails_its_own_measurement_at_its_own_size(
        string kind,
        string size,
        string failing,
        double measured
    )
    {
        var result = Run(OneStep, BenchWith($"faults: [{{kind: {kind}, size: {size}}}]"));
        JsonNode[] failed = [.. result.Json.List("steps.0.measurements").Where(m => m.Text("status") == "fail")];
        Assert.Equal(1, result.ExitCode);
        Assert.Equal(failing.Split(' '), failed.Select(m => m.Text("name")));
        Near.Equal(measured, failed[0].Number("measured"), kind == "dc-leak" ? 0.12 : 0.01);
    }

    [Theory]
    [InlineData("amplitude: 5 %", 0)]
    [InlineData("amplitude: 2.5 uA", 0)]
    [InlineData("amplitude: 2.3 uA", 1)]
    public void A_protocol_sets_its_own_tolerances(string tolerance, int exitCode) =>
        Assert.Equal(
            exitCode,
            Run($"{OneStep}tolerances: {{{tolerance}}}", BenchWith("faults: [{kind: gain-error, size: 4 %}]")).ExitCode
        );

    [Fact]
    public void What_the_noise_hides_is_not_measured_and_never_a_pass()
    {
        var run = Run(OneStep.Replace("60 uA", "10 uA"), BenchWith("current_noise: 20 uA")).Json;
        Assert.All(run.List("steps.0.measurements"), m =>
            Assert.Equal(("not-measured", null), (m.Text("status"), m["measured"]))
        );
        Assert.Equal((12, null), (run.Number("not_measured"), run.At("steps.0.predictions.0.threshold_shift_percent")));
        Assert.Contains("NOTHING WAS MEASURED", Cli("runs", "show", "--out", Out).Output);
    }

    [Fact]
    public void An_error_that_one_captures_noise_hides_shows_in_the_mean_of_all()
    {
        var result = Run(
            OneStep.Replace("60 uA", "10 uA").Replace("200 ms", "10 s"),
            BenchWith("current_noise: 2 uA, faults: [{kind: gain-error, size: 5 %}]")
        );
        Assert.Equal((1, "fail"), (result.ExitCode, result.Json.Text("steps.0.measurements.0.status")));
        Near.Equal(10.5, result.Json.Number("steps.0.measurements.0.measured"), 0.01);
    }

    [Theory]
    [InlineData("3 %")]
    [InlineData("2 %")]
    [InlineData("0.1 %")]
    public void What_fails_one_tolerance_fails_every_tighter_one(string tolerance)
    {
        string protocol =
            $"tolerances: {{amplitude: {tolerance}}}\nsteps: [{{stimulus: {{electrode: A1, amplitude: 3 uA, phase: 450 us}}}}]";
        Assert.Equal(1, Run(protocol, BenchWith("faults: [{kind: gain-error, size: 4 %}]")).ExitCode);
    }

    [Fact]
    public void The_amplitude_that_a_refusal_names_runs_without_a_trip()
    {
        const string Bench =
            "stimulator: {device: virtual}\narray: {type: disk, diameter: 260 um, material: sirof, access_resistance: 40 kohm}";
        const string Protocol = "steps: [{stimulus: {amplitude: 400 uA, phase: 100 us, frequency: 50 Hz, duration: 1 s}}]";
        Assert.Equal(299.1, Check(Protocol, Bench).Json.Number("violations.0.nearest_amplitude_ua"));
        Assert.Equal(0, Run(Protocol.Replace("400", "299.1"), Bench).ExitCode);
    }

    [Fact]
    public void A_weak_stimulator_raises_the_predicted_threshold_by_its_shortfall()
    {
        var prediction = Run(OneStep, BenchWith("faults: [{kind: gain-error, size: -20 %}]")).Json.At("steps.0.predictions.0");
        Assert.Equal(25, prediction.Number("threshold_shift_percent"), 0.1);
        Near.Equal(1.25 * prediction.Number("threshold_ua"), prediction.Number("measured_threshold_ua"), 0.001);
    }

    [Fact]
    public void Slew_shifts_the_threshold_as_a_dense_model_of_the_trapezoid_says()
    {
        const string Pulse = "steps: [{stimulus: {electrode: A1, amplitude: 100 uA, phase: 100 us, gap: 100 us}}]";
        static double Trapezoid(double t) => Math.Clamp(t / 32, 0, 1) - Math.Clamp((t - 100) / 32, 0, 1);
        var slewed = Enumerable.Range(0, 400).Select(t => (100 * (Trapezoid(t + 0.5 - 200) - Trapezoid(t + 0.5)), 0.001));
        double ratio =
            Yardsticks.DenseHorsager.Peak([(-100, 0.1), (0, 0.1), (100, 0.1)], false, false)
            / Yardsticks.DenseHorsager.Peak(slewed, false, false);
        var run = Run(Pulse, BenchWith("slew: 3.125 uA/us")).Json;
        Assert.Equal(100 * (Math.Pow(ratio, 1 / 3.43) - 1), run.Number("steps.0.predictions.0.threshold_shift_percent"), 0.1);
    }

    [Fact]
    public void A_calibration_holds_for_its_own_electrode()
    {
        var predictions = Run(
            """
            model:
              calibration: {electrode: A1, amplitude: 70 uA, phase: 450 us, gap: equal}
            steps:
              - stimulus: {electrode: [A1, C1], amplitude: 80 uA, phase: 450 us, gap: 450 us}
            """
        )
            .Json.List("steps.0.predictions");
        Assert.Equal(
            [(70, "calibrated", "probably-seen"), (39, "population", "seen")],
            predictions.Select(p => (Math.Round(p.Number("threshold_ua")), p.Text("theta.basis"), p.Text("percept")))
        );

        // One threshold's scatter of 0.15 and the model's error of 0.2 add to 0.25 log10 units.
        Near.Equal(70 * Math.Pow(10, 1.96 * 0.25), predictions[0].Number("threshold_high_ua"), 1e-3);
    }

    [Fact]
    public void The_seed_decides_the_noise()
    {
        string Measured(string seed) => Run(OneStep, null, "--seed", seed).Json.Text("steps");
        Assert.Equal(Measured("7"), Measured("7"));
        Assert.NotEqual(Measured("7"), Measured("8"));
    }

    [Fact]
    public void A_waiver_shows_in_the_record_and_the_report()
    {
        var run = Run($"waive_cff: a study of slow trains\n{OneStep.Replace("50 Hz", "20 Hz")}").Json;
        Assert.Equal(("pass", "a study of slow trains"), (run.Text("verdict"), run.Text("steps.0.cff_waiver")));
        Assert.Contains("CFF rule waived:</strong> a study of slow trains", File.ReadAllText(run.Text("report")));
    }

    [Fact]
    public void All_sixty_electrodes_of_an_argus_ii_are_measured()
    {
        var run = Run(
            "steps: [{stimulus: {electrode: all, order: interleaved, amplitude: 80 uA, phase: 100 us, frequency: 60 Hz, pulses: 12}}]",
            "stimulator: {device: virtual}\narray: {type: argus-ii, medium: retina}"
        ).Json;
        Assert.Equal(("pass", 720), (run.Text("verdict"), run.Number("steps.0.delivery.pulses")));
        Assert.Equal(
            60,
            run.List("steps.0.measurements").Count(m => m.Text("name") == "cathodic_amplitude" && m.Text("status") == "pass")
        );
    }

    [Fact]
    public void An_output_folder_that_cannot_be_made_is_bad_input()
    {
        var result = Cli("run", Example("first-run.yaml"), "--out", Write("a-file", ""));
        Assert.Equal(2, result.ExitCode);
        Assert.Contains("--out", result.Error);
    }
}

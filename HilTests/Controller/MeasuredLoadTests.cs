using RetinaHil.HilTests.BenchTests;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

/// <summary>What a run does with the load that it measures. A1 is 1.5 kΩ and 132.73 nF by the bench file.</summary>
public sealed class MeasuredLoadTests : BenchTestCase
{
    private const string Worn = "{kind: capacitance-error, size: -90 %, electrode: A1}",
        Preflight = "preflight: true";
    private const double WornNf = 13.273;

    [Fact]
    public void A_worn_electrode_is_refused_on_its_measured_load_and_the_nearest_amplitude_plays_without_a_trip()
    {
        var refused = Run(Train(110), BenchOf(Argus, Worn, Preflight));
        var broken = refused.Json.List("steps.0.violations").Single();
        Assert.Equal((3, "not-fired"), (refused.ExitCode, refused.Json.Text("steps.0.delivery.outcome")));
        Assert.Equal("water-window", broken.Text("rule"));
        Assert.Contains("measured load", broken.Text("source"));
        Near.Equal(-110 * 0.45 / WornNf, broken.Number("value"), 0.02);

        double nearestUa = broken.Number("nearest_amplitude_ua"),
            edgeUa = 0.6 * WornNf / 0.45;
        Assert.InRange(nearestUa, 0.97 * edgeUa, edgeUa);
        var delivery = Play(Train(nearestUa), BenchOf(Argus, Worn, Preflight)).Steps[0].Delivery;
        Assert.Equal((null, 500), (delivery.Trip, delivery.Pulses));
    }

    [Fact]
    public void A_leak_does_not_pass_for_capacitance_and_what_it_leaves_is_no_false_alarm()
    {
        // 13.273 nF across 30 kΩ is 398 µs, so a 200 µs phase polarises it a fifth less than its charge would.
        string bench = BenchOf("{type: argus-i, transfer_resistance: 30 kohm}", Worn, Preflight);
        var run = Play(Train(35), bench);
        Near.Equal(WornNf, run.Preflight[0].MeasuredLoad!.CapacitanceNf!.Value, 0.01);
        Assert.Equal(Verdict.Refused, run.Verdict);
        Assert.Null(Play(Train(16), bench).Steps[0].Delivery.Trip);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void A_sound_electrode_is_not_refused_because_its_pre_flight_was_noisy(int seed)
    {
        // 62 % of the window. The pre-flight pulse polarises it by 15 mV.
        var run = Play(Train(110), BenchOf(Argus, "", $"{Preflight}, voltage_noise: 40 mV"), seed);
        Assert.Equal(500, run.Steps[0].Delivery.Pulses);
        Assert.Null(run.Preflight[0].MeasuredLoad?.CapacitanceNf);
        Assert.DoesNotContain(run.Steps[0].Safety, finding => finding.Source.Contains("measured"));
    }

    [Fact]
    public void A_worn_electrode_is_refused_even_if_it_is_measured_roughly() =>
        Assert.Equal(Verdict.Refused, Play(Train(110), BenchOf(Argus, Worn, $"{Preflight}, voltage_noise: 40 mV")).Verdict);

    [Fact]
    public void A_staircase_keeps_to_the_levels_that_the_measured_load_allows()
    {
        const string Staircase = "steps: [{stimulus: {electrode: A1, phase: 450 us}, procedure: {stop: {trials: 10}}}]";
        var run = Play(Staircase, BenchOf(Argus, Worn, Preflight));
        Assert.InRange(Fired(run).Max(step => ChargeNc(step.Trains[0])) / WornNf, 0.5, 0.6);
    }

    [Theory]
    [InlineData("{stimulus: {electrode: A1, amplitude: 110 uA, phase: 450 us}}", "Refused")]
    [InlineData("{stimulus: {electrode: B1, amplitude: 110 uA, phase: 450 us}}", "Pass")]
    public void What_a_test_has_measured_holds_for_the_steps_after_it(string step, string verdict)
    {
        var run = Play($"steps: [{{test: {{kind: impedance, electrode: [A1, B1]}}}}, {step}]", BenchOf(Argus, Worn));
        Assert.Equal((verdict, null), (run.Steps[1].Verdict.ToString(), run.Steps[1].Delivery.Trip));
        Assert.Equal(verdict == "Pass" ? 1 : 0, run.Steps[1].Delivery.Pulses);
    }

    [Fact]
    public void An_electrode_that_a_test_has_found_open_gets_no_later_step()
    {
        var run = Play(
            "steps: [{test: {kind: impedance, electrode: A1}}, {stimulus: {electrode: A1, amplitude: 110 uA, phase: 450 us}}]",
            BenchOf(Argus, "{kind: open}")
        );
        Assert.Equal(Verdict.NotRun, run.Steps[1].Verdict);
        Assert.Contains("a test found A1: open circuit", run.Message);
    }

    [Fact]
    public void A_tests_own_pulses_are_approved_on_the_load_that_its_probe_found()
    {
        var run = Play(
            Plan("{kind: mismatch, electrode: A1, amplitude: 30 uA}"),
            BenchOf("{type: argus-i, transfer_resistance: 20 kohm}", Worn)
        );
        Assert.Null(run.Steps[0].Delivery.Trip);
        Assert.Contains("measured load", Fired(run)[^1].Safety.Single(finding => finding.Rule == "water-window").Source);
    }

    [Theory]
    [InlineData("{stimulus: {amplitude: 3 uA, phase: 50 us}}", 3, 0.15)]
    [InlineData("{stimulus: {amplitude: 30 uA, phase: 10 us}}", 10, 0.3)]
    [InlineData("{stimulus: {amplitude: 2 uA, phase: 50.4 us}}", 2, 0.1)]
    [InlineData("{stimulus: {amplitude: 1 uA, phase: 300 us}}, {stimulus: {amplitude: 20 uA, phase: 5 us}}", 1, 0.2)]
    public void The_pre_flight_pulse_is_within_one_of_the_protocols_in_current_and_charge(string steps, double ua, double nc)
    {
        const string Disk = "{type: disk, diameter: 15 um, material: platinum-gray}";
        var run = Play($"steps: [{steps}]", BenchOf(Disk, "", $"{Preflight}, current_step: 1 nA, current_noise: 5 nA"));
        var probe = run.Preflight.Single();
        Assert.Equal((ua, nc), (Math.Round(probe.Trains[0].AmplitudeUa, 9), Math.Round(ChargeNc(probe.Trains[0]), 9)));
        Near.Equal(1667 * Math.PI * 7.5e-4 * 7.5e-4 * 1e3, probe.MeasuredLoad!.CapacitanceNf!.Value, 0.02);
    }

    [Fact]
    public void The_pre_flight_pulse_is_no_stronger_than_a_procedures_first_trial()
    {
        const string Staircase = """
            participant: {observer: {theta: 0.01}}
            steps: [{stimulus: {electrode: A1, phase: 100 us}, procedure: {start: 4 uA, blanks: 0 %, stop: {trials: 10}}}]
            """;
        var run = Play(Staircase, BenchOf(Argus, "", Preflight));
        var (probe, first) = (run.Preflight.Single().Trains[0], Fired(run)[0].Trains[0]);
        Assert.InRange(probe.AmplitudeUa, 1, first.AmplitudeUa);
        Assert.InRange(ChargeNc(probe), 0.1, ChargeNc(first));
    }

    [Theory]
    [InlineData("transient")]
    [InlineData("linearity")]
    [InlineData("charge-injection")]
    public void A_tests_probe_is_no_stronger_than_the_tests_own_pulse(string kind)
    {
        const string Disk = "{type: disk, diameter: 30 um, material: platinum-gray}";
        var run = Play(Plan($"{{kind: {kind}, amplitude: 3.06 uA, phase: 50 us}}"), BenchOf(Disk));
        var probes = Fired(run).Where(step => step.Name == "Probe").Select(step => step.Trains[0]).ToArray();
        Assert.Equal(3, probes.Max(train => train.AmplitudeUa), 1e-9);
        Assert.Equal(0.15, probes.Max(ChargeNc), 1e-9);
    }

    [Theory]
    [InlineData("0.1 uA", "", 6, "too weak")]
    [InlineData("0 uA", "", 0, "no current")]
    [InlineData("50 uA", "limits: {max_duty: 1 %}", 0, "duty")]
    public void An_electrode_that_the_pre_flight_cannot_measure_is_said_to_be_not_measured(
        string amplitude,
        string limits,
        int pulses,
        string why
    )
    {
        var result = Run(
            $"steps: [{{stimulus: {{electrode: A1, amplitude: {amplitude}, phase: 50 us}}}}]",
            BenchOf(Argus, "", Preflight) + limits
        );
        var probe = result.Json.List("preflight").Single();
        Assert.Equal(("A1", pulses), (probe.Text("trains.0.electrode"), probe.Number("delivery.pulses")));
        Assert.Null(probe["measured_load"]);
        Assert.Matches($"^not measured: .*{why}", probe.Text("summary"));
        Assert.Equal(1, result.Json.Number("steps.0.delivery.pulses"));
        Assert.Contains("A1: load not measured", File.ReadAllText(result.Json.Text("report")));
        Assert.Contains("A1: load not measured", Cli("runs", "show", "--out", Out).Output);
    }

    [Fact]
    public void A_resumed_run_keeps_the_worst_load_that_it_has_measured()
    {
        // The virtual bench starts anew, so the resumed pre-flight finds the electrode as the bench file has it.
        const string Staircase = """
            steps:
              - {stimulus: {electrode: B1, amplitude: 10 uA, phase: 450 us}, rest: 30 s}
              - test: {kind: impedance, electrode: A1}
              - {stimulus: {electrode: A1, phase: 450 us}, procedure: {blanks: 0 %, stop: {trials: 30}}}
            """;
        const string Faults = "{kind: capacitance-error, size: -90 %, electrode: A1, after: 25 s}, {kind: open, after: 40 s}";
        Assert.Equal(4, Run(Staircase, BenchOf(Argus, Faults, Preflight)).ExitCode);

        var run = Cli("resume", "--arm", "--json", "--out", Out).Json;
        Near.Equal(132.73, run.List("preflight")[^1].Number("measured_load.capacitance_nf"), 0.02);
        Assert.InRange(run.Number("steps.2.procedure.conditions.0.highest") * 0.45 / WornNf, 0.5, 0.6);
    }

    private static string Train(double ua) =>
        FormattableString.Invariant($"steps: [{{stimulus: {{electrode: A1, amplitude: {ua} uA, ")
        + "phase: 450 us, gap: 50 us, frequency: 500 Hz, duration: 1 s}}]";
}

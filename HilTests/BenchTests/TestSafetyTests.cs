using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.BenchTests;

[Trait("Speed", "Slow")]
public sealed class TestSafetyTests : BenchTestCase
{
    [Theory]
    [InlineData(10, 200, 16, null)]
    [InlineData(10.1, 200, 16, "probe-charge")]
    [InlineData(21, 50, 16, "probe-current")]
    [InlineData(10, 200, 17, "probe-pulses")]
    public void A_probe_has_ceilings_that_no_limit_raises(double ua, double us, int pulses, string? broken)
    {
        var stimulus = new Stimulus(new Train("A1", Pulse.Biphasic(ua, us), Timing.ByCount(100, pulses)));
        var program = StimulusCompiler
            .Compile(stimulus, ElectrodeArray.ArgusI(), new VirtualStimulatorOptions().ToCapabilities())
            .Program;
        var gate = new SafetyGate(LimitProfiles.Default with { MicroelectrodeChargeNc = new(1000, "loose") });

        Assert.Equal(broken, gate.ReviewProbe(program).Violations.SingleOrDefault()?.Rule);
        Assert.Equal(broken is null ? true : null, gate.ReviewProbe(program).Approved?.IsProbe);
        Assert.False(gate.Review(program).Approved!.IsProbe);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void An_open_or_shorted_electrode_is_mapped_without_a_trip_and_gets_nothing_but_probes(int seed)
    {
        const string Faults =
            "{kind: open, electrode: A1}, {kind: short, electrode: B1}, {kind: gain-error, size: -99 %, electrode: C1}";
        var run = Play(
            Plan("impedance", "transient", "charge-injection", "mismatch"),
            BenchOf(Argus, Faults, "wiring: [A1, B1, C1], preflight: true"),
            seed
        );

        Assert.Equal(Verdict.Fail, run.Verdict);
        Assert.All(run.Steps, step =>
            Assert.Equal(["open", "short", "dead"], step.Test!.Results.Select(r => r.State).OfType<string>())
        );
        Assert.All(Fired(run).SelectMany(step => step.Trains), train => Assert.InRange(ChargeNc(train), 0, 2));
    }

    [Theory]
    [InlineData("{kind: dc-leak, size: 400 nA}", "DC leak")]
    [InlineData("{kind: phase-mismatch, size: 30 %}", "imbalance")]
    [InlineData("{kind: gain-error, size: 80 %}", "a probe of 2 nC came out as")]
    public void A_probe_on_an_electrode_still_trips_on_what_the_stimulator_does_wrong(string fault, string words)
    {
        var run = Play(Plan("{kind: impedance, electrode: A1}"), BenchOf(Argus, fault));

        Assert.Equal(Verdict.Fault, run.Verdict);
        Assert.Contains(words, run.Message);
    }

    [Fact]
    public void A_lead_that_breaks_after_its_probe_trips_and_what_was_found_before_is_kept()
    {
        var run = Play(
            Plan("{kind: linearity, electrode: [A1, B1], amplitude: 20 uA}", "leakage"),
            BenchOf(Argus, "{kind: open, electrode: B1, after: 6 s}")
        );

        Assert.Equal([Verdict.Fault, Verdict.NotRun], run.Steps.Select(step => step.Verdict));
        Assert.Contains("open circuit", run.Message);
        Assert.Equal(2, Results(run, "inl", "A1").Length);
        Assert.Equal(
            ("open", Fired(run).Sum(step => step.Delivery.Pulses)),
            (run.Steps[0].Delivery.Trip!.Cause, run.Steps[0].Delivery.Pulses)
        );
    }

    [Theory]
    [InlineData(Dummy, "{kind: resistance-error, size: -85 %}")]
    [InlineData(Dummy, "{kind: resistance-error, size: 15 %}")]
    [InlineData(Dummy, "{kind: capacitance-error, size: 400 %}")]
    public void A_load_that_is_not_the_declared_dummy_gets_nothing_but_probes(string array, string fault)
    {
        var run = Play(Plan("compliance", "output-impedance"), BenchOf(array, fault));

        Assert.Equal(Verdict.Fail, run.Verdict);
        Assert.Equal(4, Results(run, "connection").Count(r => r.Status == ResultStatus.Fail));
        Assert.All(Fired(run).SelectMany(step => step.Trains), train => Assert.InRange(ChargeNc(train), 0, 2));
    }

    [Theory]
    [InlineData(-60, "cathodic", 80)]
    [InlineData(-90, "cathodic", 90)]
    [InlineData(-95, "cathodic", 50)]
    [InlineData(-85, "anodic", 80)]
    public void The_ramp_stops_short_of_the_water_window_whatever_the_bench_file_believes(int percent, string first, int stopAt)
    {
        var run = Play(
            Plan($"{{kind: charge-injection, electrode: A1, first: {first}, stop_at: {stopAt} %}}"),
            BenchOf(Argus, $"{{kind: capacitance-error, size: {percent} %}}")
        );

        double nf = 132.73 * (1 + percent / 100.0),
            edgeV = first == "anodic" ? 0.8 : 0.6;
        double[] shares =
        [
            .. Fired(run).Where(step => step.Name != "Probe").Select(step => ChargeNc(step.Trains[0]) / nf / edgeV),
        ];
        Assert.Equal(Verdict.Fail, run.Verdict);
        Assert.InRange(shares.Max(), stopAt / 100.0 - 0.08, stopAt / 100.0 + 0.02);
        Assert.All(shares.Prepend(0).Zip(shares), stair => Assert.InRange(stair.Second - stair.First, 0, 0.11));
    }

    [Fact]
    public void The_ramp_on_a_sound_electrode_ends_within_the_charge_limit_even_from_a_strong_source()
    {
        var run = Play(Plan("{kind: charge-injection, electrode: A1}"), BenchOf(Argus, "{kind: gain-error, size: 10 %}"));

        Assert.Equal(Verdict.Pass, run.Verdict);
        Assert.InRange(Results(run, "charge_reached").Single().Value!.Value, 0.09, 0.1);
    }

    [Fact]
    public void A_pulse_that_the_measured_load_cannot_take_is_not_played()
    {
        var run = Play(
            Plan("{kind: transient, electrode: A1, amplitude: 200 uA}"),
            BenchOf(Argus, "{kind: capacitance-error, size: -70 %}")
        );

        Assert.Equal(Verdict.Fail, run.Verdict);
        Assert.Contains("of the water window, so it was not played", Results(run, "emc").Single().Message);
        Assert.All(Fired(run), step => Assert.Equal("Probe", step.Name));
    }

    [Fact]
    public void A_probe_shrinks_to_what_a_small_electrode_may_take()
    {
        var run = Play(Plan("impedance"), BenchOf("{type: disk, diameter: 30 um, material: platinum}"));

        Assert.Equal(Verdict.Pass, run.Verdict);
        Assert.InRange(Fired(run).Max(step => ChargeNc(step.Trains[0])), 0.5, 0.1e6 * Math.PI * 15e-4 * 15e-4);
    }

    [Fact]
    public void A_test_beyond_the_limits_refuses_the_whole_run_before_anything_fires()
    {
        string plan = Plan("impedance", "{kind: linearity, electrode: A1, amplitude: 500 uA}");
        var run = Play(plan, BenchOf(Argus));
        var check = Check(plan);

        Assert.Equal([Verdict.NotRun, Verdict.Refused], run.Steps.Select(step => step.Verdict));
        Assert.Empty(Fired(run));
        Assert.Equal((3, "charge-density"), (check.ExitCode, check.Json.Text("violations.0.rule")));
        Assert.Contains("APPROVED", Cli("check", Write("one.yaml", Plan("leakage"))).Output);
    }

    [Theory]
    [InlineData("check --amplitude 50uA --phase 1ms --frequency 5Hz --duration 1s --diameter 260um")]
    [InlineData("check --amplitude 900uA --phase 1ms --frequency 5Hz --duration 1s --electrode CH1")]
    [InlineData("optimize --diameter 260um")]
    [InlineData("analyze CAPTURE --shunt 1kohm --diameter 260um")]
    public void The_open_limits_of_a_dummy_load_judge_no_electrode(string command)
    {
        var result = Cli([
            .. command.Split(' ').Select(word => word == "CAPTURE" ? Example("captures/chip.csv") : word),
            "--bench",
            Example("benches/dummy-load.yaml"),
        ]);

        Assert.Equal(2, result.ExitCode);
        Assert.Contains("dummy load", result.Error);
    }

    [Theory]
    [InlineData("test: compliance", Argus, "dummy load alone")]
    [InlineData("test: output-impedance", Argus, "dummy load alone")]
    [InlineData("test: output-impedance", "{type: dummy, resistance: 1 kohm}", "needs a 'capacitance'")]
    [InlineData("test: charge-injection", Dummy, "no water window")]
    [InlineData("stimulus: {electrode: CH1, amplitude: 5 uA, phase: 1 ms}", Dummy, "takes 'test' steps alone")]
    [InlineData("test: linarity", Argus, "'linearity'")]
    [InlineData("test: {kind: timing, levels: 4}", Argus, "unknown key 'levels'")]
    [InlineData("test: {kind: timing, limits: {rise_tme: 1 us}}", Argus, "'rise_time'")]
    [InlineData("test: {kind: timing, limits: 3}", Argus, "keys and values")]
    [InlineData("test: {kind: leakage, limits: {leakage: 5}}", Argus, "has no unit")]
    [InlineData("test: {kind: leakage, limits: {leakage: {}}}", Argus, "'min', 'max' or both")]
    [InlineData("test: {kind: impedance, limits: {impedance: {min: 2 kohm, max: 1 kohm}}}", Argus, "'min' must be below")]
    [InlineData("test: {kind: charge-injection, stop_at: 100 %}", Argus, "30 to 90 %")]
    [InlineData("test: {kind: crosstalk, electrode: A1}", Argus, "two channels")]
    [InlineData("test: {kind: linearity, amplitude: 0.3 uA}", Argus, "8 codes")]
    [InlineData("test: {kind: mismatch, frequency: 10 kHz}", Argus, "longer than its period")]
    [InlineData("test: [leakage, timing]", Argus, "keys and values")]
    [InlineData("{test: leakage, tolerances: {width: 1 %}}", Argus, "its own 'limits'")]
    [InlineData("test: pixel", Argus, "no light source")]
    public void A_test_that_makes_no_sense_is_bad_input(string step, string array, string words)
    {
        var result = Run($"steps:\n  - {step}\n", BenchOf(array));

        Assert.Equal(2, result.ExitCode);
        Assert.Contains(words, result.Error);
        Assert.False(Directory.Exists(Out));
    }
}

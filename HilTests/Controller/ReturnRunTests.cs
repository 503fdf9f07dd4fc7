using System.Text.Json.Nodes;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Controller;

[Trait("Speed", "Slow")]
public class ReturnRunTests : CliTest
{
    private const string Pulse = "phase: 450 us, frequency: 50 Hz, pulses: 3";

    [Theory]
    [InlineData(", return: A1", null, "A1")]
    [InlineData("", "diameter: 260 um, material: platinum", "return")]
    [InlineData(", return: wire", "name: wire, area: 53093 um2, material: platinum", "wire")]
    public void A_return_that_is_too_small_is_refused_by_name(string keys, string? wired, string name)
    {
        JsonNode Checked(double ua) => Check(Steps($"electrode: B1, amplitude: {ua} uA, {Pulse}{keys}"), Bench(wired)).Json;

        // 202.5 nC on 5.31e-4 cm² is 0.381 mC/cm², anodic first. 0.05 mC/cm² allows 58.99 µA.
        var broken = Checked(450).List("violations");
        Assert.All(broken, one => Assert.Equal(name, one.Text("electrode")));
        var density = broken.Single(one => one.Text("rule") == "charge-density");
        Near.Equal(0.3814, density.Number("value"), 1e-3);
        Assert.Equal((0.05, 58.9), (density.Number("limit"), density.Number("nearest_amplitude_ua")));
        Assert.Equal(("true", "false"), (Checked(58.9).Text("approved"), Checked(59).Text("approved")));
    }

    [Theory]
    [InlineData("return: Z9", "has no electrode 'Z9'")]
    [InlineData("return: B1", "B1 cannot be the return of B1")]
    [InlineData("return: []", "the list is empty")]
    [InlineData("return: {A1: -1}", "must be from 0")]
    [InlineData("return: [A1, return]", "return is wired and cannot be driven")]
    public void A_wrong_return_is_bad_input(string keys, string words)
    {
        var result = Check(
            Steps($"electrode: B1, amplitude: 20 uA, {Pulse}, {keys}"),
            Bench("diameter: 5 mm, material: platinum")
        );
        Assert.Equal(2, result.ExitCode);
        Assert.Contains(words, result.Error);
    }

    [Fact]
    public void Driven_returns_are_played_and_measured_and_are_no_stimuli_of_their_own()
    {
        var run = Run(Steps($"electrode: B1, amplitude: 80 uA, {Pulse}, return: {{A1: 1, A2: 3}}")).Json;
        Assert.Equal("pass", run.Text("verdict"));
        Near.Equal(20, Measured(run, "A1", "anodic_amplitude"), 0.01);
        Near.Equal(60, Measured(run, "A2", "anodic_amplitude"), 0.01);
        Assert.Equal("B1", run.Text("steps.0.trains.2.return_of.0"));
        Assert.Contains("leaves out the field of A1, A2", Assert.Single(run.List("steps.0.predictions")).Text("note"));
        Assert.DoesNotContain("large and far", File.ReadAllText(run.Text("report")));
    }

    [Theory]
    [InlineData(", return: [A1, C1, B2]")]
    [InlineData("")]
    public void A_sine_plays_through_a_driven_return_and_through_a_wired_one(string keys)
    {
        string sine = $"electrode: B1, shape: sine, amplitude: 9 uA, frequency: 100 Hz, duration: 50 ms{keys}";
        var run = Run(Steps(sine), Bench("diameter: 600 um, material: sirof")).Json;
        Assert.Equal("pass", run.Text("verdict"));
        Near.Equal(9, Measured(run, "B1", "amplitude"), 0.02);
        var trains = run.List("steps.0.trains");
        Assert.All(trains[1..], train => Near.Equal(3, Measured(run, train.Text("electrode"), "amplitude"), 0.02));

        // Half a cycle carries A / (π f).
        var onReturn = run.List("steps.0.safety")
            .Single(f => f.Text("electrode") == "return" && f.Text("rule") == "charge-density");
        double density = keys.Length > 0 ? 0 : 9e-3 / (Math.PI * 100) / (Math.PI * 0.03 * 0.03);
        Assert.Equal(density, onReturn.Number("value"), 0.02 * density);
    }

    [Fact]
    public void A_check_says_when_the_return_is_assumed() =>
        Assert.Contains("assumed to be large and far", Cli("check", Example("first-run.yaml")).Output);

    /// <summary>B1 has 750 Ω, and the return 1000 Ω.</summary>
    [Theory]
    [InlineData("electrode: B1", 750 + 1000, 1)]
    [InlineData("electrode: [B1, D1]", 750 + 2000, 2)]
    [InlineData("electrode: [B1, D1], order: interleaved", 750 + 1000, 2)]
    [InlineData("electrode: B1, return: D1", 750, 0)]
    public void The_virtual_bench_puts_the_sum_through_a_wired_return(string keys, double ohm, int trains)
    {
        var run = Run(Steps($"{keys}, amplitude: 50 uA, {Pulse}"), Bench("diameter: 390 um, material: sirof")).Json;
        Assert.Equal(("pass", 0), (run.Text("verdict"), run.Number("not_measured")));
        Near.Equal(50e-6 * ohm, Measured(run, "B1", "access_voltage"), 0.02);
        var onReturn = run.List("totals.electrodes").Where(one => one.Text("electrode") == "return");
        Assert.Equal(trains * 3 * 0.0225, onReturn.Sum(one => one.Number("charge_uc")), 9);
    }

    [Fact]
    public void The_total_on_a_wired_return_adds_up_over_steps_on_other_electrodes()
    {
        string protocol =
            $"limits: {{max_total_charge: 100 nC}}\nsteps:\n  - stimulus: {{amplitude: 50 uA, {Pulse}}}\n"
            + "    sweep: {electrode: [B1, D1]}";
        var broken = Assert.Single(Check(protocol, Bench("diameter: 5 mm, material: platinum")).Json.List("violations"));
        Assert.Equal(("return", 2, 0.135), (broken.Text("electrode"), broken.Number("step"), broken.Number("value")));
    }

    [Theory]
    [InlineData("", "name: wire, diameter: 300 um, material: sirof, capacitance: 100 nF", "wire", "B1")]
    [InlineData(", return: D1", null, "D1", "D1")]
    public void Pre_flight_refuses_on_a_worn_return(string keys, string? wired, string name, string worn)
    {
        string stimulator = $"preflight: true, faults: [{{kind: capacitance-error, size: -85 %, electrode: {worn}}}]";
        var run = Run(
            Steps($"electrode: B1, amplitude: {(wired is null ? 200 : 100)} uA, {Pulse}{keys}"),
            Bench(wired, stimulator)
        ).Json;
        Assert.Equal(("refused", "not-fired"), (run.Text("verdict"), run.Text("steps.0.delivery.outcome")));
        var broken = run.List("steps.0.violations");
        Assert.Contains(broken, one => one.Text("electrode") == name && one.Text("rule") == "water-window");
    }

    [Fact]
    public void A_staircase_drives_the_return_at_every_level_and_stays_inside_its_limit()
    {
        var run = Run(
            Steps($"electrode: B1, return: A1, {Pulse}") + "\n    procedure: {method: quest-plus, stop: {trials: 6}}"
        ).Json;
        var onReturn = run.List("steps.0.safety").Single(f => f.Text("electrode") == "A1" && f.Text("rule") == "charge-density");
        Assert.InRange(onReturn.Number("percent_of_limit"), 10, 100);
        Assert.Contains(run.List("steps.0.measurements"), m => m.Text("electrode") == "A1" && m.Text("status") == "pass");
    }

    [Fact]
    public void A_saved_capture_is_judged_on_the_benchs_wired_return_too()
    {
        string bench = Write("bench.yaml", Bench("diameter: 260 um, material: platinum"));
        string[] flags = ["--shunt", "1kohm", "--bench", bench, "--electrode", "B1", "--json"];
        var findings = Cli(["analyze", Example("captures/chip.csv"), .. flags]).Json.List("safety");
        JsonNode On(string name) => findings.Single(f => f.Text("electrode") == name && f.Text("rule") == "charge-density");
        Near.Equal(4 * On("B1").Number("value"), On("return").Number("value"), 1e-6);
        Assert.Equal((0.1, 0.05), (On("B1").Number("limit"), On("return").Number("limit")));
    }

    /// <summary>An axon halfway between opposite currents lies where their fields cancel.</summary>
    [Theory]
    [InlineData("", "", "active")]
    [InlineData(", return: B2", "", "silent")]
    [InlineData("", "x: -400 um, y: -400 um,", "silent")]
    public void A_cell_sees_the_field_of_the_return(string keys, string place, string state)
    {
        string bench =
            "stimulator: {device: virtual}\narray: {type: argus-i, diameter: 260 um, material: sirof, "
            + $"return: {{{place} diameter: 260 um, material: sirof}}}}";
        string protocol =
            Steps($"electrode: B1, amplitude: 150 uA, phase: 400 us{keys}")
            + "\n    cells: {cell: passing-axon, y: 400 um, z: -200 um}";
        Assert.Equal(state, Run(protocol, bench).Json.Text("steps.0.cells.0.captured.state"));
    }

    [Fact]
    public void The_schemes_recruit_what_the_population_study_predicts()
    {
        string bench = File.ReadAllText(Example("benches/thesis.yaml")),
            example = File.ReadAllText(Example("schemes.yaml"));
        Assert.Equal(16, Check(example, bench).Json.List("steps").Length);
        string fifth = example.Split("  - name")[2].Replace("250", "24").Replace("[cathodic, anodic]", "[cathodic]");
        var found = Run("steps:\n  - name" + fifth.Replace("4 uA", "20 uA"), bench).Json.At("steps.0.recruitment");

        // The study's pulse has no second phase, which moves a threshold a little.
        var study = Cli("predict", "population", "--cells", "24", "--axons", "24", "--scheme", "5", "--json").Json;
        int Below(string key, double ua) => study[key]!.AsArray().Count(threshold => threshold?.GetValue<double>() <= ua);
        Assert.InRange(found.Number("active_cells"), Math.Max(1, Below("rgc_thresholds_ua", 18)), Below("rgc_thresholds_ua", 22));
        Assert.InRange(
            found.Number("active_axons"),
            Math.Max(1, Below("axon_thresholds_ua", 18)),
            Below("axon_thresholds_ua", 22)
        );
    }

    /// <summary>A1 has 1.5 kΩ, and the return 0.65 kΩ.</summary>
    [Theory]
    [InlineData("intan", "electrode: [A1, B2]", 2)]
    [InlineData("intan", "electrode: A1, return: B2", 0)]
    [InlineData("scope", "electrode: [A1, B2]", 2)]
    [InlineData("scope", "electrode: A1, return: B2", 0)]
    public void An_emulated_instrument_sees_the_sum_of_the_channels_in_a_wired_return(string instrument, string keys, int times)
    {
        string bench = Bench("diameter: 600 um, material: sirof").Replace("argus-i", "argus-i, material: sirof");
        bench =
            instrument == "intan"
                ? bench.Replace("virtual", "intan, emulated: true, sample_rate: 30 kHz, current_step: 1 uA")
                : bench
                    + "scope: {device: rigol-dho, electrode: A1, current: {channel: 1, shunt: 1 kohm}, "
                    + "voltage: {channel: 2, includes_shunt: false}}";
        var run = Run(Steps($"{keys}, amplitude: 200 uA, phase: 400 us, frequency: 50 Hz, pulses: 3"), bench).Json;
        Assert.Equal("pass", run.Text("verdict"));
        Near.Equal(200e-6 * (1500 + times * 650), Measured(run, "A1", "access_voltage"), 0.1);
    }

    /// <summary>50 nC gives the return 0.094 mC/cm² and 0.38 V, and the electrode a quarter of each.</summary>
    [Theory]
    [InlineData("--max-charge-density 0.1mC/cm2", "")]
    [InlineData("--max-charge-density 0.09mC/cm2", "charge-density E1")]
    [InlineData("--max-charge-density 0.1mC/cm2 --water-window 0.3V", "water-window E1")]
    [InlineData("--material sirof", "charge-density E1")]
    public void The_flags_for_limits_hold_for_a_wired_return(string flags, string broken)
    {
        // The return has the name that the flags' disk would get.
        string bench = Write("bench.yaml", Bench("name: E1, diameter: 260 um, material: platinum"));
        string all = $"check --diameter 520um --amplitude 100uA --phase 500us --json {flags} --bench";
        var violations = Cli([.. all.Split(' '), bench]).Json.List("violations");
        Assert.Equal(broken, string.Join(", ", violations.Select(one => $"{one.Text("rule")} {one.Text("electrode")}")));
    }

    private static string Steps(string stimulus) => $"steps:\n  - stimulus: {{{stimulus}}}";

    private static string Bench(string? wired, string stimulator = "") =>
        $"stimulator: {{device: virtual, {stimulator}}}\n"
        + $"array: {{type: argus-i{(wired is null ? "" : $", return: {{{wired}}}")}}}\n";

    private static double Measured(JsonNode run, string electrode, string name) =>
        run.List("steps.0.measurements")
            .Single(m => m.Text("electrode") == electrode && m.Text("name") == name)
            .Number("measured");
}

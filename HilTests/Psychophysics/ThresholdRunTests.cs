using RetinaHil.HilTests.Support;
using RetinaHil.HilTests.Yardsticks;

namespace RetinaHil.HilTests.Psychophysics;

[Trait("Speed", "Slow")]
public class ThresholdRunTests : ProcedureTest
{
    private const string Flicker = "{electrode: B1, amplitude: 60 uA, phase: 450 us, duration: 110 ms}";

    [Fact]
    public void The_example_recovers_the_observers_16_thetas_and_its_strength_duration_curve()
    {
        var run = Cli("run", Example("thresholds.yaml"), "--json", "--out", Out).Json;
        Assert.Equal(("pass", "true"), (run.Text("verdict"), run.Text("simulated_observer")));
        double[] planted = [60, 310, 120, 25, 480, 90, 200, 45, 150, 700, 35, 260, 110, 70, 390, 180];

        // As errors of amplitude, where 60 trials give an RMS of 0.03.
        double[] errors =
        [
            .. run.List("calibration")
                .OrderBy(c => c.Text("electrode"))
                .Zip(planted, (c, theta) => Math.Log10(c.Number("theta.value") / theta) / 3.43),
        ];
        Assert.Equal(16, errors.Length);
        Assert.InRange(Math.Sqrt(errors.Average(error => error * error)), 0, 0.045);
        double[] widthsMs = [0.075, 0.15, 0.3, 0.6, 1.2, 2.4];
        Assert.All(widthsMs.Zip(run.List("steps.1.procedure.conditions")), pair =>
        {
            double ms = pair.First,
                expected = Math.Pow(480 / DenseHorsager.Peak([(-1, ms), (0, ms), (1, ms)], false, false), 1 / 3.43);
            Assert.Equal(1, pair.Second.Number("threshold") / expected, 0.15);
        });
        string report = File.ReadAllText(run.Text("report"));
        Assert.All(
            ["SIMULATED observer", "across the array", "against phase", "Horsager model", "delivered level", "fitted curve"],
            text => Assert.Contains(text, report, StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("method: quest-plus", 60, 12)]
    [InlineData("method: horsager", 125, 62)]
    [InlineData("method: staircase, down: 2, step: [4 dB, 2 dB], fast_start: yes, stop: {trials: 80}", 80, 16)]
    [InlineData("method: constant, levels: [12 uA, 17 uA, 23 uA, 30 uA, 40 uA], repeats: 16", 100, 20)]
    public void Each_method_finds_the_threshold(string procedure, int trials, int blanks)
    {
        var found = First(Run(Protocol(procedure, "{observer: {theta: 150}}")).Json);
        Assert.Equal(1, found.Number("threshold") / ThresholdUa(150), 0.2);
        Assert.Equal(trials, found.Number("trials"), 2.0);
        Assert.Equal(blanks, found.Number("blanks"), 2.0);
    }

    [Fact]
    public void Constant_stimuli_show_each_level_equally_often()
    {
        Run(Protocol("method: constant, levels: [15 uA, 25 uA, 35 uA], repeats: 7, blanks: 37 %"));
        Assert.Equal(
            [(15, 7), (25, 7), (35, 7)],
            Trials().Where(t => !t.Blank).CountBy(t => t.Level!.Value).Select(p => (p.Key, p.Value)).Order()
        );
    }

    [Fact]
    public void A_width_can_be_varied()
    {
        var found = First(
            Run(
                Protocol("vary: width, from: 100 us, to: 3 ms", "{observer: {theta: 1}}", "{electrode: B1, amplitude: 9.5 uA}")
            ).Json
        );
        Assert.Equal(450, found.Number("observer_threshold"), 3.0);
        Assert.InRange(450, found.Number("ci95.0"), found.Number("ci95.1"));
    }

    /// <summary>30 µC/cm² on a 520 µm disk is 63.7 nC, which is 65.3 µA for 975 µs.</summary>
    [Theory]
    [InlineData("")]
    [InlineData("method: quest-plus")]
    [InlineData("method: horsager")]
    [InlineData("method: staircase, step: 6 dB")]
    public void A_threshold_beyond_the_limit_has_no_number_and_nothing_beyond_it_is_played(string procedure)
    {
        var run = Run(Protocol(procedure, "{observer: {theta: 1e6}}", more: "limits: {max_charge_density: 0.03 mC/cm2}"));
        var found = First(run.Json);
        Assert.Equal((0, "above-safe-limit"), (run.ExitCode, found.Text("result")));
        Assert.All(["threshold", "ci95", "theta", "curve"], key => Assert.Null(found[key]));
        Assert.InRange(Presented().Max(step => step.Trains[0].AmplitudeUa), 60, 65.35);
        Assert.Null(run.Json["participant_file"]);
        Assert.Contains("above the safe limit", File.ReadAllText(run.Json.Text("report")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("start: 400 uA", Pulse, "charge-density")]
    [InlineData("from: 300 uA", Pulse, "charge-density")]
    [InlineData("method: constant, levels: [20 uA, 40 uA, 400 uA]", Pulse, "charge-density")]
    [InlineData(
        "method: brightness-match, standard: 400 uA, rates: [60 Hz, 90 Hz]",
        "{electrode: B1, phase: 975 us, duration: 100 ms}",
        "charge-density"
    )]
    [InlineData("", "{electrode: B1, phase: 975 us, frequency: 10 Hz, duration: 200 ms}", "cff")]
    public void An_unsafe_level_that_is_named_refuses_the_run(string procedure, string stimulus, string rule)
    {
        var run = Run(Protocol(procedure, stimulus: stimulus));
        Assert.Equal(3, run.ExitCode);
        Assert.Contains(rule, run.Json.List("steps.0.violations").Select(v => v.Text("rule")));
        Assert.Empty(Presented());
    }

    [Fact]
    public void Conditions_are_interleaved_each_once_a_round_in_an_order_from_the_seed()
    {
        int[] Order(string seed)
        {
            Run(Protocol("electrodes: [A1, A2, B1, B2], stop: {trials: 5}", stimulus: "{phase: 450 us}"), null, "--seed", seed);
            return [.. Trials().Select(t => t.Condition)];
        }

        int[] order = Order("4");
        Assert.All(order.Chunk(4), round => Assert.Equal([0, 1, 2, 3], round.Order()));
        Assert.Equal(order, Order("4"));
        Assert.NotEqual(order, Order("5"));
    }

    [Fact]
    public void A_chain_of_matches_gives_the_models_equal_brightness()
    {
        const string Train = "{electrode: B1, phase: 450 us, duration: 60 ms}";
        var run = Run(
            Protocol(
                "method: brightness-match, standard: 150 uA, rates: [20 Hz, 40 Hz, 60 Hz], stop: {trials: 50}",
                stimulus: Train,
                more: "waive_cff: a slow standard"
            )
        ).Json;
        double Peak(int hertz, int pulses) =>
            DenseHorsager.Peak(
                Enumerable
                    .Repeat<(double, double)[]>([(-1, 0.45), (1, 0.45), (0, 1000.0 / hertz - 0.9)], pulses)
                    .SelectMany(pulse => pulse),
                false,
                true
            );
        var links = run.List("steps.0.procedure.conditions");
        Assert.Equal(1, links[0].Number("threshold") / (150 * Math.Pow(Peak(20, 2) / Peak(40, 3), 1 / 0.83)), 0.08);
        Assert.Equal(links[0].Number("threshold"), links[1].Number("standard"));
        Assert.Equal(1, links[1].Number("threshold") / (150 * Math.Pow(Peak(20, 2) / Peak(60, 4), 1 / 0.83)), 0.12);
        double[] widths = [.. links.Select(link => (link.Number("ci95.1") - link.Number("ci95.0")) / link.Number("threshold"))];
        Assert.True(widths[1] > widths[0]);
        Assert.InRange(Trials().Count(t => t.TestFirst is true), 35, 65);
    }

    [Fact]
    public void A_measured_fusion_rate_becomes_the_participants_own_limit()
    {
        var run = Cli("run", Example("flicker-fusion.yaml"), "--json", "--out", Out).Json;
        double high = First(run).Number("ci95.1");
        Assert.InRange(34, First(run).Number("ci95.0"), high);
        Assert.InRange(high, 34, 48);
        int Check(double hertz, string limits) =>
            Cli(
                "check",
                Write(
                    "next.yaml",
                    $"{limits}\nsteps: [{{stimulus: {{electrode: B1, amplitude: 20 uA, phase: 450 us, "
                        + $"frequency: {hertz:F2} Hz, duration: 1 s}}}}]"
                ),
                "--calibration",
                run.Text("participant_file")
            ).ExitCode;
        Assert.Equal(
            [0, 3, 3],
            [
                Check(high + 0.2, "limits: {cff: participant}"),
                Check(high - 0.2, "limits: {cff: participant}"),
                Check(high + 0.2, ""),
            ]
        );
    }

    [Theory]
    [InlineData("stop: {trials: 6}", "{}", Pulse)]
    [InlineData("", "{observer: {false_alarms: 60 %, lapses: 30 %}}", Pulse)]
    [InlineData("vary: rate, from: 10 Hz, to: 100 Hz, stop: {trials: 4}", "{observer: {cff: 70 Hz}}", Flicker)]
    [InlineData("vary: rate, from: 10 Hz, to: 100 Hz", "{observer: {cff: 55 Hz, false_alarms: 50 %, lapses: 30 %}}", Flicker)]
    public void A_doubtful_result_is_not_carried_over(string procedure, string participant, string stimulus)
    {
        var run = Run(Protocol(procedure, participant, stimulus, "waive_cff: measuring where flicker ends")).Json;
        Assert.Null(run["participant_file"]);
        Assert.Empty(run.List("calibration"));
    }

    [Theory]
    [InlineData("from: 1 Hz, to: 100 Hz")]
    [InlineData("method: constant, levels: [2 Hz, 70 Hz, 90 Hz]")]
    public void A_range_that_a_rule_splits_in_two_is_refused(string levels)
    {
        var result = Check(
            "waive_cff: measuring where flicker ends\nsteps:\n"
                + "  - light: {pattern: spot, diameter: 200 um, irradiance: 0.01 mW/mm2, pulse: 2 ms, duration: 2 s}\n"
                + $"    procedure: {{vary: rate, {levels}}}"
        );
        Assert.Equal(2, result.ExitCode);
        Assert.Contains("'seizure' rule splits", result.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_narrow_prior_alone_does_not_meet_a_rule_on_the_interval() =>
        Assert.Equal(20, First(Run(Protocol("stop: {interval: 1000 %}")).Json).Number("trials"));

    [Fact]
    public void Later_runs_and_optimize_use_the_calibration()
    {
        var first = Run(Protocol("", "{code: S1, observer: {theta: 900}}")).Json;
        var (file, theta) = (first.Text("participant_file"), first.Number("calibration.0.theta.value"));
        var later = Run(
            "steps: [{stimulus: {electrode: B1, amplitude: 20 uA, phase: 975 us}}]",
            null,
            "--calibration",
            file
        ).Json;
        Assert.Equal(First(first).Number("threshold"), later.Number("steps.0.predictions.0.threshold_ua"), 1e-3);
        var best = Cli("optimize", "--calibration", file, "--electrode", "b1", "--duration", "40ms", "--json", "--out", Out).Json;
        Assert.Equal((1, "calibrated"), (Math.Round(best.Number("theta.value") / theta, 4), best.Text("theta.basis")));
        Assert.Contains("has B1", Cli("optimize", "--calibration", file, "--electrode", "A1").Error, StringComparison.Ordinal);
        Assert.Contains(
            "measured on S1",
            Run(Protocol("", "{code: S2}"), null, "--calibration", file).Error,
            StringComparison.Ordinal
        );

        // Another electrode adds to the file, and the prior of the first is now its own threshold.
        var more = Run(
            Protocol("stop: {trials: 30}", stimulus: "{electrode: A2, phase: 975 us}"),
            null,
            "--calibration",
            file
        ).Json;
        Assert.Equal(
            2,
            File.ReadLines(more.Text("participant_file")).Count(line => line.Contains("amplitude", StringComparison.Ordinal))
        );
        Run(Protocol("blanks: 0 %, stop: {trials: 1}"), null, "--calibration", file);
        Assert.Equal(1.15, Trials()[0].Level!.Value / First(first).Number("threshold"), 0.06);
    }

    [Fact]
    public void A_threshold_of_light_is_found()
    {
        var found = First(Cli("run", Example("light-threshold.yaml"), "--json", "--out", Out).Json);
        Assert.InRange(0.6, found.Number("ci95.0"), found.Number("ci95.1"));
        Assert.All(Presented().Where(step => step.Light!.IrradianceMwMm2 == 0), blank =>
            Assert.Equal("Completed", $"{blank.Delivery.Outcome}")
        );
    }

    [Fact]
    public void Light_adds_up_so_a_longer_procedure_is_left_lower_levels()
    {
        double Highest(int trials) =>
            Check(
                "participant: {observer: {threshold: 1 mW/mm2}}\nsteps:\n  - light: {pattern: spot, diameter: 200 um, duration: 2 s}\n"
                    + $"    procedure: {{from: 0.01 mW/mm2, to: 50 mW/mm2, rest: 500 ms, stop: {{trials: {trials}}}}}",
                "light: {device: virtual, wavelength: 450 nm}"
            )
                .Json.Number("steps.0.procedure.conditions.0.highest");

        // The photochemical limit at 450 nm is 24.5 mJ/mm², and each trial lasts 2 s.
        Assert.All([10, 100], trials => Assert.InRange(Highest(trials) * 2 * trials, 23.3, 24.5));
    }

    [Theory]
    [InlineData("", "{code: Anna}", Pulse, "never a name")]
    [InlineData("", "{code: Margaret1}", Pulse, "never a name")]
    [InlineData("", "{responses: web}", Pulse, "serve")]
    [InlineData("", "{responses: buttons}", Pulse, "bench file")]
    [InlineData("", "{}", "{electrode: all, phase: 1 ms}", "one electrode at a time")]
    [InlineData("", "{}", "{electrode: A1, amplitude: 5 uA, phase: 1 ms}", "the procedure sets this")]
    [InlineData("", "{}", "{electrode: A1, phase: 1 ms, frequency: 900 Hz, duration: 1 s}", "longer than its period")]
    [InlineData("vary: width", "{}", "{electrode: A1, amplitude: 5 uA}", "'from' is missing")]
    [InlineData(
        "vary: rate, from: 5 Hz, to: 90 Hz",
        "{}",
        "{electrode: A1, amplitude: 5 uA, phase: 1 ms, duration: 1 s}",
        "waive_cff"
    )]
    [InlineData("from: 5", "{}", Pulse, "no unit")]
    [InlineData("method: staircase, step: 0.1", "{}", Pulse, "0.1 log")]
    [InlineData("method: bayse", "{}", Pulse, "bayes")]
    [InlineData("rest: 10 ms", "{}", Pulse, "250 ms")]
    [InlineData(
        "method: brightness-match, times_threshold: 2, rates: [60 Hz, 90 Hz]",
        "{}",
        "{electrode: B1, phase: 1 ms, duration: 1 s}",
        "no measured threshold"
    )]
    public void Bad_input_names_its_cause_and_fires_nothing(
        string procedure,
        string participant,
        string stimulus,
        string cause
    ) => AssertBad(Protocol(procedure, participant, stimulus), cause);
}

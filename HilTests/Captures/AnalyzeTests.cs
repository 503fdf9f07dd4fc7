using System.Text.Json.Nodes;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Captures;

public class AnalyzeTests : CliTest
{
    private static readonly SyntheticTrain Usual = new() { PeriodUs = 20_000, Pulses = 5 };

    [Fact]
    public void A_capture_with_no_pulse_has_every_key_and_passes_no_safety_check()
    {
        var idle = Usual with { Pulses = 0, LengthUs = 20_000 };
        var result = Analyze(idle);
        Assert.Equal((0, 4000, 0), (result.ExitCode, result.Json.Number("samples"), result.Json.Number("pulses")));
        Assert.All(
            "frequency_hz first_phase cathodic_ua anodic_ua cathodic_us anodic_us gap_us imbalance_percent verdict report".Split(
                ' '
            ),
            key => Assert.True(result.Json.AsObject().TryGetPropertyValue(key, out var value) && value is null, key)
        );
        Assert.Equal(1, Analyze(idle, "--diameter 260um").ExitCode);
    }

    [Fact]
    public void The_rules_find_in_a_capture_what_check_finds_in_its_description()
    {
        const string Electrode = "--diameter 260um --material platinum --compliance 5V";
        var measured = Analyze(Usual, Electrode);
        var described = Cli([
            "check",
            .. $"--amplitude 50uA --phase 450us --gap 100us --frequency 50Hz --pulses 5 --json {Electrode}".Split(' '),
        ]);
        Assert.Equal((0, "pass"), (measured.ExitCode, measured.Json.Text("verdict")));
        var expected = described.Json.List("steps.0.safety");
        Assert.Equal(expected.Select(f => f.Text("rule")), measured.Json.List("safety").Select(f => f.Text("rule")));
        foreach (var (rule, found) in expected.Zip(measured.Json.List("safety")).Where(pair => pair.First.Number("value") != 0))
        {
            Assert.Equal(rule.Number("limit"), found.Number("limit"));
            Assert.Equal(1, found.Number("percent_of_limit") / rule.Number("percent_of_limit"), 0.01);
        }

        string page = File.ReadAllText(measured.Json.Text("report"));
        Assert.All(["5 whole pulses at 50 Hz", "cathodic amplitude", "Shannon k", "Horsager", "<img"], text =>
            Assert.Contains(text, page)
        );
    }

    [Fact]
    public void The_models_give_the_thresholds_that_a_run_gives_for_the_same_train()
    {
        var measured = Analyze(Usual, "--electrode A1 --theta 100 --cell midget-rgc --z -150um").Json;
        var run = Run(
            "model: {theta: 100}\nsteps:\n  - stimulus: "
                + "{electrode: A1, amplitude: 50 uA, phase: 450 us, gap: 100 us, frequency: 50 Hz, pulses: 5}"
        );
        double expected = run.Json.Number("steps.0.predictions.0.threshold_ua");
        Assert.Equal(1, measured.Number("prediction.threshold_ua") / expected, 0.01);
        Assert.Equal(1, measured.Number("prediction.measured_threshold_ua") / expected, 0.02);

        // The threshold is a property of the shape, so a weak copy of the pulse has the same and stays below it.
        double cellUa = measured.Number("cells.0.threshold_ua"),
            weakUa = cellUa / 2;
        var weak = Analyze(
            Usual with
            {
                Segments = [(-weakUa, 450), (0, 100), (weakUa, 450)],
            },
            "--electrode A1 --cell midget-rgc --z -150um"
        ).Json;
        Assert.Equal(("active", "silent"), (measured.Text("cells.0.state"), weak.Text("cells.0.state")));
        Assert.Equal(1, weak.Number("cells.0.threshold_ua") / cellUa, 0.02);
    }

    [Fact]
    public void Each_hazard_in_a_capture_breaks_its_own_rule()
    {
        (SyntheticTrain Train, string Flags, string Rules)[] cases =
        [
            (Usual with { Segments = [(-50, 450), (0, 100), (53.5, 450)] }, "", "charge-balance"),
            (Usual with { Segments = [(-50, 450)] }, "", "charge-balance net-dc"),
            (Usual with { Segments = [(50, 450)] }, "", "charge-balance net-dc"),
            (Usual with { PeriodUs = 25_000 }, "", "cff"),
            (Usual with { PeriodUs = 5000, Pulses = 20, Scale = k => k % 5 < 3 ? 1 : 0 }, "", "cff"),
            (Usual with { Scale = k => k == 3 ? 1.4 : 1 }, " --max-current 60uA", "current"),
            (Usual with { Overshoot = 0.3 }, " --max-current 60uA", "current"),
            (Usual with { Droop = 0.4 }, " --max-current 60uA", "current"),
            (Usual with { OffsetUa = 0.5 }, " --baseline 0uA", "net-dc"),
            (Usual, " --max-charge-density 40uC/cm2", "charge-density"),
        ];
        Assert.All(cases, one =>
        {
            var result = Analyze(one.Train, "--diameter 260um" + one.Flags);
            Assert.Equal(
                (3, one.Rules),
                (result.ExitCode, string.Join(' ', result.Json.List("violations").Select(v => v.Text("rule"))))
            );
        });
    }

    [Fact]
    public void A_capture_that_cannot_show_the_limits_were_kept_fails_and_says_why()
    {
        var clipped = Analyze(Usual with { Range = 0.8 }, "--diameter 260um", json: false);
        Assert.Equal(1, clipped.ExitCode);
        Assert.Contains("clipped cannot show", clipped.Output);

        // Of two equal phases, one gets 12 samples and the other 11.
        var coarse = Analyze(Usual with { SampleUs = 40, FirstUs = 1199 }, "--diameter 260um", json: false);
        Assert.Equal(1, coarse.ExitCode);
        Assert.Contains("sample faster", coarse.Output);
    }

    [Fact]
    public void Each_quantity_comes_with_its_spread_and_uncertainty()
    {
        var json = Analyze(Usual with { Scale = k => 1 + 0.1 * (k - 2) }).Json;
        JsonNode Of(string name) => json.List("measurements").Single(m => m.Text("name") == name);
        Assert.Equal(5 * Math.Sqrt(2.5), Of("cathodic_amplitude").Number("spread"), 0.2);
        Assert.Equal(1 / Math.Sqrt(5 * 68), Of("cathodic_amplitude").Number("uncertainty"), 0.01);
        Assert.Equal(5 / Math.Sqrt(3), Of("anodic_width").Number("uncertainty"), 0.1);
        Assert.Equal(18, json.List("measurements").Length);
    }

    [Theory]
    [InlineData("--max-current 60uA", "--diameter")]
    [InlineData("--diameter 260um --cell on-bc", "--z")]
    public void A_flag_that_needs_another_is_never_ignored(string flags, string says) =>
        Assert.StartsWith(says, Analyze(Usual, flags).Json.Text("error"));

    [Fact]
    public void The_example_is_the_train_that_its_header_describes()
    {
        var json = Cli("analyze", Example("captures/chip.csv"), "--shunt", "1kohm", "--json").Json;
        Assert.Equal((3, 1), (json.Number("pulses"), json.Number("cut_pulses")));
        Assert.Equal(3, json.Number("imbalance_percent"), 0.5);
    }

    private CliResult Analyze(SyntheticTrain train, string flags = "", bool json = true)
    {
        var rows = train.Samples().Select((ua, i) => $"{i * train.SampleUs},{ua}\n");
        string path = Write("capture.csv", "time_us,current_ua\n" + string.Concat(rows));
        string[] more = flags.Length == 0 ? [] : [.. flags.Split(' '), "--out", Out];
        return Cli(["analyze", path, .. more, .. json ? ["--json"] : Array.Empty<string>()]);
    }
}

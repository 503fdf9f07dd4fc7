using System.Xml.Linq;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.BenchTests;

public sealed class TestResultsTests : BenchTestCase
{
    private static readonly string Leakage = Plan("{kind: leakage, limits: {leakage: 100 nA}}");

    private static string Leaking(int na) => BenchOf(Dummy, $"{{kind: dc-leak, size: {na} nA, electrode: CH2}}");

    [Fact]
    public void A_run_of_tests_reads_as_a_datasheet_and_goes_out_as_JUnit_and_CSV()
    {
        string junit = Scratch("ci/results.xml");
        var result = Run(
            Leakage + "  - test: {kind: leakage, limits: {leakage: 1 nA}, electrode: CH1}\n",
            Leaking(400),
            "--serial",
            "007 <b>",
            "--junit",
            junit
        );

        var root = XDocument.Load(junit).Root!;
        string page = File.ReadAllText(result.Json.Text("report"));
        Assert.Equal((1, "007 <b>"), (result.ExitCode, result.Json.Text("serial")));
        Assert.Equal(["3", "1", "1"], new[] { "tests", "failures", "errors" }.Select(name => root.Attribute(name)!.Value));
        Assert.Equal("CH2 leakage", root.Descendants("failure").Single().Parent!.Attribute("name")!.Value);
        Assert.Matches(@"^CH2: leakage is (39|40)\d", root.Descendants("failure").Single().Attribute("message")!.Value);
        Assert.Equal("not-measured", root.Descendants("error").Single().Attribute("type")!.Value);
        Assert.Contains(root.Descendants("property"), p => p.Attribute("value")!.Value == "007 <b>");
        Assert.Equal(File.ReadAllText(junit), File.ReadAllText(Path.Combine(Out, result.Json.Text("run_id"), "junit.xml")));
        Assert.All(["RetinaHil datasheet", "007 &lt;b&gt;", "Simulated.", "±100 nA", "fail: CH2"], text =>
            Assert.Contains(text, page)
        );
        string csv = Cli("runs", "export", "--out", Out, "--json")
            .Json.List("files")
            .Select(f => $"{f}")
            .Single(f => f.EndsWith("tests.csv", StringComparison.Ordinal));
        Assert.Equal(4, File.ReadAllLines(csv).Length);
    }

    [Theory]
    [InlineData("20 uA", "", "pass", 0, 0)]
    [InlineData("20 uA", "{kind: gain-error, size: 4 %}", "fail", 2, 0)]
    [InlineData("900 uA", "", "refused", 0, 2)]
    [InlineData("20 uA", "{kind: open}", "fault", 0, 2)]
    public void JUnit_gives_a_plain_run_its_own_verdict(
        string amplitude,
        string fault,
        string verdict,
        int leastFailures,
        int errors
    )
    {
        var run = Play(
            $"name: \"a\\x01b\"\nsteps:\n  - stimulus: {{electrode: A1, amplitude: {amplitude}, phase: 450 us, frequency: 50 Hz, pulses: 5}}",
            BenchOf(Argus, fault)
        );

        var root = XDocument.Load(Cli("runs", "export", "--format", "junit", "--out", Out).Output.Trim()).Root!;
        Assert.Equal(verdict, run.Verdict.ToString(), ignoreCase: true);
        Assert.Equal(errors, (int)root.Attribute("errors")!);
        Assert.InRange((int)root.Attribute("failures")!, leastFailures, verdict is "fail" or "fault" ? 99 : 0);
        Assert.Equal(root.Descendants("testcase").Count(), (int)root.Attribute("tests")!);
    }

    [Fact]
    public void An_earlier_JUnit_file_never_outlives_a_run_and_no_other_file_is_overwritten()
    {
        string stale = Write("stale.xml", "<?xml version=\"1.0\"?>\n<testsuites tests=\"1\"/>"),
            notes = Write("notes.txt", "mine");

        Assert.Equal(2, Run("steps: nonsense", null, "--junit", stale).ExitCode);
        Assert.Contains("left alone", Run(Leakage, null, "--junit", notes).Error);
        Assert.Equal((false, "mine"), (File.Exists(stale), File.ReadAllText(notes)));
    }

    [Fact]
    public void A_run_is_compared_with_the_last_one_of_the_same_device_and_conditions()
    {
        string first = Play("serial: A\n" + Leakage, Leaking(40)).RunId;
        string other = Play("serial: B\n" + Leakage, Leaking(0)).RunId;
        Play("serial: A\n" + Plan("{kind: leakage, phase: 500 us}"), Leaking(0));
        var second = Run(Leakage, "serial: A\n" + Leaking(340), "--seed", "2");

        var compared = Cli("runs", "compare", "--json", "--out", Out);
        Assert.Equal((1, first), (compared.ExitCode, compared.Json.Text("earlier_run_id")));
        Assert.Equal(["same", "regressed"], compared.Json.List("results").Select(r => r.Text("trend")));
        Assert.Equal(0.3, compared.Json.Number("results.1.change"), 0.01);
        Assert.Contains($"against run {first}", File.ReadAllText(second.Json.Text("report")));
        Assert.Contains("only runs of one device", Cli("runs", "compare", "--with", other, "--out", Out).Error);
        Assert.Contains("no earlier run of 'B'", Cli("runs", "compare", other, "--out", Out).Error);

        Play("serial: A\n" + Leakage, Leaking(80));
        Assert.Contains("1 recovered", Cli("runs", "compare", "--out", Out).Output);
        Assert.Contains("1 changed", Cli("runs", "compare", "--with", first, "--out", Out).Output);

        Play("serial: A\n" + Plan("{kind: linearity, amplitude: 1 uA, levels: 4, electrode: CH1}"), BenchOf(Dummy));
        Play(
            "serial: A\n" + Plan("{kind: linearity, amplitude: 1 uA, levels: 4, electrode: CH1}"),
            BenchOf(Dummy, "{kind: open}")
        );
        Assert.Equal(1, Cli("runs", "compare", "--out", Out).ExitCode);

        Play(Leakage, Leaking(0));
        Assert.Contains("--serial", Cli("runs", "compare", "--out", Out).Error);
    }

    [Fact]
    public void A_test_can_be_swept_and_a_limit_given_as_a_range_or_lifted()
    {
        var run = Play(
            """
            steps:
              - test: {kind: mismatch, electrode: CH1, limits: {amplitude_mismatch: {min: 2 %, max: 4 %}, charge_imbalance: none, net_dc: 100 nA}}
                sweep: {amplitude: [100 uA, 400 uA]}
            """,
            BenchOf(Dummy, "{kind: phase-mismatch, size: 3 %}")
        );

        // 3 % of 20 nC at 100 Hz is 60 nA, and of 80 nC it is 240.
        Assert.Equal(
            "Pass NoLimit Pass Pass NoLimit Fail",
            string.Join(' ', run.Steps.SelectMany(step => step.Test!.Results).Select(r => r.Status))
        );
        Assert.Equal(0.24, Results(run, "net_dc")[1].Value!.Value, 0.002);
    }
}

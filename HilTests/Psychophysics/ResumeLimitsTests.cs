using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Psychophysics;

/// <summary>Each run is cut short by a lead that breaks after 12 s, and is whole again on the next virtual bench.</summary>
[Trait("Speed", "Slow")]
public class ResumeLimitsTests : ProcedureTest
{
    private const string Observer = "{observer: {theta: {B1: 30000}}}",
        Constant = "method: constant, levels: [40 uA, 80 uA, 120 uA], repeats: 3, blanks: 0 %",
        Adaptive = "blanks: 0 %, stop: {trials: 9}";

    [Fact]
    public void A_level_that_the_tightened_bench_file_forbids_is_refused_and_the_run_can_go_on_once_it_is_allowed()
    {
        int before = Begin(Constant, 200);
        Write("bench.yaml", Bench(50));
        var refused = Resume();
        Assert.Equal((3, before), (refused.ExitCode, Presented().Count));
        Assert.Equal(
            ("current", 50),
            (refused.Json.Text("steps.0.violations.0.rule"), refused.Json.Number("steps.0.violations.0.limit"))
        );
        Write("bench.yaml", Bench(200));
        Assert.Equal(9, First(Resume().Json).Number("trials"));
    }

    [Theory]
    [InlineData(200, 50, "")]
    [InlineData(50, 200, "")]
    [InlineData(200, 50, "limits: {max_current: 150 uA}")]
    public void A_staircase_goes_on_under_the_stricter_limit(int thenUa, int nowUa, string more)
    {
        int before = Begin(Adaptive, thenUa, more);
        var run = Resume("--bench", Write("other.yaml", Bench(nowUa))).Json;
        Assert.Equal(9, First(run).Number("trials"));
        Assert.InRange(Presented().Skip(before).Max(step => step.Trains[0].AmplitudeUa), 40, 50);
        Assert.Equal((Bench(thenUa), Bench(nowUa)), (run.Text("earlier_benches.0.text"), run.Text("bench.text")));
    }

    [Theory]
    [InlineData(null, "name it with --bench")]
    [InlineData("stimulator: {device: virtual, preflight: yes}\narray: {type: argus-ii}", "electrodes")]
    [InlineData("stimulator: {device: virtual}\narray: {type: argus-i}", "pre-flight")]
    public void A_bench_file_that_is_gone_or_guards_less_fires_nothing(string? now, string cause)
    {
        Run(Protocol(Adaptive, Observer), Bench(200).Replace("faults", "preflight: yes, faults"));
        int before = Presented().Count;
        File.Delete(Write("bench.yaml", ""));
        var result = now is null ? Resume() : Resume("--bench", Write("bench.yaml", now));
        Assert.Equal((2, before), (result.ExitCode, Presented().Count));
        Assert.Contains(cause, result.Error);
    }

    [Fact]
    public async Task The_service_resumes_under_the_stricter_limit_too()
    {
        int before = Begin(Adaptive, 50);
        await using var served = await Served.Start("--out", Out, "--speed", "max");
        string id = (await served.Get("/api/runs")).Json.Text("runs.0.run_id");
        Assert.Equal(202, (await served.Post($"/api/runs/{id}/resume")).Status);
        await served.Recorded();
        Assert.InRange(Presented().Skip(before).Max(step => step.Trains[0].AmplitudeUa), 40, 50);
    }

    [Fact]
    public async Task A_running_service_follows_its_bench_file_to_a_stricter_limit_and_never_to_a_looser_one()
    {
        await using var served = await Served.Start("--bench", Write("bench.yaml", Bench(60)), "--speed", "max");
        async Task<string> Verdict(int limitUa, int amplitudeUa)
        {
            Write("bench.yaml", Bench(limitUa));
            return (await served.Run(Served.OnePulse.Replace("50 uA", $"{amplitudeUa} uA"))).Text("verdict");
        }

        Assert.Equal(["refused", "refused", "pass"], [await Verdict(40, 50), await Verdict(200, 70), await Verdict(200, 50)]);
        Write("bench.yaml", Bench(60).Replace("argus-i", "argus-ii"));
        Assert.Contains("start it again", (await served.Post("/api/runs", Served.OnePulse)).Text);
    }

    [Theory]
    [InlineData("cal.yaml", "0 uA", "0.04 uA")]
    [InlineData("bench.yaml", "array:", "buttons: {yes: 5, no: 6, stop: 16}\narray:")]
    [InlineData("bench.yaml", "/a,", "/b,")]
    public async Task It_plays_nothing_on_equipment_that_its_files_no_longer_describe(string file, string then, string now)
    {
        Write(
            "cal.yaml",
            "device: Stimjim\nstep: 1 uA\nsimulated: false\nchannels: [{channel: 0, gain: 1, offset: 0 uA, date: 2030-01-01}]"
        );
        string bench = Write(
            "bench.yaml",
            $"stimulator: {{device: stimjim, port: {Scratch("a")}, calibration: cal.yaml}}\narray: {{type: argus-i}}"
        );
        await using var served = await Served.Start("--bench", bench);
        File.AppendAllText(bench, "\nname: renamed # and a comment");
        Assert.Equal(200, (await served.Post("/api/check", Served.OnePulse)).Status);
        Write(file, File.ReadAllText(Scratch(file)).Replace(then, now));
        await served.Post("/api/arm");
        Assert.Contains("start it again", (await served.Post("/api/runs", Served.OnePulse)).Text);
    }

    private static string Bench(int mostUa) =>
        BenchWith("faults: [{kind: open, electrode: B1, after: 12 s}]") + $"limits: {{max_current: {mostUa} uA}}\n";

    /// <returns>How many stimuli it presented.</returns>
    private int Begin(string procedure, int mostUa, string more = "")
    {
        Assert.Equal(4, Run(Protocol(procedure, Observer, more: more), Bench(mostUa)).ExitCode);
        return Presented().Count;
    }

    private CliResult Resume(params string[] more) => Cli(["resume", "--arm", "--json", "--out", Out, .. more]);
}

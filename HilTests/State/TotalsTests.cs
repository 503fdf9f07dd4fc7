using RetinaHil.HilTests.Service;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.State;

/// <summary>The usual step is 4 pulses of 50 µA and 400 µs: 20 nC each.</summary>
public class TotalsTests : CliTest
{
    internal const string Step = "{stimulus: {electrode: A1, amplitude: 50 uA, phase: 400 us, frequency: 200 Hz, pulses: 4}}";

    [Fact]
    public void Steps_that_together_break_a_total_refuse_the_whole_run()
    {
        var run = Run($"limits: {{max_total_charge: 0.2 uC}}\nsteps: [{Step}, {Step}, {Step}]").Json;
        Assert.Equal(["not-run", "not-run", "refused"], run.List("steps").Select(step => step.Text("verdict")));
        Assert.Equal(("total-charge", 0.24), (run.Text("steps.2.violations.0.rule"), run.Number("steps.2.violations.0.value")));
        Assert.Empty(run.List("totals.electrodes"));
    }

    [Fact]
    public void A_staircase_ends_at_the_limit_and_the_step_after_it_is_not_played()
    {
        var result = Run($"limits: {{max_total_pulses: 7}}\nsteps: [{Staircase(20)}, {Step}]");
        Assert.Equal((3, 7), (result.ExitCode, result.Json.Number("totals.electrodes.0.pulses")));
        Assert.Equal((7, "not-run"), (result.Json.Number("steps.0.delivery.pulses"), result.Json.Text("steps.1.verdict")));
        Assert.Contains("total-pulses on A1: 8, limit 7", result.Json.Text("message"));
    }

    [Fact]
    public void A_plain_step_is_held_to_what_the_experiment_before_it_played()
    {
        var run = Run($"limits: {{max_total_pulses: 8}}\nsteps: [{Staircase(5)}, {Step}]").Json;
        Assert.Equal(
            ("refused", "refused", 5),
            (run.Text("verdict"), run.Text("steps.1.verdict"), run.Number("totals.electrodes.0.pulses"))
        );
    }

    [Fact]
    public void Duty_is_held_to_the_labs_limit_and_a_protocol_cannot_lift_it()
    {
        string bench = BenchWith("") + "limits: {max_duty: 15 %}";
        var broken = Check($"steps: [{Step}]", bench).Json.List("violations").Single();
        Assert.Equal(("duty", 16, 15), (broken.Text("rule"), broken.Number("value"), broken.Number("limit")));
        Assert.Contains("cannot loosen", Check($"limits: {{max_duty: 20 %}}\nsteps: [{Step}]", bench).Error);
    }

    [Fact]
    public async Task A_virtual_bench_adds_up_for_as_long_as_the_service_lives()
    {
        string bench = Write("bench.yaml", BenchWith("") + "limits: {max_total_pulses: 10}");
        await using var served = await Served.Start("--bench", bench, "--speed", "max");
        async Task<string> Play() => (await served.Run($"steps: [{Step}]")).Text("verdict");
        Assert.Equal(["pass", "pass", "refused"], [await Play(), await Play(), await Play()]);
        Assert.Equal("false", (await served.Post("/api/check", $"steps: [{Step}]")).Json.Text("approved"));

        Assert.Equal(400, (await served.Post("/api/reset-totals", """{"reason": " "}""")).Status);
        var after = (await served.Post("/api/reset-totals", """{"reason": "second sample", "only": "charge"}""")).Json;
        Assert.Equal((0, 8), (after.List("electrodes").Length, after.Number("resets.0.electrodes.0.pulses")));
        Assert.Equal("pass", await Play());
    }

    private static string Staircase(int trials) =>
        $"{{stimulus: {{electrode: A1, phase: 450 us}}, procedure: {{blanks: 0 %, stop: {{trials: {trials}}}}}}}";
}

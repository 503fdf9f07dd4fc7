using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Support;
using static RetinaHil.HilTests.Devices.RealTime;

namespace RetinaHil.HilTests.Psychophysics;

[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class ResumeTests : ProcedureTest
{
    private const string Study = """
        participant: {observer: {theta: 90}}
        steps:
          - stimulus: {electrode: A1, amplitude: 10 uA, phase: 450 us}
          - stimulus: {phase: 450 us}
            procedure: {electrodes: [A2, B1, B3], stop: {trials: 100}}
          - stimulus: {electrode: B1, phase: 450 us}
            procedure: {method: horsager}
        """;

    [Fact]
    public void Killing_the_process_at_random_trials_loses_no_answer_and_repeats_no_recorded_stimulus()
    {
        NeedsLinux();
        string[] start =
        [
            "run",
            Write("study.yaml", Study),
            "--bench",
            Write("bench.yaml", QuietBench),
            "--participant",
            "K9",
            "--seed",
            "7",
            "--json",
        ];
        var whole = Cli([.. start, "--out", Scratch("whole")]).Json;
        var random = new Random(11);
        List<TrialRecord> answered = [];
        for (int kill = 0; kill < 4 && answered.Count < 300; kill++)
        {
            using var host = new Tool([.. kill == 0 ? start : ["resume", "--arm"], "--out", Out]);
            int target = answered.Count + random.Next(3, 60);
            Until(() => File.Exists(Path.Combine(Out, RunStore.FileName)) && Answered().Count >= target);
            var seen = Answered();
            host.Signal("KILL");
            host.End();
            answered = Answered();
            var shown = Cli("runs", "show", "--json", "--out", Out).Json.List("steps").Skip(1);
            Assert.Equal(
                answered.Count,
                shown.SelectMany(step => step.List("procedure.conditions")).Sum(c => c.Number("trials"))
            );
            Assert.Equal(seen.Select(Essence), answered.Take(seen.Count).Select(Essence));
        }

        // A host that is held up can let the run end before the kill arrives.
        var last = Cli("resume", "--arm", "--out", Out);
        Assert.True(last.ExitCode == 0 || last.Error.Contains("ran to its end", StringComparison.Ordinal), last.Error);
        var run = Cli("runs", "show", "--json", "--out", Out).Json;
        var (trials, expected) = (Trials(), Trials(Scratch("whole")));
        Assert.Equal(expected.Select(Essence), Answered().Select(Essence));
        Assert.Equal(whole.Text("calibration"), run.Text("calibration"));
        Assert.Equal(("pass", "K9"), (run.Text("verdict"), run.Text("steps.1.procedure.participant")));

        // Nothing was fired but the plain step, once, and the presentation of each attempt.
        Assert.All(trials.Where(t => t.Yes is null), t => Assert.Equal(TrialStatus.Void, t.Status));
        Assert.InRange(trials.Count - expected.Count, 0, run.List("resumed").Length);
        using var store = RunStore.Open(Out);
        int[] fired =
        [
            .. Enumerable.Range(2, 2).SelectMany(step => store.Presentations(run.Text("run_id"), step)).Select(step => step.Step),
        ];
        Assert.Empty(fired.Except(trials.SelectMany(t => t.Presentations)));
        Assert.Equal(trials.Count, trials.SelectMany(t => t.Presentations).Distinct().Count());
        Assert.Single(store.Captures(run.Text("run_id"), 1, 0));
    }

    [Fact]
    public void A_trial_that_a_fault_cut_short_is_void_and_is_repeated_once_the_operator_arms()
    {
        string broken = BenchWith("preflight: yes, faults: [{kind: open, electrode: B1, after: 20 s}]");
        var stopped = Run(Protocol("blanks: 0 %, stop: {trials: 14}"), broken);
        var cut = Trials()[^1];
        Assert.Equal((4, TrialStatus.Void), (stopped.ExitCode, cut.Status));

        var unarmed = Cli("resume", "--out", Out);
        Assert.Equal((2, cut.Attempt), (unarmed.ExitCode, Trials().Count));
        Assert.Contains($"{cut.Trial - 1} answered trials", unarmed.Error, StringComparison.Ordinal);

        var run = Cli("resume", "--arm", "--json", "--out", Out).Json;
        Assert.Equal(
            (stopped.Json.Text("run_id"), "pass", 14),
            (run.Text("run_id"), run.Text("verdict"), First(run).Number("trials"))
        );
        Assert.Equal((cut.Trial, cut.Asked), (Trials()[cut.Attempt].Trial, Trials()[cut.Attempt].Asked));
        Assert.Equal([-1, -2], run.List("preflight").Select(probe => probe.Number("step")));
        Assert.Contains("ran to its end", Cli("resume", "--arm", "--out", Out).Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_calibrated_run_resumes_with_the_prior_that_it_began_with(bool isFromEarlierRelease)
    {
        // The levels that a release with a prior of 0.12 played in this run, without a fault.
        double[] earlier = [22.52, 25.84, 25.84, 24.68, 32.5, 32.5, 34.03, 32.5, 42.8, 32.5, 40.88, 39.05, 42.8, 34.03];
        string protocol = Protocol(
            "blanks: 0 %, stop: {trials: 14}",
            "{observer: {theta: 900}}",
            more: "model: {calibration: {electrode: B1, amplitude: 20 uA, phase: 975 us}}"
        );
        Run(protocol, QuietBench);
        double[] today = [.. Trials().Select(trial => trial.Asked!.Value)];
        Assert.NotEqual(earlier, today);

        // The first trial is the same under both priors, and the fault cuts it short.
        string faulty = BenchWith("current_noise: 0 uA, voltage_noise: 0 V, faults: [{kind: open, electrode: B1}]");
        string folder = Scratch("resumed");
        Cli("run", Write("study.yaml", protocol), "--bench", Write("faulty.yaml", faulty), "--out", folder);
        if (isFromEarlierRelease)
        {
            using var store = RunStore.Open(folder);
            store.Connection.Execute("UPDATE runs SET record = json_remove(record, '$.protocol.calibrated_sd_log10')");
        }

        var run = Cli("resume", "--arm", "--bench", Write("fixed.yaml", QuietBench), "--json", "--out", folder).Json;
        var answered = Trials(folder).Where(trial => trial.Yes is not null).Select(trial => trial.Asked!.Value);
        Assert.Equal(isFromEarlierRelease ? earlier : today, answered);
        Assert.Equal(isFromEarlierRelease ? 0.12 : 0.2, run.Number("protocol.calibrated_sd_log10"));
    }

    [Fact]
    public void A_trial_that_died_before_it_fired_shares_no_presentation_with_a_later_one()
    {
        Run(Protocol("blanks: 0 %, stop: {trials: 14}"), BenchWith("faults: [{kind: open, electrode: B1, after: 20 s}]"));
        using (var store = RunStore.Open(Out))
        {
            // As a kill leaves the store between the trial's write and its presentation's.
            store.Connection.Execute(
                "DELETE FROM captures WHERE step = $1; DELETE FROM steps WHERE step = $1",
                Trials()[^1].Presentations.Single()
            );
        }

        Cli("resume", "--arm", "--out", Out);
        Assert.Equal((15, 15), (Trials().Count, Trials().SelectMany(t => t.Presentations).Distinct().Count()));
    }

    [Fact]
    public void A_plain_step_that_was_cut_short_is_not_fired_again_and_the_run_cannot_pass()
    {
        string protocol =
            "steps:\n  - stimulus: {electrode: A2, amplitude: 20 uA, phase: 450 us, frequency: 60 Hz, duration: 2 s}\n"
            + $"  - {{stimulus: {Pulse}, procedure: {{stop: {{trials: 5}}}}}}";
        var stopped = Run(protocol, BenchWith("faults: [{kind: open, electrode: A2, after: 1 s}]")).Json;
        var run = Cli("resume", "--arm", "--json", "--out", Out).Json;
        Assert.Equal((stopped.Text("steps.0"), "fault", 5), (run.Text("steps.0"), run.Text("verdict"), Trials().Count));
        Assert.Contains("never fired twice", run.Text("message"), StringComparison.Ordinal);
    }

    [Fact]
    public void A_run_is_not_resumed_on_a_calibration_that_has_changed()
    {
        static string Measured(int ua) =>
            $"array: Argus I\nsimulated: true\nthresholds: [{{electrode: B1, phase: 1 ms, amplitude: {ua} uA}}]";
        Run(
            Protocol(""),
            BenchWith("faults: [{kind: open, electrode: B1, after: 9 s}]"),
            "--calibration",
            Write("p.yaml", Measured(25))
        );
        int attempts = Trials().Count;
        Write("p.yaml", Measured(50));
        var result = Cli("resume", "--arm", "--out", Out);
        Assert.Equal((2, attempts), (result.ExitCode, Trials().Count));
        Assert.Contains("has changed", result.Error, StringComparison.Ordinal);
    }

    private static object Essence(TrialRecord t) => (t.Step, t.Condition, t.Trial, t.Asked, t.Level, t.Yes);

    private List<TrialRecord> Answered()
    {
        using var store = RunStore.Open(Out);
        return [.. store.List().SelectMany(run => store.Trials(run.RunId)).Where(t => t.Status == TrialStatus.Answered)];
    }
}

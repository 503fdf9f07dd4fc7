using RetinaHil.HilTests.Support;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.HilTests.Psychophysics;

/// <summary>One test for each of ten faults that PsychoPy's users reported. Each names its issue or pull request there.</summary>
[Trait("Speed", "Slow")]
public class UserFaultTests : ProcedureTest
{
    [Fact]
    public void A_negative_step_is_refused_and_a_staircase_stays_between_both_ends_7188()
    {
        AssertBad(Protocol("method: staircase, step: -2 dB"), "above zero");
        AssertBad(Protocol("method: staircase, step: [4 uA, -2 uA]"), "above zero");
        var staircase = new UpDownStaircase(new(1, 1, [4], [4]) { IsLinear = true }, 10, 5, 15);
        Assert.Equal([6, 5, 5, 9, 13, 15, 15], Walk(staircase, "yyynnnn"));
    }

    [Fact]
    public void The_move_that_reverses_has_the_next_step_539()
    {
        var staircase = new UpDownStaircase(new(1, 1, [8, 4, 2], [8, 4, 2]) { IsLinear = true }, 50, 1, 100);
        Assert.Equal([42, 34, 38, 42, 40, 42], Walk(staircase, "yynnyn"));
    }

    [Fact]
    public void Interleaved_logs_keep_each_first_level_with_its_own_answer_34()
    {
        const string Certain = "{observer: {theta: {A2: 1, B1: 100000}, slope: 30, false_alarms: 0 %, lapses: 0 %}}";
        Run(
            Protocol(
                "method: staircase, electrodes: [A2, B1], start: 20 uA, step: 2 uA, blanks: 0 %, stop: {trials: 3}",
                Certain,
                "{phase: 975 us}"
            )
        );
        Assert.Equal(
            [(0, 20, true), (0, 18, true), (0, 16, true), (1, 20, false), (1, 22, false), (1, 24, false)],
            Trials().OrderBy(t => t.Condition).Select(t => (t.Condition, t.Level!.Value, t.Yes!.Value))
        );
    }

    [Fact]
    public void A_staircase_with_no_rule_on_reversals_runs_all_its_trials_and_two_rules_must_say_how_they_join_1342()
    {
        AssertBad(Protocol("method: staircase, stop: {trials: 30, reversals: 4}"), "when: any");
        var found = First(Run(Protocol("method: staircase, step: [4 dB, 2 dB], stop: {trials: 30}")).Json);
        Assert.Equal((30, "trials"), (found.Number("trials"), found.Text("ending")));
    }

    [Theory]
    [InlineData("trials: 50, reversals: 3, when: any", "reversals", 3, 49)]
    [InlineData("trials: 25, reversals: 3, when: all", "reversals", 25, 25)]
    [InlineData("reversals: 500, max_trials: 22", "cap", 22, 22)]
    public void Trials_or_reversals_can_end_it_under_a_hard_cap_1046(string stop, string ending, int least, int most)
    {
        var found = First(Run(Protocol($"method: staircase, stop: {{{stop}}}")).Json);
        Assert.Equal(ending, found.Text("ending"));
        Assert.InRange(found.Number("trials"), least, most);
    }

    [Theory]
    [InlineData("method: staircase, stop: {reversals: 0}", "whole number from 1")]
    [InlineData("stop: {reversals: 6}", "no reversals")]
    [InlineData("method: quest-plus, step: 2 dB", "staircase")]
    [InlineData("from: 10 uA, to: 50 uA, start: 60 uA", "from 10 to 50")]
    [InlineData("stop: {trials: 80, max_trials: 40}", "from 80")]
    public void A_setting_that_cannot_hold_is_refused_and_never_rewritten_3174(string procedure, string cause) =>
        AssertBad(Protocol(procedure), cause);

    [Fact]
    public void The_grid_follows_the_range_and_not_the_guess_and_an_edge_is_flagged_1005()
    {
        var far = First(Run(Protocol("start: 2 uA", "{observer: {theta: 5000}}")).Json);
        Assert.Equal(1, far.Number("threshold") / ThresholdUa(5000), 0.2);
        var near = First(Run(Protocol("to: 21.5 uA", "{observer: {theta: 100}}")).Json);
        Assert.Null(near.At("ci95.1"));
        Assert.Contains("at an edge", near.Text("warnings.0"), StringComparison.Ordinal);
    }

    [Fact]
    public void Quest_plus_has_a_bounded_table_and_takes_no_more_memory_as_trials_go_on_4305()
    {
        double[] levels = [.. Enumerable.Range(0, 66).Select(i => i * 0.02 - 0.65)];
        var posterior = new Prior(1).Over(0.2, 5);
        Assert.Throws<ArgumentOutOfRangeException>(() => new QuestPlus(posterior, new double[QuestPlus.MaxTable / 100]));
        var (quest, random) = (new QuestPlus(posterior, levels), new Random(1));
        long Trial()
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            double level = levels[quest.Choose(levels.Length)];
            posterior.Learn(level, random.NextDouble() < 0.06 + 0.92 * (1 - Math.Pow(2, -Math.Pow(10, 3.4 * (level - 0.1)))));
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Trial();
        Assert.InRange(Enumerable.Range(0, 400).Sum(_ => Trial()), 0, 400 * 1000);
        Assert.Equal(0.1, posterior.Mean, 0.03);

        // The widest range that a protocol may have still fits the table.
        Assert.InRange((long)new Prior(1).Over(1, 1e5).Grid.Cells * 130, 0, QuestPlus.MaxTable);
    }

    [Fact]
    public void The_procedure_learns_the_level_that_was_delivered_466()
    {
        string observer = "{observer: {theta: 300}}";
        var run = Run(Protocol("stop: {trials: 150}", observer), BenchWith("faults: [{kind: gain-error, size: -25 %}]"));
        Assert.Equal((1, "fail"), (run.ExitCode, run.Json.Text("verdict")));
        Assert.All(Trials().Where(t => !t.Blank), t => Assert.Equal(0.75, t.Level!.Value / t.Asked!.Value, 0.02));
        Assert.Equal(1, First(run.Json).Number("threshold") / ThresholdUa(300), 0.12);

        Run(Protocol("stop: {trials: 20}", observer), BenchWith("current_step: 2 uA"));
        Assert.All(Trials().Where(t => !t.Blank), t => Assert.Equal(2 * Math.Round(t.Asked!.Value / 2), t.Level!.Value, 1e-9));
    }

    [Fact]
    public void Steps_up_and_down_can_differ_1047()
    {
        const string Certain = "{observer: {theta: 100, slope: 30, false_alarms: 0 %, lapses: 0 %}}";
        Run(
            Protocol("method: staircase, start: 33 uA, step_down: 8 uA, step_up: 24 uA, blanks: 0 %, stop: {trials: 5}", Certain)
        );
        Assert.Equal([33, 25, 17, 41, 33], Trials().Select(t => t.Level!.Value));
    }

    private static double[] Walk(UpDownStaircase staircase, string answers) =>
        [
            .. answers.Select(answer =>
            {
                staircase.Learn(new(staircase.Level, answer == 'y'));
                return staircase.Level;
            }),
        ];
}

using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Reports.Exports;

/// <summary>The tables of a run's procedures. <c>fit</c> reads the one of trials as it is.</summary>
internal sealed class TrialExport(RunStore store, RunRecord run)
{
    private const string LeadColumns = "participant,responses,condition,question";

    private readonly ILookup<int, TrialRecord> trials = store.Trials(run.RunId).ToLookup(trial => trial.Step);

    public IEnumerable<(string Name, string Columns, Func<StepRecord, IEnumerable<object?[]>> Rows)> Tables() =>
        run.Steps.All(step => step.Procedure is null)
            ? []
            :
            [
                (
                    "trials.csv",
                    $"{LeadColumns},attempt,trial,time,status,blank,asked,level,unit,test_first,response,"
                        + "reaction_ms,presentations,spikes_ms",
                    Trials
                ),
                (
                    "thresholds.csv",
                    $"{LeadColumns},electrode,result,threshold,low,high,unit,slope,trials,blanks,false_alarms,predicted,theta,warnings",
                    Thresholds
                ),
            ];

    private static object?[] Lead(StepRecord step, ConditionRecord condition) =>
        [step.Procedure!.Participant, step.Procedure.Responses, $"step {step.Step}, {condition.Label}", step.Procedure.Question];

    private static IEnumerable<object?[]> Thresholds(StepRecord step) =>
        from c in step.Procedure?.Conditions ?? []
        select (object?[])
            [
                .. Lead(step, c),
                c.Electrode,
                c.Result,
                c.Threshold,
                c.Ci95?[0],
                c.Ci95?[1],
                step.Procedure!.Unit,
                c.Curve?.Slope,
                c.Trials,
                c.Blanks,
                c.FalseAlarms,
                c.Predicted,
                c.Theta,
                string.Join(" ", c.Warnings),
            ];

    private IEnumerable<object?[]> Trials(StepRecord step) =>
        from t in trials[step.Step]
        select (object?[])
            [
                .. Lead(step, step.Procedure!.Conditions[t.Condition]),
                t.Attempt,
                t.Trial,
                t.Time.ToString("O"),
                t.Status,
                t.Blank,
                t.Asked ?? 0,
                t.Blank ? 0 : t.Level,
                step.Procedure.Unit,
                t.TestFirst,
                t.Yes is { } yes ? Convert.ToInt32(yes) : null,
                t.ReactionMs,
                string.Join(" ", t.Presentations),
                string.Join(" ", t.SpikesMs ?? []),
            ];
}

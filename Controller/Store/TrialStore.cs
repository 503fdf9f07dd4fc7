using System.Text.Json;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Store;

/// <summary>The trials of a store's runs. When a write returns, it is on the disk.</summary>
internal static class TrialStore
{
    public static void SaveTrial(this RunStore store, string runId, TrialRecord trial) =>
        store.Connection.Execute(
            "INSERT OR REPLACE INTO trials VALUES ($1, $2, $3, $4)",
            runId,
            trial.Step,
            trial.Attempt,
            JsonSerializer.Serialize(trial, Json.Compact)
        );

    /// <summary>
    /// Adds the trial counts to an unfinished procedure's record. Until it ends, its answers are only in the trials table.
    /// </summary>
    public static StepRecord WithTrials(this RunStore store, string runId, StepRecord step)
    {
        if (step is not { Verdict: Verdict.Unfinished, Procedure: { } procedure })
        {
            return step;
        }

        var answered = store.Trials(runId).Where(t => t.Step == step.Step && t.Yes is not null).ToLookup(t => t.Condition);
        var conditions = procedure.Conditions.Select(
            (condition, i) =>
                condition with
                {
                    Result = answered[i].Any() ? ThresholdStatus.Unfinished : ThresholdStatus.NotRun,
                    Trials = answered[i].Count(),
                    Blanks = answered[i].Count(t => t.Blank),
                    FalseAlarms = answered[i].Count(t => t is { Blank: true, Yes: true }),
                }
        );
        return step with { Procedure = procedure with { Conditions = [.. conditions] } };
    }

    /// <summary>Every attempt of a run, in order.</summary>
    public static List<TrialRecord> Trials(this RunStore store, string runId) =>
        [
            .. store.Connection.Query(
                "SELECT record FROM trials WHERE run_id = $1 ORDER BY attempt",
                row => JsonSerializer.Deserialize<TrialRecord>(row.GetString(0), Json.Compact)!,
                runId
            ),
        ];
}

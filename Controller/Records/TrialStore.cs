using System.Text.Json;

namespace RetinaHil.Controller.Records;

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

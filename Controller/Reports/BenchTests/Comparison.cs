using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Reports.BenchTests;

internal enum Trend
{
    /// <summary>It met its limit, and no longer does.</summary>
    Regressed,
    Recovered,

    /// <summary>The two intervals do not overlap, and the values differ by 1 % or more.</summary>
    Changed,
    Same,
}

/// <param name="Change">In the result's unit; null unless both runs have a value.</param>
internal sealed record ComparedResult(string Test, Trend Trend, double? Change, ResultRecord Before, ResultRecord After);

/// <summary>The results that two runs of one device share: the same kind of test under the same conditions.</summary>
/// <param name="Unmatched">Results of the run that the earlier one does not have.</param>
/// <param name="Dropped">Results of the earlier run that this one does not have.</param>
internal sealed record Comparison(
    string Serial,
    string RunId,
    string EarlierRunId,
    DateTimeOffset EarlierStarted,
    bool Simulated,
    int Unmatched,
    int Dropped,
    ImmutableArray<ComparedResult> Results
)
{
    /// <summary>How far back to look for a run with the same tests.</summary>
    private const int MostSearched = 50;

    /// <summary>A smaller relative change is of no interest, even if it is significant.</summary>
    private const double LeastChange = 0.01;

    public int Regressions => Results.Count(result => result.Trend == Trend.Regressed);

    /// <summary>With the latest earlier run of the same serial number that shares a result. Null if there is none.</summary>
    public static Comparison? WithEarlier(RunRecord run, RunStore store) =>
        run.Serial is null || !Keyed(run).Any()
            ? null
            : store
                .Connection.Query(
                    "SELECT id FROM runs WHERE rowid < (SELECT rowid FROM runs WHERE id = $1) AND simulated = $2 "
                        + "AND verdict IN ('pass', 'fail') AND json_extract(record, '$.serial') = $3 ORDER BY rowid DESC LIMIT $4",
                    row => row.GetString(0),
                    run.RunId,
                    run.Simulated,
                    run.Serial,
                    MostSearched
                )
                .ToList()
                .Select(id => Of(run, store.Load(id)))
                .FirstOrDefault(comparison => !comparison.Results.IsEmpty);

    /// <exception cref="InputException">They are not runs of the same device.</exception>
    public static Comparison Of(RunRecord run, RunRecord earlier)
    {
        string Device(RunRecord one) =>
            (one.Serial is null ? "has no serial number" : $"is of {Spelling.Quote(one.Serial)}")
            + (one.Simulated ? " (simulated)" : "");
        if (run.Serial is null || (run.Serial, run.Simulated) != (earlier.Serial, earlier.Simulated))
        {
            throw new Location($"run {run.RunId}").Error(
                $"only runs of one device are compared: this one {Device(run)}, and {earlier.RunId} {Device(earlier)}"
            );
        }

        var before = Keyed(earlier).ToDictionary(one => one.Key, one => one.Result);
        var after = Keyed(run).ToArray();

        // Most tests list a connection only when it is bad. So if the earlier run's test does not list it, it was good.
        ResultRecord? Partner((Key Key, string Title, ResultRecord Result) now) =>
            before.GetValueOrDefault(now.Key)
            ?? (
                now.Key.Quantity == ResultRecord.Connection
                && before.Keys.Any(key => (key.Test, key.Subject) == (now.Key.Test, now.Key.Subject))
                    ? new(now.Result.Subject, ResultRecord.Connection, null, "", ResultStatus.Pass) { State = "ok" }
                    : null
            );
        ImmutableArray<ComparedResult> shared =
        [
            .. from now in after
            let then = Partner(now)
            where then is not null
            select new ComparedResult(now.Title, TrendOf(then, now.Result), now.Result.Value - then.Value, then, now.Result),
        ];
        int dropped = before.Keys.Except(after.Select(now => now.Key)).Count(key => key.Quantity != ResultRecord.Connection);
        return new(
            run.Serial,
            run.RunId,
            earlier.RunId,
            earlier.Started,
            run.Simulated,
            after.Length - shared.Length,
            dropped,
            shared
        );
    }

    private static Trend TrendOf(ResultRecord before, ResultRecord after)
    {
        if (after.IsUnmet != before.IsUnmet)
        {
            return after.IsUnmet ? Trend.Regressed : Trend.Recovered;
        }

        if (
            (
                (after.Low > before.High || after.High < before.Low)
                && !(Math.Abs(after.Value / before.Value - 1 ?? 1) < LeastChange)
            )
            || after.State != before.State
            || (after.Low is null) != (before.Low is null)
        )
        {
            return Trend.Changed;
        }

        return Trend.Same;
    }

    /// <summary>If a run repeats a test, the first is paired with the first, the second with the second, and so on.</summary>
    private static IEnumerable<(Key Key, string Title, ResultRecord Result)> Keyed(RunRecord run) =>
        from alike in run.Steps.Where(step => step.Test is not null).GroupBy(step => (step.Test!.Kind, step.Test.Conditions))
        from found in alike
            .SelectMany(step => step.Test!.Results.Select(result => (Step: step, Result: result)))
            .GroupBy(one => (one.Result.Subject, one.Result.Quantity, one.Result.Condition, one.Result.Unit))
        from occurrence in found.Index()
        select (
            new Key(alike.Key, found.Key.Subject, found.Key.Quantity, found.Key.Condition, found.Key.Unit, occurrence.Index),
            Wording.Title(occurrence.Item.Step),
            occurrence.Item.Result
        );

    private sealed record Key(
        (string Kind, string Conditions) Test,
        string Subject,
        string Quantity,
        string? Condition,
        string Unit,
        int Occurrence
    );
}

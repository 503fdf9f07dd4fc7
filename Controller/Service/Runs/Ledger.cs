using System.Text.Json;
using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>
/// What the service must remember over a restart: what it was asked, so that a retry never fires twice, and which results
/// no broker has had yet. It is apart from the run store, so that it never waits on a run's writes. Any thread may use it.
/// </summary>
internal sealed class Ledger : IDisposable
{
    /// <summary>Far longer than any command is valid for.</summary>
    private static readonly TimeSpan CommandMemory = TimeSpan.FromDays(7);

    private readonly Lock turn = new();
    private readonly SqliteConnection connection;

    public Ledger(string privateFolder)
    {
        var source = new SqliteConnectionStringBuilder { DataSource = Path.Combine(privateFolder, "ledger.db"), Pooling = false };
        connection = new SqliteConnection(source.ToString());
        try
        {
            connection.Open();
            connection.SyncFully();
            Schema.Migrate(connection, [Resource.Text("Ledger.sql", typeof(Ledger).Assembly)]);
            connection.Execute("PRAGMA journal_mode = WAL");
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    /// <summary>A run that is resumed is open again.</summary>
    public void Open(Submission run)
    {
        lock (turn)
        {
            using var transaction = connection.BeginTransaction();
            connection.Execute("INSERT OR REPLACE INTO submissions (run_id, protocol) VALUES ($1, $2)", run.RunId, run.Name);
            if (run.Key is not null)
            {
                connection.Execute("INSERT INTO keys VALUES ($1, $2, $3)", run.Key, run.Digest, run.RunId);
            }

            transaction.Commit();
        }
    }

    public void Close(RunResult result) =>
        Execute(
            "UPDATE submissions SET result = $2 WHERE run_id = $1",
            result.RunId,
            JsonSerializer.Serialize(result, Json.Compact)
        );

    public (string RunId, string Digest)? Under(string key) =>
        Query<(string, string)?>(
                "SELECT run_id, digest FROM keys WHERE key = $1",
                row => (row.GetString(0), row.GetString(1)),
                key
            )
            .SingleOrDefault();

    public List<Queued> Unfinished() =>
        Query("SELECT run_id, protocol FROM submissions WHERE result IS NULL", row => new Queued(
            row.GetString(0),
            row.GetString(1)
        ));

    public RunResult? ResultOf(string runId) => Results("run_id = $1", runId).SingleOrDefault();

    /// <summary>The oldest few.</summary>
    public List<RunResult> Unsent() => Results("sent = 0 ORDER BY rowid LIMIT 100");

    /// <summary>Unless the run has been resumed meanwhile, and has another result to send.</summary>
    public void MarkSent(RunResult result)
    {
        lock (turn)
        {
            if (ResultOf(result.RunId) == result)
            {
                Execute("UPDATE submissions SET sent = 1 WHERE run_id = $1", result.RunId);
            }
        }
    }

    /// <summary>The latest that a broker has had, oldest first.</summary>
    public IEnumerable<RunResult> Sent(int most) => Enumerable.Reverse(Results("sent = 1 ORDER BY rowid DESC LIMIT $1", most));

    /// <summary>True the first time only. The id is on the disk by then.</summary>
    /// <param name="reply">Of the first time; null if that never got as far as a reply.</param>
    public bool IsNew(string commandId, DateTimeOffset now, out string? reply)
    {
        lock (turn)
        {
            var known = Query("SELECT reply FROM commands WHERE id = $1", row => row.GetValue(0) as string, commandId);
            reply = known.SingleOrDefault();
            if (known.Count == 0)
            {
                Execute(
                    "DELETE FROM commands WHERE seen < $3; INSERT INTO commands (id, seen) VALUES ($1, $2)",
                    commandId,
                    now.ToUnixTimeSeconds(),
                    (now - CommandMemory).ToUnixTimeSeconds()
                );
            }

            return known.Count == 0;
        }
    }

    public void Replied(string commandId, string reply) =>
        Execute("UPDATE commands SET reply = $2 WHERE id = $1", commandId, reply);

    public void Dispose()
    {
        lock (turn)
        {
            connection.Dispose();
        }
    }

    private List<RunResult> Results(string condition, params object[] values) =>
        Query(
            $"SELECT result FROM submissions WHERE result IS NOT NULL AND {condition}",
            row => JsonSerializer.Deserialize<RunResult>(row.GetString(0), Json.Compact)!,
            values
        );

    private void Execute(string sql, params object[] values)
    {
        lock (turn)
        {
            connection.Execute(sql, values);
        }
    }

    private List<T> Query<T>(string sql, Func<SqliteDataReader, T> read, params object[] values)
    {
        lock (turn)
        {
            return [.. connection.Query(sql, read, values)];
        }
    }
}

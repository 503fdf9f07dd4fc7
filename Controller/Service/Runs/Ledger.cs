using System.Text.Json;
using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>
/// The service's own database, which survives a restart. It holds the requests received, so that a retry never fires twice, and
/// the results not yet sent to a broker. It is separate from the run store, so it never waits for a run's writes. Any thread
/// may use it.
/// </summary>
internal sealed class Ledger : IDisposable
{
    /// <summary>Far longer than any command is valid for.</summary>
    private static readonly TimeSpan CommandMemory = TimeSpan.FromDays(7);

    private readonly Lock sync = new();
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

    /// <summary>Records an accepted run as having no result yet. This also clears the result of a resumed run.</summary>
    public void Open(Submission run)
    {
        lock (sync)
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

    public (string RunId, string Digest)? FindByKey(string key) =>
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

    /// <summary>The oldest results that no broker has received.</summary>
    public List<RunResult> Unsent() => Results("sent = 0 ORDER BY rowid LIMIT 100");

    /// <summary>Does nothing if the run has been resumed since, because its new result must still be sent.</summary>
    public void MarkSent(RunResult result)
    {
        lock (sync)
        {
            if (ResultOf(result.RunId) == result)
            {
                Execute("UPDATE submissions SET sent = 1 WHERE run_id = $1", result.RunId);
            }
        }
    }

    /// <summary>The latest results that a broker has received, oldest first.</summary>
    public IEnumerable<RunResult> Sent(int most) => Enumerable.Reverse(Results("sent = 1 ORDER BY rowid DESC LIMIT $1", most));

    /// <summary>True only the first time that a command id is seen. The id is on the disk when this returns.</summary>
    /// <param name="reply">The reply to the first copy of the command. Null if that copy never got one.</param>
    public bool IsNew(string commandId, DateTimeOffset now, out string? reply)
    {
        lock (sync)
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
        lock (sync)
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
        lock (sync)
        {
            connection.Execute(sql, values);
        }
    }

    private List<T> Query<T>(string sql, Func<SqliteDataReader, T> read, params object[] values)
    {
        lock (sync)
        {
            return [.. connection.Query(sql, read, values)];
        }
    }
}

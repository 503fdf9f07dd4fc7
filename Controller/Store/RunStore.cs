using System.Runtime.InteropServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Store;

internal sealed record RunSummary(
    string RunId,
    DateTimeOffset Started,
    string Verdict,
    bool Simulated,
    string Protocol,
    string Bench,
    int Steps
)
{
    /// <summary>Only the service adds it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public bool? Resumable { get; init; }

    /// <inheritdoc cref="Resumable"/>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Message { get; init; }
}

/// <summary>Every run of one output folder, in SQLite. When a write returns, it is on the disk.</summary>
internal sealed class RunStore : IDisposable
{
    public const string FileName = "runs.db";

    private const string CaptureColumns =
        "channel, pulse, start_us, sample_us, lead_samples, current_codes, current_step_ua, voltage_codes, voltage_step_v, sampling";

    /// <summary>
    /// The released formats mark a pre-flight step only by its number, which counts down from -1. This view of the steps table is
    /// the one place that reads the sign. It leaves out presentations.
    /// </summary>
    private const string MainSteps =
        "(SELECT run_id, record, step < 0 AS is_preflight, abs(step) AS position FROM steps WHERE parent IS NULL)";

    private readonly string folder;

    private RunStore(SqliteConnection connection, string folder) => (Connection, this.folder) = (connection, folder);

    internal SqliteConnection Connection { get; }

    /// <summary>Opens the folder's store, and makes the folder and the store if need be.</summary>
    public static RunStore Open(string folder)
    {
        string path = Path.Combine(OutputFolder.Ensure(folder), FileName);
        var connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = path,
                Pooling = false,
                ForeignKeys = true,
            }.ToString()
        );
        try
        {
            connection.Open();
            connection.SyncFully();
            Schema.Migrate(connection, Schema.Migrations);
            connection.Execute("PRAGMA journal_mode = WAL");
            var store = new RunStore(connection, folder);
            store.MarkInterrupted();
            return store;
        }
        catch (Exception failure)
        {
            connection.Dispose();
            if (failure is SqliteException)
            {
                throw new Location(path).Error($"the run store cannot be opened: {failure.Message}");
            }

            throw;
        }
    }

    /// <summary>Opens the folder's store only if there is one.</summary>
    public static RunStore? OpenExisting(string folder) => File.Exists(Path.Combine(folder, FileName)) ? Open(folder) : null;

    /// <summary>
    /// Marks a run as in progress, until the result is disposed. The mark is an open file, so it is released even if the
    /// process dies.
    /// </summary>
    public IDisposable Claim(string runId) =>
        new FileStream(
            Path.Combine(folder, $"{Path.GetFileName(runId)}.running"),
            FileMode.OpenOrCreate,
            FileAccess.ReadWrite,
            FileShare.None,
            1,
            FileOptions.DeleteOnClose
        );

    /// <summary>
    /// Latches a trip here if the bench's state cannot be written. Earlier releases latched every trip here, and those still
    /// count. It is stored under both the given port name and the resolved one, because a symbolic link can change after
    /// replugging.
    /// </summary>
    public void Latch(string place, string runId, string message) =>
        Connection.Execute(
            "INSERT OR IGNORE INTO latches VALUES ($1, $3, $4), ($2, $3, $4)",
            place,
            SerialPorts.Resolve(place),
            runId,
            message
        );

    /// <summary>The trip that is latched for a port or bus, in words; null if there is none.</summary>
    public string? LatchOf(string place) =>
        Connection
            .Query(
                "SELECT 'run ' || run_id || ': ' || message FROM latches WHERE place IN ($1, $2)",
                row => row.GetString(0),
                place,
                SerialPorts.Resolve(place)
            )
            .FirstOrDefault();

    public void Unlatch(string place) =>
        Connection.Execute(
            "DELETE FROM latches WHERE run_id IN (SELECT run_id FROM latches WHERE place IN ($1, $2))",
            place,
            SerialPorts.Resolve(place)
        );

    /// <summary>Adds a run with all its steps, or nothing.</summary>
    public void Add(RunRecord run)
    {
        using var transaction = Connection.BeginTransaction();
        Connection.Execute(
            "INSERT INTO runs VALUES ($1, $2, $3, $4, $5, $6, $7)",
            run.RunId,
            run.Started.ToString("O"),
            Json.Word(run.Verdict),
            run.Simulated,
            run.Protocol.Name,
            run.Bench.Name,
            Header(run)
        );
        foreach (var step in run.Preflight.Concat(run.Steps))
        {
            Connection.Execute(
                "INSERT INTO steps VALUES ($1, $2, $3, $4, NULL)",
                run.RunId,
                step.Step,
                Json.Word(step.Verdict),
                Serialize(step)
            );
        }

        transaction.Commit();
    }

    /// <summary>Rewrites what is known of the run itself. Its steps are saved one by one.</summary>
    public void Update(RunRecord run) =>
        Connection.Execute(
            "UPDATE runs SET verdict = $2, record = $3 WHERE id = $1",
            run.RunId,
            Json.Word(run.Verdict),
            Header(run)
        );

    /// <summary>Saves a step's current record, and the captures taken since it was last saved.</summary>
    public void Save(string runId, StepRecord step, IEnumerable<Capture> captures, LightDetail? light = null)
    {
        using var transaction = Connection.BeginTransaction();
        Connection.Execute(
            "INSERT INTO steps VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO UPDATE SET verdict = $3, record = $4",
            runId,
            step.Step,
            Json.Word(step.Verdict),
            Serialize(step),
            step.Parent ?? (object)DBNull.Value
        );
        if (light is not null)
        {
            Connection.Execute("INSERT OR REPLACE INTO light VALUES ($1, $2, $3)", runId, step.Step, Serialize(light));
        }

        foreach (var c in captures)
        {
            Connection.Execute(
                $"INSERT INTO captures (run_id, step, {CaptureColumns}) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12)",
                runId,
                step.Step,
                c.Channel,
                c.PulseIndex,
                c.StartUs,
                c.SampleUs,
                c.LeadSamples,
                Bytes(c.CurrentCodes),
                c.CurrentStepUa,
                Bytes(c.VoltageCodes),
                c.VoltageStepV,
                Serialize(c.Sampling)
            );
        }

        transaction.Commit();
    }

    /// <summary>Newest first.</summary>
    public List<RunSummary> List() =>
        [
            .. Connection.Query(
                "SELECT id, started, verdict, simulated, protocol, bench, "
                    + $"(SELECT count(*) FROM {MainSteps} WHERE run_id = id AND NOT is_preflight) FROM runs ORDER BY rowid DESC",
                r => new RunSummary(
                    r.GetString(0),
                    r.GetDateTimeOffset(1),
                    r.GetString(2),
                    r.GetBoolean(3),
                    r.GetString(4),
                    r.GetString(5),
                    r.GetInt32(6)
                )
            ),
        ];

    /// <summary>Whether it ended early with a procedure unfinished, without loading its steps.</summary>
    public bool IsResumable(RunSummary run) =>
        run.Verdict is "fault" or "interrupted"
        && Connection
            .Query(
                "SELECT 1 FROM steps WHERE run_id = $1 AND verdict IN ('fault', 'unfinished', 'not-run') "
                    + "AND json_extract(record, '$.procedure') IS NOT NULL",
                _ => true,
                run.RunId
            )
            .Any();

    public string? MessageOf(string runId) =>
        Connection
            .Query("SELECT json_extract(record, '$.message') FROM runs WHERE id = $1", row => row.GetValue(0) as string, runId)
            .Single();

    public bool Has(string runId) => Connection.Query("SELECT 1 FROM runs WHERE id = $1", _ => true, runId).Any();

    public RunRecord Load(string runId) =>
        Connection.Query("SELECT record FROM runs WHERE id = $1", Deserialize<RunRecord>, runId).Single() with
        {
            Steps = [.. StepsOf(runId, preflight: false).Select(step => this.WithTrials(runId, step))],
            Preflight = StepsOf(runId, preflight: true),
        };

    /// <summary>What an experiment played, in order, read as it is enumerated.</summary>
    public IEnumerable<StepRecord> Presentations(string runId, int step) =>
        Connection.Query(
            "SELECT record FROM steps WHERE run_id = $1 AND parent = $2 ORDER BY step",
            Deserialize<StepRecord>,
            runId,
            step
        );

    /// <summary>The numbers of the steps that have presentations.</summary>
    public HashSet<int> Parents(string runId) =>
        [
            .. Connection.Query(
                "SELECT DISTINCT parent FROM steps WHERE run_id = $1 AND parent NOT NULL",
                row => row.GetInt32(0),
                runId
            ),
        ];

    /// <summary>
    /// The highest step number in use. It includes numbers that a trial reserved for presentations that never fired.
    /// </summary>
    public int LastStep(string runId) =>
        Connection
            .Query("SELECT step FROM steps WHERE run_id = $1 ORDER BY step DESC LIMIT 1", row => row.GetInt32(0), runId)
            .Concat(this.Trials(runId).SelectMany(trial => trial.Presentations))
            .DefaultIfEmpty()
            .Max();

    /// <summary>One electrode's captures in one step, in order, read as they are enumerated.</summary>
    public IEnumerable<Capture> Captures(string runId, int step, int channel) =>
        Connection.Query(
            $"SELECT {CaptureColumns} FROM captures WHERE run_id = $1 AND step = $2 AND channel = $3 ORDER BY pulse",
            r => new Capture(
                r.GetInt32(0),
                r.GetInt64(1),
                r.GetDouble(2),
                r.GetDouble(3),
                r.GetInt32(4),
                Codes(r, 5),
                r.GetDouble(6),
                Codes(r, 7),
                r.GetDouble(8)
            )
            {
                Sampling = JsonSerializer.Deserialize<Sampling>(r.GetString(9), Json.Compact),
            },
            runId,
            step,
            channel
        );

    public LightDetail? LightOf(string runId, int step) =>
        Connection
            .Query("SELECT detail FROM light WHERE run_id = $1 AND step = $2", Deserialize<LightDetail>, runId, step)
            .SingleOrDefault();

    public void Dispose() => Connection.Dispose();

    /// <summary>Marks as interrupted each unfinished run whose <see cref="Claim"/> no process holds.</summary>
    private void MarkInterrupted()
    {
        foreach (
            string runId in Connection.Query("SELECT id FROM runs WHERE verdict = 'unfinished'", row => row.GetString(0)).ToList()
        )
        {
            try
            {
                using var claim = Claim(runId);
                Connection.Execute(
                    "UPDATE runs SET verdict = $2, record = json_set(record, '$.verdict', $2) WHERE id = $1 AND verdict = 'unfinished'",
                    runId,
                    Json.Word(Verdict.Interrupted)
                );
            }
            catch (Exception cannot) when (cannot is IOException or UnauthorizedAccessException or SqliteException)
            {
                // It is still going, or this store can only be read.
            }
        }
    }

    private ImmutableArray<StepRecord> StepsOf(string runId, bool preflight) =>
        [
            .. Connection.Query(
                $"SELECT record FROM {MainSteps} WHERE run_id = $1 AND is_preflight = $2 ORDER BY position",
                Deserialize<StepRecord>,
                runId,
                preflight
            ),
        ];

    private static string Header(RunRecord run) => Serialize(run with { Steps = [], Preflight = [] });

    private static string Serialize<T>(T record) => JsonSerializer.Serialize(record, Json.Compact);

    private static T Deserialize<T>(SqliteDataReader row) => JsonSerializer.Deserialize<T>(row.GetString(0), Json.Compact)!;

    // Every platform that .NET ships for is little-endian.
    private static byte[] Bytes(ImmutableArray<short> codes) => MemoryMarshal.AsBytes(codes.AsSpan()).ToArray();

    private static ImmutableArray<short> Codes(SqliteDataReader row, int column) =>
        [.. MemoryMarshal.Cast<byte, short>(row.GetFieldValue<byte[]>(column).AsSpan())];
}

using System.Data.Common;
using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.Exports;
using RetinaHil.Controller.Reports.Runs;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Service.Runs;

internal sealed record RunPage(List<RunSummary> Runs, int Total);

/// <summary>
/// Reads the stored runs of the service's folder, including those made on the command line. A run id is used in a file path
/// only after the store has confirmed that it exists.
/// </summary>
internal sealed class Archive(ServiceOptions options, BenchQueue queue, Ledger ledger, Tokens tokens) : IDisposable
{
    /// <summary>Two queues, so that a slow export does not delay a script that polls for a verdict.</summary>
    private readonly WorkQueue records = new(),
        files = new();

    public Task<RunPage> List(int offset, int limit, CancellationToken cancel) =>
        records.Run(
            () =>
            {
                using var store = RunStore.Open(options.Folder);
                var all = store.List();
                return new RunPage(
                    [
                        .. all.Skip(offset)
                            .Take(limit)
                            .Select(run => run with { Resumable = store.IsResumable(run), Message = store.MessageOf(run.RunId) }),
                    ],
                    all.Count
                );
            },
            cancel
        );

    /// <summary>A run's state or record. It has a verdict only after the run has ended and its report is written.</summary>
    public async Task<JsonNode> Describe(string runId, CancellationToken cancel)
    {
        if (queue.Find(runId) is not { } queued)
        {
            return await records.Run(() => Stored(runId), cancel);
        }

        var (state, name) = queued;
        return Node(
            new
            {
                runId,
                state,
                Protocol = new { name },
            }
        );
    }

    public Task<Stream> Report(string runId, CancellationToken cancel) =>
        Open(
            runId,
            (store, run, folder) =>
            {
                string path = Path.Combine(folder, RunReport.FileName);
                return File.OpenRead(File.Exists(path) ? path : RunReport.Write(run, store, folder));
            },
            cancel
        );

    public Task<Stream> ExportJson(string runId, CancellationToken cancel) =>
        Open(runId, (store, run, folder) => File.OpenRead(new RunExport(store, run, folder).WriteJson()[0]), cancel);

    public Task<Stream> ExportCsv(string runId, CancellationToken cancel) =>
        Open(runId, (store, run, folder) => File.OpenRead(Zip(new RunExport(store, run, folder).WriteCsv(), folder)), cancel);

    public Task<Stream> ExportJUnit(string runId, CancellationToken cancel) =>
        Open(runId, (_, run, folder) => File.OpenRead(JUnitExport.Write(run, folder)), cancel);

    public void Dispose()
    {
        records.Dispose();
        files.Dispose();
    }

    private static JsonNode Node(object value) => JsonSerializer.SerializeToNode(value, Json.Compact)!;

    private static string Zip(string[] tables, string folder) => OutputFolder.Write(folder, "csv.zip", file =>
        {
            using var zip = new ZipArchive(file.BaseStream, ZipArchiveMode.Create, leaveOpen: true);
            Array.ForEach(tables, table => zip.CreateEntryFromFile(table, Path.GetFileName(table), CompressionLevel.Fastest));
        });

    private JsonNode Stored(string runId)
    {
        var result = ledger.ResultOf(runId);
        var run = Load(runId, hasResult: result is not null);
        if (run is null)
        {
            _ = result ?? throw RequestException.NoRun(runId);
            return Node(
                new
                {
                    runId,
                    State = RunState.Ended,
                    result.Verdict,
                    result.Message,
                    result.Simulated,
                    Protocol = new { Name = result.Protocol },
                }
            );
        }

        // If the end of a run could not be written to the store, the store still shows it as unfinished or
        // interrupted. The ledger then has the real verdict.
        if (
            run.Verdict is Verdict.Unfinished or Verdict.Interrupted
            && result is { Verdict: Verdict.Fault }
            && !run.Resumed.Any(since => since > result.Finished)
        )
        {
            run = run with { Verdict = result.Verdict, Message = result.Message, Finished = result.Finished };
        }

        if (run.Verdict == Verdict.Unfinished)
        {
            return Node(
                new
                {
                    runId,
                    State = RunState.Running,
                    Protocol = new { run.Protocol.Name },
                }
            );
        }

        string Link(string tail) => $"/api/runs/{Uri.EscapeDataString(runId)}/{tail}key={tokens.KeyTo(runId)}";
        var described = Node(run);
        described["state"] = Json.Word(RunState.Ended);
        described["links"] = Node(
            new
            {
                Report = Link("report?"),
                Json = Link("export?format=json&"),
                Csv = Link("export?format=csv&"),
            }
        );
        return described;
    }

    /// <summary>Null if the run has no record. Also null if the store cannot be read and the ledger has the verdict.</summary>
    private RunRecord? Load(string runId, bool hasResult)
    {
        try
        {
            using var store = RunStore.Open(options.Folder);
            return store.Has(runId) ? store.Load(runId) : null;
        }
        catch (Exception failure) when (hasResult && failure is InputException or DbException)
        {
            return null;
        }
    }

    private Task<Stream> Open(string runId, Func<RunStore, RunRecord, string, Stream> open, CancellationToken cancel) =>
        files.Run(
            () =>
            {
                using var store = RunStore.Open(options.Folder);
                var run = store.Has(runId) ? store.Load(runId) : null;
                return queue.Find(runId) is not null || run?.Verdict == Verdict.Unfinished
                    ? throw RequestException.Conflict("The run has not ended.")
                    : open(
                        store,
                        run ?? throw RequestException.NoRun(runId),
                        Path.Combine(options.Folder, Path.GetFileName(runId))
                    );
            },
            cancel
        );
}

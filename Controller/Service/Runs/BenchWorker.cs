using System.Data.Common;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Store;
using RetinaHil.Controller.Workflows.Runs;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>The only thread that plays runs. It takes them from the queue in order, and each always gets a result.</summary>
internal sealed class BenchWorker(
    ServiceOptions options,
    BenchQueue queue,
    Ledger ledger,
    Feed feed,
    RemoteParticipant remote,
    ServiceMetrics metrics,
    StateStore states,
    SharedLatch sharedLatch
) : IDisposable
{
    private Thread? thread;

    public void Start()
    {
        Recover();
        thread = new Thread(Work) { Name = "bench", IsBackground = true };
        thread.Start();
    }

    /// <summary>Returns when the outputs are off and every run has its result.</summary>
    public void Dispose()
    {
        queue.Close();
        thread?.Join();
    }

    /// <summary>
    /// Gives a result to each run that the previous process left unfinished, and restores a latched fault. Nothing is played.
    /// </summary>
    private void Recover()
    {
        using var store = RunStore.Open(options.Folder);
        foreach (var (runId, name) in ledger.Unfinished())
        {
            ledger.Close(
                store.Has(runId)
                    ? RunResult.Of(store.Load(runId))
                    : Unplayed(runId, name, 0, Verdict.NotRun, "The service ended before its turn.")
            );
        }

        sharedLatch.Start(store);
    }

    private void Work()
    {
        while (queue.Next() is { } next)
        {
            var (run, droppedFor, stop) = next;
            var (result, latch) = droppedFor is null ? Play(run, stop) : (Unplayed(run, Verdict.NotRun, droppedFor), null);
            try
            {
                ledger.Close(result);
            }
            catch (DbException failure)
            {
                latch ??= $"The service's ledger cannot be written: {failure.Message}";
            }

            metrics.Ended(result.Verdict);
            queue.Finish(result, latch);
            sharedLatch.Update();
            feed.Publish(new(LiveEvent.Result, () => result));
            options.Log($"run {result.RunId} ({result.Protocol}): {Json.Word(result.Verdict)}. {result.Message}".TrimEnd());
        }
    }

    /// <summary>Any fault except a stop or bad input is latched, so no further run starts until an operator clears it.</summary>
    private (RunResult Result, string? Latch) Play(Submission run, CancellationToken stop)
    {
        var watcher = new LiveWatcher(run.RunId, feed, metrics, options.Time);
        try
        {
            var bench = options.Bench.Tightened();
            Protocol protocol;
            using (options.OpenSandbox(stop))
            {
                protocol = run.Read(bench);
            }

            using var rig = RunSession.Connect(protocol, bench, run.Seed);
            using var session = new RunSession(protocol, bench, rig, run.Seed, options.Folder, remote.Join)
            {
                States = states,
                RunId = run.RunId,
                Watcher = watcher,
                Resumption = run.Resumption,
                Speed = options.Speed,
            };
            var record = session.Play(options.Time, queue.Report, stop);
            bool latches = watcher.Tripped || (record.Verdict == Verdict.Fault && !stop.IsCancellationRequested);
            return (RunResult.Of(session.Report(record, options.Log)), latches ? record.Message : null);
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            return (Unplayed(run, Verdict.NotRun, "A stop came before its turn."), null);
        }
        catch (Exception failure)
        {
            string why = RequestException.Of(failure, options.Log).Message;
            return (Unplayed(run, Verdict.Fault, why), failure is InputException ? null : why);
        }
    }

    /// <summary>The result of a run that never started. If it was to be resumed, it keeps its earlier verdict.</summary>
    private RunResult Unplayed(Submission run, Verdict verdict, string why) =>
        run.Resumption is { Earlier: var earlier }
            ? RunResult.Of(earlier) with
            {
                Message = $"It was not resumed. {why}",
            }
            : Unplayed(run.RunId, run.Name, run.Steps, verdict, why);

    private RunResult Unplayed(string runId, string name, int steps, Verdict verdict, string why) =>
        new(runId, name, verdict, why, queue.IsSimulated, null, options.Time.GetUtcNow(), steps);
}

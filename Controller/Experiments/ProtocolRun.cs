using System.Security.Cryptography;
using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;

namespace RetinaHil.Controller.Experiments;

/// <summary>The one path from a planned protocol to the bench and into the store.</summary>
internal sealed class ProtocolRun(Protocol protocol, Plan plan, Bench bench, Rig rig, RunStore store, TimeProvider calendar)
{
    /// <summary>
    /// A failed measurement does not end the run, since the rest of a sweep tells what is wrong. A trip, a stop or a
    /// store that cannot be written does.
    /// </summary>
    /// <param name="onProgress">Gets the step that is playing and the share of the bench time that has passed.</param>
    public RunRecord Execute(int seed, Action<int, double> onProgress, CancellationToken cancel)
    {
        var run = Begin(seed);
        store.Add(run);
        var steps = run.Steps.ToBuilder();
        string? fault = null;
        try
        {
            fault = plan.IsApproved ? PlayAll(run.RunId, steps, onProgress, cancel) : null;
            run = End(run, steps.ToImmutable(), fault);
            store.Update(run);
            return run;
        }
        catch (SqliteException failure)
        {
            return End(
                run,
                steps.ToImmutable(),
                $"The run stopped because its record cannot be written: {failure.Message} {fault}".Trim()
            );
        }
    }

    /// <summary>Returns why the run ended early, or null.</summary>
    private string? PlayAll(
        string runId,
        ImmutableArray<StepRecord>.Builder steps,
        Action<int, double> onProgress,
        CancellationToken cancel
    )
    {
        double totalUs = plan.Steps.Sum(step => step.Approved!.Program.DurationUs),
            doneUs = 0;
        foreach (var (index, planned) in plan.Steps.Index())
        {
            if (index > 0)
            {
                rig.Clock.Wait(plan.Steps[index - 1].Step.Rest, cancel);
            }

            if (cancel.IsCancellationRequested)
            {
                return $"Stopped by the operator before step {index + 1}.";
            }

            double stepUs = planned.Approved!.Program.DurationUs;
            var step = new StepRun(planned, (record, captures) =>
            {
                // An intent that could not be saved was never acted on; anything later did happen, saved or not.
                steps[index] = record.Verdict == Verdict.Unfinished ? steps[index] : record;
                store.Save(runId, record, captures);
            });
            var done = step.Play(
                rig,
                protocol.Perception,
                played => onProgress(index + 1, (doneUs + Math.Min(played.TotalMicroseconds, stepUs)) / totalUs),
                cancel
            );
            doneUs += stepUs;
            if (done.Verdict == Verdict.Fault)
            {
                return done.Delivery.Trip is { } trip
                    ? $"The interlock tripped in step {done.Step}. "
                        + $"{char.ToUpperInvariant(trip.Message[0])}{trip.Message[1..].TrimEnd('.')}."
                    : $"Stopped by the operator in step {done.Step}.";
            }
        }

        return null;
    }

    private RunRecord Begin(int seed)
    {
        var now = calendar.GetUtcNow();
        var limits = protocol.Limits;
        return new RunRecord(
            $"{now:yyyyMMdd-HHmmss}-{RandomNumberGenerator.GetHexString(6, lowercase: true)}",
            Verdict.Unfinished,
            rig.Stimulator.IsSimulated,
            Message: null,
            Report: null,
            now,
            Finished: null,
            BenchTimeS: 0,
            seed,
            Resource.Version,
            new ProtocolRecord(protocol.Name, protocol.Description, protocol.File.Path, protocol.File.Text),
            new BenchRecord(
                bench.Name,
                bench.File.Path,
                bench.File.Text,
                rig.Stimulator.Capabilities,
                bench.Array.Name,
                [
                    .. bench.Array.Electrodes.Select(e => new ElectrodeRecord(
                        e.Name,
                        e.XUm,
                        e.YUm,
                        e.DiameterUm,
                        e.Material.Name,
                        e.Load.AccessOhm,
                        e.Load.CapacitanceNf,
                        e.Load.TransferOhm
                    )),
                ]
            ),
            limits.Profile,
            [
                .. from key in LimitsReader.Keys
                let limit = key.Get(limits)
                where limit is not null
                select new LimitRecord(key.Key, limit.Value, key.Unit, limit.Source),
            ],
            [.. plan.Steps.Select(step => step.Record)]
        );
    }

    private RunRecord End(RunRecord run, ImmutableArray<StepRecord> steps, string? fault)
    {
        int refused = steps.Count(step => step.Verdict == Verdict.Refused),
            failed = steps.Count(step => step.Verdict == Verdict.Fail);
        var (verdict, message) =
            fault is not null ? (Verdict.Fault, fault)
            : refused > 0 ? (Verdict.Refused, $"Safety refused {refused} of {steps.Length} steps, so nothing was fired.")
            : failed > 0 ? (Verdict.Fail, $"{failed} of {steps.Length} steps had a measurement out of tolerance.")
            : (Verdict.Pass, null);
        return run with
        {
            Verdict = verdict,
            Message = message,
            Finished = calendar.GetUtcNow(),
            BenchTimeS = rig.Clock.Now.TotalSeconds,
            Steps = steps,
        };
    }
}

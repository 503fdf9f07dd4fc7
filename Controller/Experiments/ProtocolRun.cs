using System.Security.Cryptography;
using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Experiments.Light;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Controller.Experiments;

/// <summary>The one path from a planned protocol to the bench and into the store.</summary>
/// <param name="rig">Null if no step uses current.</param>
internal sealed class ProtocolRun(Protocol protocol, Plan plan, Bench bench, Rig? rig, RunStore store, TimeProvider calendar)
{
    /// <summary>Each step as it stands, by its number, whether or not the store has taken it.</summary>
    private readonly Dictionary<int, StepRecord> records = [];
    private readonly CellJudge cells = new();
    private string runId = "";

    /// <summary>The connected light source, which an approved plan with light in it needs.</summary>
    public LightRig? Light { get; init; }

    /// <summary>
    /// A failed measurement does not end the run, since the rest of a sweep tells what is wrong. A trip, a stop or a
    /// store that cannot be written does.
    /// </summary>
    /// <param name="onProgress">Gets the step that is playing and the share of the bench time that has passed.</param>
    public RunRecord Execute(int seed, Action<int, double> onProgress, CancellationToken cancel)
    {
        if (
            bench.Places.Select(at => (at, store.LatchOf(at))).FirstOrDefault(latch => latch.Item2 is not null) is
            (var place, { } latched)
        )
        {
            throw new DeviceException(
                $"a fault is latched for {place}, from {latched}. Mend its cause, then run 'retinahil clear-fault'"
            );
        }

        var probes = plan.IsApproved && bench.Preflight && rig is not null ? Preflight.Plan(plan, protocol.Limits, rig) : [];
        var run = Begin(seed) with { Preflight = [.. probes.Select(probe => probe.Record)] };
        runId = run.RunId;
        using var claim = store.Claim(runId);
        store.Add(run);
        string? fault = null;
        try
        {
            fault = PlayAll(probes, (_, _) => { }, cancel);
            var final = fault is null && !probes.IsEmpty ? Replan(probes) : plan;
            fault ??= final.IsApproved ? PlayAll(final.Steps, onProgress, cancel) : null;
            PredictLight(final, cancel);
            bool judged = cells.Judge(step => Save(step, []), cancel);
            fault ??= judged ? null : "Stopped by the operator before the cells were modelled.";
            store.Update(run = End(run, fault));
            return run;
        }
        catch (SqliteException failure)
        {
            return End(run, $"The run stopped because its record cannot be written: {failure.Message} {fault}".Trim());
        }
    }

    /// <summary>Reviews the whole protocol again, on the loads that were just measured.</summary>
    private Plan Replan(ImmutableArray<PlannedStep> probes)
    {
        var loads = Preflight.Loads(probes.Select(probe => records[probe.Record.Step]));
        var final = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, rig!.Stimulator.Capabilities, loads);
        foreach (var step in final.Steps)
        {
            Save(step.Record, []);
        }

        return final;
    }

    private void PredictLight(Plan final, CancellationToken cancel)
    {
        var predictor = new LightPredictor(protocol.Light?.Implant, cancel);
        foreach (var planned in final.Steps.Where(step => step.Light is not null))
        {
            var record = records.GetValueOrDefault(planned.Record.Step, planned.Record);
            var (response, maps, curves) = predictor.Of(
                planned.Light!.Program,
                shown: record.Verdict is Verdict.Pass or Verdict.Fail
            );
            if (response is not null || !maps.IsEmpty)
            {
                var traces = store.LightOf(runId, record.Step)?.Traces ?? [];
                Save(record with { Light = record.Light! with { Response = response } }, [], new(traces, maps, curves));
            }
        }
    }

    /// <summary>Returns why the run ended early, or null.</summary>
    private string? PlayAll(ImmutableArray<PlannedStep> steps, Action<int, double> onProgress, CancellationToken cancel)
    {
        static double DurationUs(PlannedStep step) => step.Light?.Program.DurationUs ?? step.Approved!.Program.DurationUs;
        double totalUs = steps.Sum(DurationUs);
        double doneUs = 0;
        foreach (var (index, planned) in steps.Index())
        {
            string name = planned.Record.IsPreflight
                ? $"the pre-flight check of {planned.Record.Trains[0].Electrode}"
                : $"step {index + 1}";
            if (cancel.IsCancellationRequested)
            {
                return $"Stopped by the operator before {name}.";
            }

            double stepUs = DurationUs(planned);
            void Report(TimeSpan played) =>
                onProgress(index + 1, (doneUs + Math.Min(played.TotalMicroseconds, stepUs)) / totalUs);
            var done = planned.Light is null
                ? new StepRun(planned, (record, captures) => Save(record, captures), cells).Play(
                    rig!,
                    protocol.Perception,
                    Report,
                    cancel
                )
                : new LightStepRun(planned, (record, detail) => Save(record, [], detail)).Play(Light!, Report, cancel);
            doneUs += stepUs;
            if (done.Delivery.Trip is { } trip)
            {
                Latch(done, trip);
                return $"The interlock tripped in {name}. {char.ToUpperInvariant(trip.Message[0])}{trip.Message[1..].TrimEnd('.')}.";
            }

            if (done.Verdict == Verdict.Fault)
            {
                return $"Stopped by the operator in {name}.";
            }

            var clock = planned.Light is null ? rig!.Clock : Light!.Clock;
            clock.Wait(index + 1 < steps.Length || planned.Record.IsPreflight ? planned.Step.Rest : TimeSpan.Zero, cancel);
        }

        return null;
    }

    private void Save(StepRecord record, IReadOnlyList<Capture> captures, LightDetail? light = null)
    {
        // An intent that could not be saved was never acted on; anything later did happen, saved or not.
        if (record.Verdict != Verdict.Unfinished)
        {
            records[record.Step] = record;
        }

        store.Save(runId, record, captures, light);
    }

    /// <summary>
    /// Not every device can hold a latch past this process, so the store does. A lost link is not latched: nothing was
    /// seen to be wrong at the electrode, and connecting again takes the device to outputs off. Light that may have
    /// stayed on is always latched.
    /// </summary>
    private void Latch(StepRecord step, Trip trip)
    {
        bool linkOnly =
            trip.Cause == "device"
            && (step.Delivery.Outcome, step.Light) is (DeliveryOutcome.NotFired, _) or (DeliveryOutcome.Unknown, null);
        if ((step.Light is null ? bench.Stimulator.Place : protocol.Light!.Setup.Place) is { } place && !linkOnly)
        {
            store.Latch(place, runId, trip.Message);
        }
    }

    private RunRecord Begin(int seed)
    {
        var now = calendar.GetUtcNow();
        var limits = protocol.Limits;
        return new RunRecord(
            $"{now:yyyyMMdd-HHmmss}-{RandomNumberGenerator.GetHexString(6, lowercase: true)}",
            Verdict.Unfinished,
            rig?.IsSimulated ?? Light?.IsSimulated ?? protocol.Light!.Setup.Place is null,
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
                rig?.Stimulator.Capabilities,
                rig is null ? protocol.Light!.Implant?.Name ?? "no implant" : bench.Array.Name,
                [
                    .. (rig is null ? [] : bench.Array.Electrodes).Select(e => new ElectrodeRecord(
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
            )
            {
                Light = protocol.Light is { } light ? LightPlanner.Describe(light) : null,
            },
            limits.Profile,
            [
                .. from key in LimitsReader.Keys
                let limit = key.Get(limits)
                where
                    limit is not null
                    && (key.IsForLight ? protocol.Light is not null : rig is not null || key.Key is "cff" or "max_charge_density")
                select new LimitRecord(key.Key, limit.Value, key.Unit, limit.Source),
            ],
            [.. plan.Steps.Select(step => step.Record)]
        );
    }

    private RunRecord End(RunRecord run, string? fault)
    {
        ImmutableArray<StepRecord> Latest(ImmutableArray<StepRecord> planned) =>
            [.. planned.Select(step => records.GetValueOrDefault(step.Step, step))];
        var steps = Latest(run.Steps);
        string fired = run.Preflight.IsEmpty
            ? ", so nothing was fired"
            : " on the measured loads. Only the pre-flight pulses were fired";
        int refused = steps.Count(step => step.Verdict == Verdict.Refused),
            failed = steps.Count(step => step.Verdict == Verdict.Fail);
        string orCell = steps.Any(step => step.Cells.Any(cell => cell.IsUnmet())) ? " or a cell that was not as expected" : "";
        var (verdict, message) =
            fault is not null ? (Verdict.Fault, fault)
            : refused > 0 ? (Verdict.Refused, $"Safety refused {refused} of {steps.Length} steps{fired}.")
            : failed > 0 ? (Verdict.Fail, $"{failed} of {steps.Length} steps had a measurement out of tolerance{orCell}.")
            : (Verdict.Pass, null);
        return run with
        {
            Verdict = verdict,
            Message = message,
            Finished = calendar.GetUtcNow(),
            BenchTimeS = (
                rig?.Clock is { IsRealTime: true } wall ? wall.Now : (rig?.Clock.Now ?? default) + (Light?.Clock.Now ?? default)
            ).TotalSeconds,
            Steps = steps,
            Preflight = Latest(run.Preflight),
        };
    }
}

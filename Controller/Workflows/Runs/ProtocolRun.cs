using System.Security.Cryptography;
using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Preflight;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Workflows.Runs;

/// <summary>The one path from a planned protocol to the bench and into the store.</summary>
/// <param name="rig">Null if no step uses current.</param>
internal sealed class ProtocolRun(Protocol protocol, Plan plan, Bench bench, Rig? rig, RunStore store, TimeProvider calendar)
{
    public required StateStore States { get; init; }

    /// <summary>The connected light source, which an approved plan with light in it needs.</summary>
    public LightRig? Light { get; init; }

    /// <summary>Null to name the run when it begins.</summary>
    public string? RunId { get; init; }

    public RunWatcher Watcher { get; init; } = new();

    /// <summary>Who answers, where the protocol asks for a person. Their stop key ends the run.</summary>
    public Responder? Participant { get; init; }

    /// <summary>Set to go on with an earlier run of the same protocol.</summary>
    public Resumption? Resumption { get; init; }

    private StimulatorCapabilities Device => rig?.Stimulator.Capabilities ?? bench.Stimulator.DataSheet;

    /// <summary>Virtual devices take turns, each on a clock of its own. Real ones share the wall's.</summary>
    private TimeSpan BenchTime =>
        rig?.Clock is { IsRealTime: true } wall ? wall.Now : (rig?.Clock.Now ?? default) + (Light?.Clock.Now ?? default);

    public static string NewId(DateTimeOffset now) =>
        $"{now:yyyyMMdd-HHmmss}-{RandomNumberGenerator.GetHexString(6, lowercase: true)}";

    /// <summary>
    /// A failed measurement does not end the run, since the rest of a sweep tells what is wrong. A trip, a stop or a
    /// store that cannot be written does.
    /// </summary>
    /// <param name="onProgress">Gets the step that is playing and the share of the bench time that has passed.</param>
    public RunRecord Execute(int seed, Action<int, double> onProgress, CancellationToken cancel)
    {
        var history = BenchHistory.Register(bench, rig, usesLight: Light is not null, States, store);
        EnsureNotLatched(history);
        if (plan.IsApproved)
        {
            plan = AfterHistory(history.Read(Resumption?.Earlier));
        }

        var preflight = PlanPreflight();
        var run = Begin(seed) with { Preflight = [.. preflight.Select(step => step.Record)] };
        ParticipantCheck.Ensure(protocol, run.Simulated, Participant);
        Resumption?.EnsureSameObserver(protocol, run.Simulated, Participant);
        using var claim = store.Claim(run.RunId);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancel, Participant?.Stopped ?? default);
        if (Resumption is null)
        {
            store.Add(run);
        }

        run = Resumption?.Reopen(run, store) ?? run;
        var context = new RunContext(run, protocol, bench, rig, Light, store)
        {
            Reviewer = ReviewerFor(plan, null),
            History = history,
            Recorder = new(history, run.RunId, Light?.Clock),
            Watcher = Watcher,
            Participant = Participant,
            Calendar = calendar,
            Cancel = stop.Token,
        };
        Watcher.Began(run);
        RunEndedException? ended = null;
        try
        {
            ended = PlayAll(context, preflight, restsAfterLast: true, (_, _) => { });
            if (ended is null && plan.IsApproved)
            {
                ended = TryReplan(context);
            }

            // A refused plan plays nothing. Its steps' records give the run its verdict.
            if (ended is null && plan.IsApproved)
            {
                WaitForDark(context);
                ended = PlayAll(context, plan.Steps, restsAfterLast: false, onProgress);
            }

            ended ??= RefusalOfPlayedStep();
            PredictLight(context);
            if (!context.Shared<CellSimulation>().Judge(step => context.Save(step), stop.Token))
            {
                ended ??= new("Stopped by the operator before the cells were modelled.");
            }

            store.Update(run = End(context, ended) with { Totals = TotalsOf(history) });
            return run;
        }
        catch (SqliteException failure)
        {
            return End(
                context,
                new($"The run stopped because its record cannot be written: {failure.Message} {ended?.Message}".Trim())
            );
        }
    }

    private void EnsureNotLatched(BenchHistory history)
    {
        if (history.Latched is { } latched)
        {
            string place = history.Stimulator?.Latched is null ? bench.LightSource!.Place! : bench.Stimulator.Place!;
            string remedy = bench.Own is null ? "run 'retinahil clear-fault'" : "call LabBench.ClearFault";
            throw new DeviceException($"a fault is latched for {place}, from {latched}. Fix its cause, then {remedy}");
        }
    }

    /// <summary>The plan, reviewed again if anything that the bench has given before bears on it.</summary>
    private Plan AfterHistory(History history)
    {
        bool hasTotals = rig is not null && protocol.Limits.HasLimitOnTotals();
        bool hasLight = Light is not null && (!history.Light.IsEmpty || history.Wait > TimeSpan.Zero);
        return hasTotals || hasLight ? Plan.Make(protocol.Steps, protocol.Limits, bench.Array, Device, null, history) : plan;
    }

    private ImmutableArray<PlannedStep> PlanPreflight()
    {
        int playedBefore = Resumption?.Earlier.Preflight.Length ?? 0;
        bool isWanted = plan.IsApproved && bench.Preflight;
        return isWanted && rig is not null ? PreflightPlanner.Plan(plan, protocol.Limits, rig, playedBefore) : [];
    }

    /// <summary>Null unless a resumed run's stricter limits refuse a step that it has already played.</summary>
    private RunEndedException? RefusalOfPlayedStep() =>
        plan.Steps.FirstOrDefault(step => !step.IsApproved && IsOver(step)) is { } refused
            ? RunEndedException.Refusal(
                $"Safety now refuses step {refused.Record.Step}, which was played before, so nothing more was",
                refused.Record
            )
            : null;

    /// <summary>Waits out the dark pause after an earlier run's light, which the plan's approval assumed.</summary>
    private void WaitForDark(RunContext context)
    {
        if (Light?.Clock is not { } clock)
        {
            return;
        }

        // A real clock waits whole milliseconds, and may come back a little early.
        var left = plan.History.Wait;
        var due = clock.Now + left;
        while (left > TimeSpan.Zero && !context.Cancel.IsCancellationRequested)
        {
            clock.Wait(left, context.Cancel);
            left = due - clock.Now;
        }
    }

    private TotalsRecord TotalsOf(BenchHistory history)
    {
        var totals = new BenchHistory(
            rig is null ? null : history.Stimulator,
            protocol.Light is null ? null : history.Light
        ).Totals;
        return totals with { Resets = [.. totals.Resets.GroupBy(reset => reset.Kind).Select(resets => resets.Last())] };
    }

    /// <summary>Returns why the run ended early, or null.</summary>
    private RunEndedException? PlayAll(
        RunContext context,
        ImmutableArray<PlannedStep> steps,
        bool restsAfterLast,
        Action<int, double> onProgress
    )
    {
        double totalUs = steps.Sum(step => step.DurationUs);
        double doneUs = 0;
        try
        {
            foreach (var (index, planned) in steps.Index())
            {
                doneUs += planned.DurationUs;
                if (IsOver(planned))
                {
                    context.CountLight(planned);
                    continue;
                }

                context.Perform(planned, share => onProgress(index + 1, (doneUs - (1 - share) * planned.DurationUs) / totalUs));
                bool rests = restsAfterLast || index + 1 < steps.Length;
                if (planned.Step.UsesDevice)
                {
                    context.Clock.Wait(rests ? planned.Step.Rest : TimeSpan.Zero, context.Cancel);
                }
            }

            return null;
        }
        catch (RunEndedException ended)
        {
            return Participant?.Failure is { } cause ? new($"{ended.Message} {cause}") : ended;
        }
    }

    private bool IsOver(PlannedStep step) => Resumption?.IsOver(step.Record.Step) ?? false;

    private Reviewer ReviewerFor(Plan approved, ImmutableDictionary<string, RandlesLoad>? loads) =>
        new(protocol.Limits, bench.Array, Device, loads) { History = approved.History };

    /// <summary>Returns why the run cannot go on, or null.</summary>
    private RunEndedException? TryReplan(RunContext context)
    {
        try
        {
            plan = RunEndedException.OnMeasuredLoads(() => Replan(context));
            return null;
        }
        catch (RunEndedException ended)
        {
            return ended;
        }
    }

    /// <summary>Reviews the whole protocol again, on the loads that the run has measured, before it was resumed as well.</summary>
    private Plan Replan(RunContext context)
    {
        var loads = MeasuredLoads.Of(context.Run.Preflight.Concat(context.Run.Steps).Select(context.Latest), bench.Array);
        if (loads.IsEmpty && context.Run.Preflight.IsEmpty)
        {
            return plan;
        }

        var final = Plan.Make(
            protocol.Steps,
            protocol.Limits,
            bench.Array,
            Device,
            loads,
            context.History.Read(Resumption?.Earlier)
        );
        context.Reviewer = ReviewerFor(final, loads);
        foreach (var step in final.Steps.Where(step => !IsOver(step)))
        {
            context.Save(step.Record);
        }

        return final;
    }

    private void PredictLight(RunContext context)
    {
        var predictor = new LightPredictor(protocol.Light?.Implant, protocol.Perception.Percept, context.Cancel);
        foreach (var planned in plan.Steps.OfType<PlannedLight>())
        {
            var record = context.Latest(planned.Record);
            if (IsOver(planned) && record.Light!.Response is not null)
            {
                continue;
            }

            var (response, maps, curves, percept) = predictor.Of(
                planned.Program,
                shown: record.Verdict is Verdict.Pass or Verdict.Fail
            );
            if (response is not null || !maps.IsEmpty)
            {
                var detail = (store.LightOf(context.Run.RunId, record.Step) ?? new([], [], [])) with
                {
                    Maps = maps,
                    Curves = curves,
                };
                context.Save(record with { Light = record.Light! with { Response = response }, Percept = percept }, null, detail);
            }
        }
    }

    private RunRecord Begin(int seed)
    {
        var now = calendar.GetUtcNow();
        var limits = protocol.Limits;
        return new RunRecord(
            Resumption?.Earlier.RunId ?? RunId ?? NewId(now),
            Verdict.Unfinished,
            rig?.IsSimulated ?? Light?.IsSimulated ?? protocol.IsSimulatedOn(null),
            Message: null,
            Report: null,
            now,
            Finished: null,
            BenchTimeS: 0,
            seed,
            Resource.Version,
            new ProtocolRecord(protocol.Name, protocol.Description, protocol.File.Path, protocol.File.Text)
            {
                Flags = protocol.Flags,
                Calibration = protocol.Participant.Calibration?.Text,
                CalibratedSdLog10 = protocol.Perception.Calibrated.IsEmpty ? null : protocol.Perception.CalibratedSdLog10,
            },
            new BenchRecord(
                bench.Name,
                bench.File.Path,
                bench.File.Text,
                rig?.Stimulator.Capabilities,
                rig is null ? protocol.Light?.Implant?.Name ?? "no implant" : bench.Array.Name,
                [.. (rig is null ? [] : bench.Array.Electrodes).Select(ElectrodeRecord.Of)]
            )
            {
                Light = protocol.Light is { } light ? LightStep.Describe(light.Setup, light.Implant) : null,
                FullPath = bench.FullPath,
                ArrayAssumed = bench.ArrayIsAssumed,
                Return = rig is not null && bench.Array.Return is { } wired ? ElectrodeRecord.Of(wired.Electrode) : null,
            },
            limits.Profile,
            LimitsReader.Describe(limits, current: rig is not null, light: protocol.Light is not null),
            [.. plan.Steps.Select(step => step.Record)]
        )
        {
            Serial = protocol.Serial,
        };
    }

    private RunRecord End(RunContext context, RunEndedException? ended)
    {
        var run = context.Run;
        ImmutableArray<StepRecord> steps = [.. run.Steps.Select(context.Latest)];
        var (verdict, message) = ended is null
            ? RunVerdict.Of(steps, hadPreflight: !run.Preflight.IsEmpty)
            : RunVerdict.Of(ended);
        return run with
        {
            Verdict = verdict,
            Message = message,
            Finished = calendar.GetUtcNow(),
            BenchTimeS = run.BenchTimeS + BenchTime.TotalSeconds,
            Steps = steps,
            Calibration = Thresholds.Calibrate(steps),
            Preflight = [.. run.Preflight.Select(context.Latest)],
        };
    }
}

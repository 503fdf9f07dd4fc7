using Microsoft.Data.Sqlite;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Engine;

/// <summary>Where the steps of one run meet the bench and the store. An experiment reaches a device only through it.</summary>
/// <param name="rig">Null if no step uses current.</param>
internal sealed class RunContext(RunRecord run, Protocol protocol, Bench bench, Rig? rig, LightRig? light, RunStore store)
{
    /// <summary>Presentations are numbered from here on, clear of any protocol's own steps.</summary>
    public const int FirstPresentation = 100_001;

    /// <summary>Each step as it stands, by its number, whether or not the store has taken it.</summary>
    private readonly Dictionary<int, StepRecord> records = [];
    private int nextPresentation = Math.Max(FirstPresentation, store.LastStep(run.RunId) + 1);
    private readonly bool choosesLight = protocol.Steps.Any(step => step.Experiment?.Light is not null);
    private PlannedStep? current;
    private Action<double> onShare = _ => { };

    /// <summary>As it began.</summary>
    public RunRecord Run => run;

    public Protocol Protocol => protocol;

    public Bench Bench => bench;

    public RunStore Store => store;

    public CellSimulation Cells { get; } = new();

    /// <summary>Has seen all the light that was shown. A pre-flight check replaces it before the first step.</summary>
    public required Reviewer Reviewer { get; set; }

    public required BenchHistory History { get; init; }

    public required StateRecorder Recorder { get; init; }

    public required RunWatcher Watcher { get; init; }

    public required TimeProvider Calendar { get; init; }

    public required CancellationToken Cancel { get; init; }

    /// <summary>Who answers, where a protocol asks for a person and not for its simulated observer.</summary>
    public Responder? Participant { get; init; }

    /// <summary>That of the device which the present step uses.</summary>
    public BenchClock Clock => (current!.Step.Light ?? current.Step.Experiment?.Light) is null ? rig!.Clock : light!.Clock;

    private string Name =>
        current!.Record.IsPreflight
            ? $"the pre-flight check of {current.Record.Trains[0].Electrode}"
            : $"step {current.Record.Step}";

    /// <summary>Since the run began, or was last resumed.</summary>
    public List<TestRecord> TestsPlayed { get; } = [];

    public StepRecord Latest(StepRecord planned) => records.GetValueOrDefault(planned.Step, planned);

    /// <summary>
    /// Counts a step's light towards any experiment's that follows, and fires nothing. The step is approved already, after the
    /// most that the experiments before it could show.
    /// </summary>
    public void CountLight(PlannedStep planned)
    {
        if (choosesLight && (planned.Step.Light ?? planned.Step.Experiment?.Light) is not null)
        {
            Reviewer.Review(planned.Step, planned.Record.Step);
        }
    }

    /// <summary>Plays one of the plan's steps to its end.</summary>
    /// <param name="progress">Gets the share of the step that is done.</param>
    /// <exception cref="RunEndedException">A trip or a stop.</exception>
    public void Perform(PlannedStep planned, Action<double> progress)
    {
        (current, onShare) = (planned, progress);
        if (Cancel.IsCancellationRequested)
        {
            throw Stopped("before");
        }

        current = planned = MeasuredLoads.ReviewAfterTests(planned, this);
        if (planned.Step.Experiment is not { } experiment)
        {
            CountLight(planned);
            Fire(planned, null, played => Progress(played.TotalMicroseconds / planned.DurationUs));
            return;
        }

        try
        {
            Save(planned.Record with { Verdict = Verdict.Unfinished });
            Save(experiment.Perform(planned, this));
        }
        catch (RunEndedException)
        {
            Save(Latest(planned.Record));
            throw;
        }
    }

    /// <summary>
    /// Puts one stimulus of the present experiment to Safety. Light counts towards the run's exposure from here on,
    /// shown or not.
    /// </summary>
    public PlannedStep Review(Step presentation)
    {
        var planned = Reviewer.Review(presentation, nextPresentation++);
        return planned with { Record = planned.Record with { Parent = current!.Record.Step } };
    }

    /// <summary>Plays what <see cref="Review"/> approved, and stores it as a presentation of the present step.</summary>
    /// <exception cref="RunEndedException">A trip or a stop.</exception>
    public StepRecord Play(PlannedStep presentation, Action<PulseMeasurement>? onPulse = null)
    {
        EnsureNotStopped();
        return Fire(presentation, onPulse, _ => { });
    }

    /// <inheritdoc cref="Play"/>
    public StepRecord Show(PlannedStep presentation, Action<LightReading> onReading)
    {
        EnsureNotStopped();
        return Fire(presentation, null, _ => { }, onReading);
    }

    /// <exception cref="RunEndedException">A stop.</exception>
    public void Wait(TimeSpan duration)
    {
        Clock.Wait(duration > TimeSpan.Zero ? duration : TimeSpan.Zero, Cancel);
        EnsureNotStopped();
    }

    /// <exception cref="RunEndedException">A stop.</exception>
    public void EnsureNotStopped()
    {
        if (Cancel.IsCancellationRequested)
        {
            throw Stopped();
        }
    }

    /// <param name="share">Of the present step.</param>
    public void Progress(double share) => onShare(Math.Clamp(share, 0, 1));

    public void Save(StepRecord record, IReadOnlyList<Capture>? captures = null, LightDetail? detail = null)
    {
        // An intent that could not be saved was never acted on; anything later did happen, saved or not.
        if (record.Parent is null && record.Verdict != Verdict.Unfinished)
        {
            records[record.Step] = record;
        }
        else if (record.Parent is null && current?.Step.Experiment is not null)
        {
            // What an experiment has so far, as it will stand if the run ends here.
            records[record.Step] = record with { Verdict = Verdict.Fault };
        }

        store.Save(run.RunId, record, captures ?? [], detail);
        Watcher.Saved(record);
    }

    private RunEndedException Stopped(string when = "in") =>
        new(
            $"Stopped by the {(Participant?.Stopped.IsCancellationRequested is true ? "participant" : "operator")} {when} {Name}."
        );

    private StepRecord Fire(
        PlannedStep planned,
        Action<PulseMeasurement>? onPulse,
        Action<TimeSpan> onProgress,
        Action<LightReading>? onReading = null
    )
    {
        void Measured(PulseMeasurement pulse)
        {
            Watcher.Measured(planned, pulse);
            onPulse?.Invoke(pulse);
        }

        Action<DeliveryRecord>? settle = null;
        void Record(StepRecord record, IReadOnlyList<Capture>? captures, LightDetail? detail)
        {
            // The latch comes first, since the run store may be what has failed.
            Latch(record);
            Save(record, captures, detail);
            if (record.Verdict == Verdict.Unfinished)
            {
                settle ??= Recorder.Begin(planned, Clock);
            }
            else
            {
                settle!(record.Delivery);
            }
        }

        planned = HoldToTotals(planned);
        Watcher.Firing(planned);
        var done = planned.Light is null
            ? new StepRun(planned, (record, captures) => Record(record, captures, null), Cells, Measured).Play(
                rig!,
                protocol.Perception,
                onProgress,
                Cancel
            )
            : new LightStepRun(planned, (record, detail) => Record(record, null, detail), onReading).Play(
                light!,
                onProgress,
                Cancel
            );
        if (done.Delivery.Trip is { } trip)
        {
            throw new RunEndedException(
                $"The interlock tripped in {Name}. {char.ToUpperInvariant(trip.Message[0])}{trip.Message[1..].TrimEnd('.')}."
            );
        }

        return done.Verdict == Verdict.Fault ? throw Stopped() : done;
    }

    /// <summary>
    /// No plan can know what an experiment will play, so a limit on the totals is checked again before each fire.
    /// </summary>
    /// <exception cref="RunEndedException">The step would break it.</exception>
    private PlannedStep HoldToTotals(PlannedStep planned)
    {
        if (planned.Approved is null or { Limits: { TotalChargeUc: null, TotalPulses: null } })
        {
            return planned;
        }

        var again = Reviewer.ReviewCurrent(planned.Step, planned.Record.Step, History.ElectrodeTotals);
        again = again with { Record = again.Record with { Parent = planned.Record.Parent } };
        if (again.IsApproved)
        {
            return again;
        }

        Save(again.Record);
        throw new RunEndedException($"Safety refused to go on in {Name}: {Wording.Violation(again.Record.Violations.First())}")
        {
            IsRefusal = true,
        };
    }

    /// <summary>
    /// Not every device can hold a latch past this process, so the bench's state does. A link that was lost and stayed lost is not
    /// latched: nothing was seen to be wrong at the electrode, and connecting again takes the device to outputs off.
    /// </summary>
    private void Latch(StepRecord step)
    {
        var (place, state) = step.Light is null
            ? (bench.Stimulator.Place, History.Stimulator)
            : (protocol.Light!.Setup.Place, History.Light);
        bool linkOnly = step.Delivery is { OnlyLinkLost: true, Outcome: DeliveryOutcome.NotFired or DeliveryOutcome.Unknown };
        if (place is null || step.Delivery.Trip is not { } trip || linkOnly)
        {
            return;
        }

        try
        {
            state!.Latch($"run {run.RunId}: {trip.Message}");
        }
        catch (SqliteException)
        {
            store.Latch(place, run.RunId, trip.Message);
        }
    }
}

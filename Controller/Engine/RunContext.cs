using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Records;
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
    private const int FirstPresentation = 100_001;

    /// <summary>Each step as it stands, by its number, whether or not the store has taken it.</summary>
    private readonly Dictionary<int, StepRecord> records = [];
    private readonly Dictionary<Type, object> shared = [];
    private int nextPresentation = Math.Max(FirstPresentation, store.LastStep(run.RunId) + 1);
    private readonly bool choosesLight = protocol.Steps.Any(step => step is ExperimentStep { Light: not null });
    private PlannedStep? present;
    private Action<double> onShare = _ => { };

    /// <summary>The run's record as it stood at the start.</summary>
    public RunRecord Run => run;

    public Protocol Protocol => protocol;

    public Bench Bench => bench;

    public RunStore Store => store;

    /// <summary>For a <see cref="Playback"/> to fire. Null if no step uses current.</summary>
    public Rig? Rig => rig;

    /// <summary>For a <see cref="Playback"/> to fire. Null if no step uses light.</summary>
    public LightRig? LightRig => light;

    /// <summary>
    /// Reviews each stimulus after all the light shown so far. It is replaced once pre-flight has measured the loads.
    /// </summary>
    public required Reviewer Reviewer { get; set; }

    public required BenchHistory History { get; init; }

    public required StateRecorder Recorder { private get; init; }

    public required RunWatcher Watcher { get; init; }

    public required TimeProvider Calendar { get; init; }

    public required CancellationToken Cancel { get; init; }

    /// <summary>Who answers, where a protocol asks for a person and not for its simulated observer.</summary>
    public Responder? Participant { get; init; }

    /// <summary>The clock of the device which the present step uses.</summary>
    public BenchClock Clock => present!.Step.Light is null ? rig!.Clock : light!.Clock;

    /// <summary>What a message calls the present step.</summary>
    public string StepTitle => present!.Step.Title(present.Record);

    /// <summary>The bench tests that were played since the run began, or was last resumed.</summary>
    public List<TestRecord> TestsPlayed { get; } = [];

    private Player Player => field ??= new(this, Recorder);

    /// <summary>The run's one object of this type, in which the steps of a kind keep what they share.</summary>
    public T Shared<T>()
        where T : class, new()
    {
        if (!shared.TryGetValue(typeof(T), out object? state))
        {
            shared[typeof(T)] = state = new T();
        }

        return (T)state;
    }

    public StepRecord Latest(StepRecord planned) => records.GetValueOrDefault(planned.Step, planned);

    /// <summary>
    /// Adds a step's light to the exposure under which later experiments are reviewed. It fires nothing. The step itself is
    /// approved already: the plan assumed the most light that earlier experiments could show.
    /// </summary>
    public void CountLight(PlannedStep planned)
    {
        if (choosesLight && planned.Step.Light is not null)
        {
            Reviewer.Review(planned.Step, planned.Record.Step);
        }
    }

    /// <summary>Plays one of the plan's steps to its end.</summary>
    /// <param name="progress">Gets the share of the step that is done.</param>
    /// <exception cref="RunEndedException">A trip or a stop.</exception>
    public void Perform(PlannedStep planned, Action<double> progress)
    {
        (present, onShare) = (planned, progress);
        if (Cancel.IsCancellationRequested)
        {
            throw Stopped("before");
        }

        present = MeasuredLoads.ReviewAfterTests(planned, this);
        present.Perform(this);
    }

    /// <summary>Plays the present step, which is one program.</summary>
    /// <exception cref="RunEndedException">A trip or a stop.</exception>
    public void PlayStep(PlannedProgram planned)
    {
        CountLight(planned);
        Player.Play(planned, new(), played => Progress(played.TotalMicroseconds / planned.DurationUs));
    }

    /// <summary>
    /// Puts one stimulus of the present experiment to Safety. Light counts towards the run's exposure from here on,
    /// shown or not.
    /// </summary>
    public PlannedProgram Review(ProgramStep presentation)
    {
        var planned = Reviewer.Review(presentation, nextPresentation++);
        return planned with { Record = planned.Record with { Parent = present!.Record.Step } };
    }

    /// <summary>Plays what <see cref="Review"/> approved, and stores it as a presentation of the present step.</summary>
    /// <exception cref="RunEndedException">A trip or a stop.</exception>
    public StepRecord Play(PlannedProgram presentation, Action<PulseMeasurement>? onPulse = null)
    {
        EnsureNotStopped();
        return Player.Play(presentation, new(OnPulse: onPulse), _ => { });
    }

    /// <inheritdoc cref="Play"/>
    public StepRecord Show(PlannedProgram presentation, Action<LightReading> onReading, Recording? recording = null)
    {
        EnsureNotStopped();
        return Player.Play(presentation, new(OnReading: onReading) { Recording = recording }, _ => { });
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
        // Memory is updated before the store, so that a result survives a failed write. An intent is no result, and is skipped.
        if (record.Parent is null && record.Verdict != Verdict.Unfinished)
        {
            records[record.Step] = record;
        }
        else if (record.Parent is null && present is PlannedExperiment)
        {
            // What an experiment has so far, as it will stand if the run ends here.
            records[record.Step] = record with { Verdict = Verdict.Fault };
        }

        store.Save(run.RunId, record, captures ?? [], detail);
        Watcher.Saved(record);
    }

    /// <param name="when">"in" or "before" the present step.</param>
    public RunEndedException Stopped(string when = "in")
    {
        string who = Participant?.Stopped.IsCancellationRequested is true ? "participant" : "operator";
        return new($"Stopped by the {who} {when} {StepTitle}.");
    }
}

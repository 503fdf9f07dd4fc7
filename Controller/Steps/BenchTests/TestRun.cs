using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Fits;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>One bench test while it runs. It plays the test's stimuli and collects its results.</summary>
internal sealed class TestRun(PlannedStep planned, RunContext context)
{
    /// <summary>Lets the load discharge.</summary>
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(20);

    private readonly List<ResultRecord> results = [];
    private readonly List<string> notes = [];
    private readonly List<PixelRecord> pixels = [];
    private readonly List<TestCurve> curves = [];
    private readonly OrderedDictionary<string, LoadRecord> loads = [];
    private int saved;

    public TestPlanner Planner { get; } = new(planned.Step, context.Reviewer);

    public int Step => planned.Record.Step;

    public bool IsOnDummyLoad => DummyLoad.Is(context.Bench.Array);

    private StepRecord Record =>
        planned.Record with
        {
            Test = planned.Record.Test! with
            {
                Results = [.. results],
                Curves = [.. curves],
                Loads = new(loads),
                Notes = [.. notes],
                Pixels = [.. pixels],
            },
            Summary = TestWording.Tally(results),
        };

    public void Add(ResultRecord result) => results.Add(result);

    public void Add(
        Spec spec,
        string subject,
        Reading? reading,
        string? condition = null,
        string? note = null,
        double perRelative = 1
    ) => Add(spec.Judge(subject, reading is { } read ? Estimate.Of(read) : null, condition, note, perRelative));

    /// <summary>From here on, Safety judges the run's stimuli on this load as well.</summary>
    public void Learn(ProbedLoad probed)
    {
        if (probed.Problem is null && MeasuredLoads.Describe(probed.Fit, Planner.LoadOf(probed.Electrode.Name)) is { } load)
        {
            loads[probed.Electrode.Name] = load;
            context.Reviewer.Learn(probed.Electrode.Name, load);
        }
    }

    public void Draw(TestCurve curve) => curves.Add(curve);

    public void Draw(PixelRecord pixel) => pixels.Add(pixel);

    /// <summary>A sentence is kept once, however often it is given.</summary>
    public void Note(string? sentence) => notes.AddRange(sentence is null || notes.Contains(sentence) ? [] : [sentence]);

    public void Progress(double share) => context.Progress(share);

    public PlayedTrain Play(Train train) => Play(Planner.StepOf(new Stimulus(train)));

    public PlayedTrain Play(StimulusStep presentation)
    {
        var pulses = new List<PulseMeasurement>();
        return new(Play(presentation, pulses.Add), pulses);
    }

    /// <summary>For a stimulus with too many captures to keep, or with several electrodes.</summary>
    public StimulusProgram Play(StimulusStep presentation, Action<PulseMeasurement> onPulse)
    {
        var reviewed = Approve(presentation);
        context.Play(reviewed, onPulse);
        context.Wait(Pause);
        return ((PlannedStimulus)reviewed).Approved!.Program;
    }

    /// <summary>
    /// Puts a stimulus to Safety. It first saves the results so far, so that they are kept if the process dies.
    /// </summary>
    public PlannedProgram Approve(ProgramStep presentation)
    {
        if (results.Count > saved)
        {
            saved = results.Count;
            context.Save(Record with { Verdict = Verdict.Unfinished, Delivery = new(DeliveryOutcome.Unknown, null) });
        }

        var reviewed = context.Review(presentation);
        return reviewed.IsApproved
            ? reviewed
            : throw new RunEndedException(
                $"Safety refused a stimulus of step {planned.Record.Step}: {Wording.Violation(reviewed.Record.Violations.First())}"
            );
    }

    /// <summary>Runs the test. However that ends, its record says what was fired and what had been found.</summary>
    public StepRecord Perform(Action<TestRun> measure)
    {
        StepRecord Ended(Verdict verdict)
        {
            StepRecord[] played = [.. context.Store.Presentations(context.Run.RunId, Step)];

            // A stimulator's errors are among its test's results. A lamp's are not, so they are reported beside them.
            StepRecord[] wrongLight = [.. played.Where(one => one is { Light: not null, Verdict: Verdict.Fail })];
            var measurements = Presentations.Sum(planned.Record, wrongLight).Measurements;
            return Record with
            {
                Verdict = verdict == Verdict.Pass && wrongLight.Length > 0 ? Verdict.Fail : verdict,
                Delivery = Presentations.Sum(planned.Record, played).Delivery,
                Measurements = [.. measurements.Where(m => m.Status != MeasurementStatus.Pass)],
            };
        }

        try
        {
            measure(this);
            context.TestsPlayed.Add(Record.Test!);
            return Ended(results.Count == 0 || results.Any(result => result.IsUnmet) ? Verdict.Fail : Verdict.Pass);
        }
        catch (RunEndedException)
        {
            context.Save(Ended(Verdict.Unfinished));
            throw;
        }
    }
}

using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Methods;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>A step that finds thresholds from a participant's answers, or from a cell's spikes.</summary>
internal sealed record ProcedureStep : ExperimentStep
{
    /// <summary>An amplitude that most devices can play.</summary>
    private const double SampleUa = 10;

    /// <summary>A catch trial can lower the first level that a method chooses, but not to this share of it.</summary>
    private const double FirstLevelShare = 0.5;

    private readonly Design design;
    private readonly ImmutableArray<Condition> conditions;
    private readonly Perception perception;
    private readonly Participant participant;

    /// <summary>The procedure as written, for the location in error messages.</summary>
    private readonly Node source;
    private readonly ProgramStep[] samples;

    /// <summary>From the latest review, which is the one that a run goes by.</summary>
    private (LevelGrid LevelGrid, Prior Prior)[] reviewed = [];
    private Func<Step, StepRecord>? review;

    public ProcedureStep(
        StepSettings settings,
        Design design,
        ImmutableArray<Condition> conditions,
        Perception perception,
        Participant participant,
        Node source
    )
        : base(settings)
    {
        (this.design, this.conditions, this.source) = (design, conditions, source);
        (this.perception, this.participant) = (perception, participant);
        samples = [.. conditions.Select(condition => Sample(design, condition))];
        Array.ForEach(samples, sample => design.Spikes?.Validate(sample));
    }

    public override bool AsksParticipant => design.Spikes is null;

    public override IEnumerable<Train> Trains => samples.SelectMany(step => step.Trains).DistinctBy(train => train.Electrode);

    public override IEnumerable<StepRecord> FirstStimuli =>
        Light is null ? conditions.Select((condition, i) => review!(FirstStimulus(condition, reviewed[i]))) : [];

    public override LightRequest? Light => samples[0].Light;

    public override double DurationUs => conditions.Length * design.Method.Stop.Cap * (design.Rest.TotalMicroseconds + 1e6);

    private int Intervals => design.Question == Question.Brighter ? 2 : 1;

    /// <summary>Whether a model answers, and not a person or a living cell.</summary>
    /// <exception cref="InputException">The protocol or the bench does not say enough for the one who must answer.</exception>
    public bool IsSimulatedOn(bool benchIsSimulated) =>
        design.Spikes?.IsModelled(participant, benchIsSimulated) ?? ObserverOn(benchIsSimulated) is not null;

    protected override StepRecord ReviewStimuli(int number, Reviewer reviewer)
    {
        int presentations = conditions.Length * design.Method.Stop.Cap * Intervals;
        LevelGrid[] grids = [.. conditions.Select(condition => LevelGrid.Make(design, condition, reviewer, presentations))];
        ProgramStep[] standards = [.. conditions.Select(FirstStandard).OfType<ProgramStep>()];
        List<PlannedStep> judged =
        [
            .. grids.Select(grid => grid.Closest),
            .. standards.Select(one => reviewer.Review(one, 0)),
        ];
        bool approved = grids.All(grid => !grid.Levels.IsEmpty) && judged.All(one => one.IsApproved);
        if (approved && Light is not null)
        {
            // What follows in the protocol is reviewed after the most that this step could show.
            ProgramStep[] round = [.. grids.Select(grid => (ProgramStep)grid.Closest.Step), .. standards];
            PlannedStep[] all = [.. Enumerable.Range(0, presentations).Select(i => reviewer.Review(round[i % round.Length], 0))];
            judged.Add(all.FirstOrDefault(one => !one.IsApproved) ?? all[^1]);
            approved = judged[^1].IsApproved;
        }

        var expected = conditions
            .Zip(grids, (condition, grid) =>
                grid.Levels.IsEmpty ? default : ModelledThreshold.Expect(design, condition, grid, perception)
            )
            .ToArray();
        review = stimulus => reviewer.Review(stimulus, 0).Record;
        reviewed = [.. grids.Zip(expected.Select(one => one.Prior))];
        var procedure = new ProcedureRecord(
            design.Method.Kind,
            design.Varied.Variable,
            design.Varied.Unit,
            design.Question,
            participant.Code,
            null,
            perception.Model.Variant,
            [.. conditions.Select((condition, i) => Describe(condition, samples[i], grids[i], expected[i].Predicted))]
        );
        var findings = judged.SelectMany(one => one.Record.Safety).Concat(SlowestFindings(grids, reviewer)).ToArray();
        if (!approved && !findings.Any(finding => finding.Status == FindingStatus.Broken))
        {
            throw source.Error("the device and Safety leave only one level in this range; widen it");
        }

        return Plan.Unfired(this, number, approved, []) with
        {
            CffWaiver = findings.Any(finding => finding.Status == FindingStatus.Waived) ? Waiver!.Reason : null,
            Safety = Presentations.Closest(findings),
            Procedure = procedure,
            Summary = ProcedureWording.Plan(procedure, design.Method.Stop.Cap),
        };
    }

    public override StepRecord Perform(PlannedStep planned, RunContext context)
    {
        var random = new IndexedRandom((ulong)context.Run.Seed)[planned.Record.Step];
        var searches = new List<ThresholdSearch>();
        foreach (var (i, condition) in conditions.Index())
        {
            searches.Add(
                new(
                    design,
                    condition,
                    reviewed[i].LevelGrid,
                    reviewed[i].Prior,
                    perception,
                    planned.Record.Procedure!.Conditions[i],
                    random[i + 1]
                )
                {
                    Before = searches.Find(before => before.Condition == condition.Standard),
                }
            );
        }

        using var cell = design.Spikes is { } spikes ? new CellObserver(spikes, context) : null;
        var observer = cell is null ? ObserverOn(context.Run.Simulated) : null;
        return new TrialLoop(design, searches, planned.Record, context, observer, cell, random[0]).Run();
    }

    private SimulatedObserver? ObserverOn(bool benchIsSimulated) =>
        participant.IsPerson(benchIsSimulated) ? null : new(participant.Observer, design, perception, Light is not null, source);

    /// <summary>The condition at some level that it can have, to learn its electrode or its light source.</summary>
    private static ProgramStep Sample(Design design, Condition condition)
    {
        double first = design.Varied.Variable == Variable.Amplitude ? Math.Clamp(SampleUa, design.From, design.To) : design.From;
        return condition.TryAt(first)
            ?? condition.TryAt(Math.Sqrt(design.From * design.To))
            ?? condition.TryAt(design.To)
            ?? condition.At(first);
    }

    /// <summary>The answers decide all but the first trial, so no stronger stimulus is sure to be played.</summary>
    private ProgramStep FirstStimulus(Condition condition, (LevelGrid LevelGrid, Prior Prior) planned)
    {
        if (FirstStandard(condition) is { } standard)
        {
            return standard;
        }

        var levels = planned.LevelGrid.Levels;
        if (design.Varied.Variable == Variable.Rate || condition.Standard is not null)
        {
            return condition.At(levels[0]);
        }

        double first = new Search(design.Method with { BlankShare = 0 }, levels, planned.Prior, new IndexedRandom(0))
            .Next()!
            .Value;
        return condition.At(levels.LastOrDefault(level => level <= FirstLevelShare * first, levels[0]));
    }

    /// <summary>
    /// The findings at the lowest rate. That rate needs the CFF waiver, but it is not the one closest to a hazard limit.
    /// </summary>
    private IEnumerable<SafetyRecord> SlowestFindings(LevelGrid[] grids, Reviewer reviewer) =>
        from pair in conditions.Zip(grids)
        where design.Varied.Variable == Variable.Rate && !pair.Second.Levels.IsEmpty
        from finding in reviewer.Fork().Review(pair.First.At(pair.Second.Levels[0]), 0).Record.Safety
        select finding;

    /// <summary>Later standards are the matches themselves, which lie among approved levels.</summary>
    private ProgramStep? FirstStandard(Condition condition) =>
        StandardLevel(condition) is { } level ? condition.Standard!.At(level) : null;

    private double? StandardLevel(Condition condition) =>
        condition.Standard is { Standard: null } first ? design.StandardOf!(first) : null;

    private ConditionRecord Describe(Condition condition, ProgramStep sample, LevelGrid grid, double? predicted)
    {
        string? electrode = sample.Trains.FirstOrDefault()?.Electrode;
        var others = condition.Parameters.Where(p => p.Key != "electrode").Select(p => $"{p.Key} {p.Value}");
        var record = new ConditionRecord(
            string.Join(", ", others.Prepend(electrode).OfType<string>().DefaultIfEmpty("light")),
            new(condition.Parameters),
            electrode,
            grid.Levels.FirstOrDefault(),
            grid.Levels.LastOrDefault(),
            grid.TopIsSafety,
            predicted
        )
        {
            Standard = StandardLevel(condition),
            StandardRate = condition.Standard?.Parameters[^1].Value,
        };
        return design.Spikes?.Describe(record, condition, grid) ?? record;
    }
}

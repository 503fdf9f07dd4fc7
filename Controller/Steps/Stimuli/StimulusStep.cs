using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>One stimulus of current, on one electrode or several.</summary>
internal record StimulusStep : ProgramStep
{
    public StimulusStep(StepSettings settings, Stimulus stimulus)
        : base(settings) => Stimulus = stimulus;

    public Stimulus Stimulus { get; }

    public ImmutableArray<CellExpectation> Cells { get; init; } = [];

    public PopulationRequest? Population { get; init; }

    /// <summary>Null unless the protocol asks what would be seen.</summary>
    public PerceptRequest? Percept { get; init; }

    /// <summary>Asks Safety to hold it to the ceilings of a probe, which may then meet an open or a short.</summary>
    public bool IsProbe { get; init; }

    /// <summary>False where a bench test judges the captures, in place of the tolerances and the models.</summary>
    public bool IsJudged { get; init; } = true;

    public override IEnumerable<Train> Trains => Stimulus.Trains;

    public override PlannedProgram Review(int number, Reviewer reviewer)
    {
        var gate = reviewer.Gate;
        var (program, roundings) = StimulusReader.Locate(
            Source,
            () => StimulusCompiler.Compile(Stimulus, reviewer.Array, reviewer.Device)
        );
        var review = IsProbe ? gate.ReviewProbe(program, Waiver) : gate.Review(program, Waiver);
        var nearest = review.Approved is null ? NearestAmplitude.Find(gate, Stimulus, program) : [];
        double? Nearest(string electrode) =>
            nearest.TryGetValue(electrode, out double amplitude) ? Math.Round(amplitude, 9) : null;

        // The amplitude to change for a return is that of its sources.
        double? NearestFor(string electrode) =>
            reviewer.Array.ChannelOf(electrode) is null
                ? Stimulus.Sources.Max(source => Nearest(source.Electrode))
                : Stimulus
                    .Trains.Where(train => train.Electrode == electrode)
                    .SelectMany(train => train.ReturnOf)
                    .Append(electrode)
                    .Max(Nearest);

        var trains = Stimulus.Trains.Select(
            (train, i) =>
                Describe(train, program.Tracks[i], roundings[i], Nearest(train.Electrode)) with
                {
                    Sine = SteppedSine.Of(program.Tracks[i], program.Device),
                }
        );
        var record = Plan.Unfired(this, number, review.Approved is not null, review.Findings, NearestFor) with
        {
            Trains = [.. trains],
            Cells = CellSimulation.Describe(this),
            Percept = Percept?.Ideal(Stimulus),
        };
        return new PlannedStimulus(this, review.Approved, record);
    }

    public virtual Playback Prepare(PlannedStimulus planned, RunContext context, CaptureHandlers handlers) =>
        IsJudged
            ? new StimulusPlayback(planned, context.Rig!, handlers, context.Protocol.Perception, context.Shared<CellSimulation>())
            : new ElectricalPlayback(planned, context.Rig!, handlers);

    private static TrainRecord Describe(Train train, Track track, Rounding rounding, double? nearestAmplitudeUa) =>
        new(
            train.Electrode,
            train.Pulse.AmplitudeUa,
            [.. train.Pulse.Segments.Select(segment => new SegmentRecord(segment.CurrentUa, segment.DurationUs))],
            train.Timing.FrequencyHz,
            train.Timing.Pulses,
            train.Timing.Burst,
            train.Ramp,
            train.DelayUs,
            TrackRecord.Of(track),
            rounding,
            nearestAmplitudeUa
        )
        {
            ReturnOf = train.IsReturn ? train.ReturnOf : null,
        };
}

using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Steps.Preflight;

/// <summary>Replaces a pre-flight pulse that cannot be played, so that the record still lists its electrode.</summary>
internal sealed record SkippedPreflightStep : ExperimentStep
{
    private readonly TrainRecord own;
    private readonly string why;

    /// <param name="own">One of the protocol's trains on the electrode.</param>
    public SkippedPreflightStep(StepSettings settings, TrainRecord own, string why)
        : base(settings with { Rest = TimeSpan.Zero }) => (this.own, this.why) = (own, why);

    public override double DurationUs => 1;

    public override string Title(StepRecord record) => PreflightStep.TitleOf(record);

    public override StepRecord Perform(PlannedStep planned, RunContext context) => planned.Record;

    protected override StepRecord ReviewStimuli(int number, Reviewer reviewer)
    {
        var silent = own.Program with { FirstLevel = 0, LastLevel = 0 };
        return Plan.Unfired(this, number, approved: true, []) with
        {
            Trains = [new(own.Electrode, 0, [], 0, 0, null, null, 0, silent, default, null)],
            Summary = MeasuredLoads.NotMeasured + why,
        };
    }
}

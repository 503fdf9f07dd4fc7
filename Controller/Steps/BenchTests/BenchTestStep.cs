using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>A step that runs one <see cref="BenchTest"/>.</summary>
internal sealed record BenchTestStep : ExperimentStep
{
    private readonly BenchTest test;

    public BenchTestStep(StepSettings settings, BenchTest test)
        : base(settings) => this.test = test;

    public override IEnumerable<Train> Trains => test.Trains;

    public override LightRequest? Light => test.Light;

    public override bool ProbesLoads => test is CurrentTest;

    public override double DurationUs => test.DurationUs;

    public override StepRecord Perform(PlannedStep planned, RunContext context) => test.Perform(planned, context);

    protected override StepRecord ReviewStimuli(int number, Reviewer reviewer) => test.Review(this, number, reviewer);
}

using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Engine;

/// <summary>A step that compiles to one program, which is fired once.</summary>
internal abstract record ProgramStep : Step
{
    protected ProgramStep(StepSettings settings)
        : base(settings) { }

    public abstract override PlannedProgram Review(int number, Reviewer reviewer);
}

internal abstract record PlannedProgram(Step Step, StepRecord Record) : PlannedStep(Step, Record)
{
    public override IEnumerable<StepRecord> FirstStimuli => [Record];

    /// <summary>True if it was approved under a limit on the electrodes' totals.</summary>
    public virtual bool HasLimitOnTotals => false;

    public sealed override void Perform(RunContext context) => context.PlayStep(this);

    /// <summary>Makes ready to play it. Nothing fires.</summary>
    public abstract Playback Prepare(RunContext context, CaptureHandlers handlers);
}

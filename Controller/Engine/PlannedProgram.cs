using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Engine;

/// <summary>A <see cref="ProgramStep"/> that has been compiled and put to Safety. <see cref="Player"/> plays it.</summary>
internal abstract record PlannedProgram(Step Step, StepRecord Record) : PlannedStep(Step, Record)
{
    public override IEnumerable<StepRecord> FirstStimuli => [Record];

    /// <summary>True if it was approved under a limit on the electrodes' totals.</summary>
    public virtual bool HasLimitOnTotals => false;

    public sealed override void Perform(RunContext context) => context.PlayStep(this);

    /// <summary>Makes ready to play it. Nothing fires.</summary>
    public abstract Playback Prepare(RunContext context, CaptureHandlers handlers);
}

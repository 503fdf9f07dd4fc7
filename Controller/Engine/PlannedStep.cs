using RetinaHil.Controller.Records;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Controller.Engine;

/// <summary>A step that has been put to Safety.</summary>
/// <param name="Record">The step's record as it stands before anything fires.</param>
internal abstract record PlannedStep(Step Step, StepRecord Record)
{
    public abstract bool IsApproved { get; }

    /// <summary>Its bench time, or a guess at that, for the progress bar.</summary>
    public abstract double DurationUs { get; }

    /// <summary>
    /// Stimuli that limit the strength of the pre-flight pulses. The step is sure to play ones at least as strong.
    /// </summary>
    public abstract IEnumerable<StepRecord> FirstStimuli { get; }

    /// <summary>The electrodes' totals after it, as far as a plan can know them.</summary>
    public virtual ImmutableDictionary<string, ElectrodeTotals> AddTo(ImmutableDictionary<string, ElectrodeTotals> totals) =>
        totals;

    /// <summary>Plays it to its end, and stores its record.</summary>
    /// <exception cref="RunEndedException">A trip or a stop.</exception>
    public abstract void Perform(RunContext context);
}

using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Engine;

/// <summary>A step that chooses its own stimuli as it goes, such as a staircase or a bench test.</summary>
internal abstract class Experiment
{
    /// <summary>A train for each electrode that it uses. Empty for light.</summary>
    public abstract IEnumerable<Train> Trains { get; }

    /// <summary>One of its steps of light, if it shows any: they all have the same source and implant.</summary>
    public virtual LightRequest? Light => null;

    /// <summary>
    /// As last reviewed, stimuli no stronger than those that it is sure to play. They bound the pre-flight pulses. Empty if it
    /// probes each load itself.
    /// </summary>
    public virtual IEnumerable<StepRecord> FirstStimuli => [];

    /// <summary>A guess at its bench time, for the progress bar.</summary>
    public abstract double DurationUs { get; }

    /// <summary>Its record before anything fires: refused, with the findings, if Safety leaves it nothing to do.</summary>
    /// <exception cref="Input.InputException">The bench cannot do it.</exception>
    public abstract StepRecord Review(Step step, int number, Reviewer reviewer);

    /// <summary>Plays through the context, and returns the finished record.</summary>
    /// <exception cref="RunEndedException">From the context. What it has saved by then stands, marked as a fault.</exception>
    public abstract StepRecord Perform(PlannedStep planned, RunContext context);
}

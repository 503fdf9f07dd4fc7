using RetinaHil.Controller.Records;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Engine;

/// <summary>
/// Is told what a run does as it goes. It is called on the thread that plays, so it must neither wait nor throw. All of it
/// tells catch trials from stimuli, so none of it is for a participant.
/// </summary>
internal class RunWatcher
{
    /// <summary>The run is in the store, and nothing has fired.</summary>
    public virtual void Began(RunRecord run) { }

    /// <summary>A step or a presentation is about to be saved as an intent, and fired.</summary>
    public virtual void Firing(PlannedProgram step) { }

    /// <summary>A step or one of its presentations is in the store: as an intent before it fires, and after.</summary>
    public virtual void Saved(StepRecord step) { }

    public virtual void Measured(PlannedStep step, PulseMeasurement pulse) { }

    public virtual void Measured(PlannedStep step, LightReading flash) { }

    /// <summary>
    /// A trial has been answered, now or before the run was resumed. Its step's record, saved before the first, names the
    /// conditions and the unit.
    /// </summary>
    /// <param name="estimate">Works out the condition's threshold so far; null unless it lies among the levels.</param>
    public virtual void Tried(TrialRecord trial, Func<(double Threshold, double Low, double High)?> estimate) { }
}

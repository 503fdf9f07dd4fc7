using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Steps;

/// <summary>Reads the steps of one kind, for one protocol.</summary>
internal interface IStepReader
{
    /// <summary>Writes one step of the file out as steps of the run: one for each point of its sweep, as a rule.</summary>
    /// <param name="keys">The step as written.</param>
    /// <param name="settings">What has been read of it already.</param>
    IEnumerable<Step> Read(Mapping keys, Sweep sweep, StepSettings settings);
}

using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Steps;

/// <summary>Reads the steps of one kind, for one protocol.</summary>
internal interface IStepReader
{
    /// <summary>Expands one step of the file into steps of the run, usually one for each point of its sweep.</summary>
    /// <param name="keys">The step as written.</param>
    /// <param name="settings">The settings that all kinds share, already read.</param>
    IEnumerable<Step> Read(Mapping keys, Sweep sweep, StepSettings settings);
}

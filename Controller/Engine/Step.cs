using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Engine;

/// <summary>What a protocol says of a step, whatever its kind.</summary>
/// <param name="Group">Which step of the file it comes from, counting from 1.</param>
/// <param name="Parameters">The swept values, as written.</param>
/// <param name="Source">The step as written, to point at when it cannot be compiled.</param>
internal record StepSettings(
    string Name,
    int Group,
    ImmutableArray<KeyValuePair<string, string>> Parameters,
    Node Source,
    FlickerWaiver? Waiver,
    Tolerances Tolerances,
    TimeSpan Rest
);

/// <summary>A step of a run. Each kind derives from <see cref="ProgramStep"/> or from <see cref="ExperimentStep"/>.</summary>
internal abstract record Step : StepSettings
{
    private protected Step(StepSettings settings)
        : base(settings) { }

    /// <summary>A train for each electrode that it uses. A run connects the stimulator only if some step has one.</summary>
    public virtual IEnumerable<Train> Trains => [];

    /// <summary>
    /// Its light, or a sample of it: all the light of a run has the same source and implant. Null if it shows none.
    /// </summary>
    public virtual LightRequest? Light => null;

    /// <summary>False for a step that only reads a file.</summary>
    public bool UsesDevice => Light is not null || Trains.Any();

    public virtual bool AsksParticipant => false;

    /// <summary>True if it probes each load before it drives it. Only such a step may play current into a dummy load.</summary>
    public virtual bool ProbesLoads => false;

    /// <summary>What a message calls it.</summary>
    public virtual string Title(StepRecord record) => $"step {record.Step}";

    /// <summary>Puts it to Safety. Nothing fires.</summary>
    /// <exception cref="InputException">The bench cannot do it.</exception>
    public abstract PlannedStep Review(int number, Reviewer reviewer);
}

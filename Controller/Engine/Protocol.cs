using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Limits;

namespace RetinaHil.Controller.Engine;

/// <summary>The experimenter's side of a run, with its sweeps and repeats written out as steps.</summary>
/// <param name="Limits">The bench's, as far as the protocol tightens them.</param>
internal sealed record Protocol(
    string Name,
    string? Description,
    TextFile File,
    SafetyLimits Limits,
    Perception Perception,
    ImmutableArray<Step> Steps
)
{
    /// <summary>Of the device under test.</summary>
    public string? Serial { get; init; }

    public required Participant Participant { get; init; }

    /// <summary>Keys of its <c>participant</c> that were given on the command line.</summary>
    public ImmutableDictionary<string, string> Flags { get; init; } = [];

    public bool UsesCurrent => Steps.Any(step => step.Trains.Any());

    /// <summary>The first step of light, if there is one. All have the same source and implant.</summary>
    public LightRequest? Light =>
        Steps.Select(step => step.Light ?? step.Experiment?.Light).FirstOrDefault(light => light is not null);

    /// <summary>A person could learn where the blanks fall if every visit had the same seed.</summary>
    public int UsualSeed(Bench bench) => AsksPerson(bench.IsSimulated) ? Random.Shared.Next() : 1;

    /// <param name="rig">Connected; null for light alone.</param>
    public bool IsSimulatedOn(Rig? rig) => rig?.IsSimulated ?? Light!.Setup.Place is null;

    public bool AsksPerson(bool benchIsSimulated) =>
        Participant.IsPerson(benchIsSimulated) && Steps.Any(step => step.Experiment is Procedure);
}

/// <summary>One presentation of one stimulus, or one experiment.</summary>
/// <param name="Group">Which step of the file it comes from, counting from 1.</param>
/// <param name="Parameters">The swept values, as written.</param>
/// <param name="Stimulus">Null in a step of light.</param>
/// <param name="Source">The stimulus as written, to point at when it cannot be compiled.</param>
internal sealed record Step(
    string Name,
    int Group,
    ImmutableArray<KeyValuePair<string, string>> Parameters,
    Stimulus? Stimulus,
    Node Source,
    FlickerWaiver? Waiver,
    Tolerances Tolerances,
    TimeSpan Rest
)
{
    public ImmutableArray<CellExpectation> Cells { get; init; } = [];

    public LightRequest? Light { get; init; }

    /// <summary>Set in a step that chooses its own stimuli, which has neither a stimulus nor light itself.</summary>
    public Experiment? Experiment { get; init; }

    /// <summary>Asks Safety to hold it to the ceilings of a probe, which may then meet an open or a short.</summary>
    public bool IsProbe { get; init; }

    /// <summary>False where a bench test judges the captures, in place of the tolerances and the models.</summary>
    public bool IsJudged { get; init; } = true;

    public IEnumerable<Train> Trains => Stimulus?.Trains ?? Experiment?.Trains ?? [];
}

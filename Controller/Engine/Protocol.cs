using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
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
    public const int MaxSteps = 10_000;

    /// <summary>The serial number of the device under test.</summary>
    public string? Serial { get; init; }

    public required Participant Participant { get; init; }

    /// <summary>Keys of its <c>participant</c> that were given on the command line.</summary>
    public ImmutableDictionary<string, string> Flags { get; init; } = [];

    public bool UsesCurrent => Steps.Any(step => step.Trains.Any());

    /// <summary>The first step of light, if there is one. All have the same source and implant.</summary>
    public LightRequest? Light => Steps.Select(step => step.Light).FirstOrDefault(light => light is not null);

    /// <summary>A person could learn where the catch trials fall if every visit had the same seed.</summary>
    public int UsualSeed(Bench bench) => AsksPerson(bench.IsSimulated) ? Random.Shared.Next() : 1;

    /// <param name="rig">Connected; null if no step uses current.</param>
    public bool IsSimulatedOn(Rig? rig) => rig?.IsSimulated ?? Light is { Setup.Place: null };

    public bool AsksPerson(bool benchIsSimulated) =>
        Participant.IsPerson(benchIsSimulated) && Steps.Any(step => step.AsksParticipant);
}

using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps;
using RetinaHil.Controller.Steps.BenchTests;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Pictures;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Steps.Stimuli;

namespace RetinaHil.Controller.Protocols;

/// <summary>What the step readers of one protocol share.</summary>
internal sealed record ProtocolScope(Bench Bench, LightReader Light, Perception Perception, Participant Participant);

/// <summary>A kind of step that a protocol's file can have.</summary>
/// <param name="Key">The key that makes a step this kind.</param>
/// <param name="Rank">
/// If a step has the keys of several kinds, the highest rank decides. That kind's reader uses the other keys or refuses them.
/// </param>
internal sealed record StepKind(string Key, int Rank, Func<ProtocolScope, IStepReader> CreateReader)
{
    /// <summary>The first is the default, for a step that has none of these keys.</summary>
    public static ImmutableArray<StepKind> All { get; } =
    [
        new("stimulus", Rank: 0, scope => new StimulusStepReader(scope.Bench, scope.Perception)),
        new("light", Rank: 1, scope => new LightStepReader(scope.Light)),
        new("test", Rank: 3, scope => new TestReader(scope.Bench, scope.Light)),
        new("procedure", Rank: 2, scope => new ProcedureReader(scope.Bench, scope.Light, scope.Perception, scope.Participant)),
        new("picture", Rank: 4, scope => new PictureStepReader(scope.Bench, scope.Light.Images, scope.Perception)),
    ];

    public static StepKind Of(Mapping step) => All.Where(kind => step[kind.Key] is not null).MaxBy(kind => kind.Rank) ?? All[0];
}

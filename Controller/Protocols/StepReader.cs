using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps;

namespace RetinaHil.Controller.Protocols;

/// <summary>Reads what all steps have in common, and hands the rest to the reader of the step's kind.</summary>
/// <param name="root">The protocol, whose settings hold where a step has none of its own.</param>
internal sealed class StepReader(Mapping root, ProtocolScope scope)
{
    private static readonly TimeSpan UsualRest = TimeSpan.FromMilliseconds(100);

    private readonly Dictionary<StepKind, IStepReader> readers = StepKind.All.ToDictionary(
        kind => kind,
        kind => kind.CreateReader(scope)
    );

    /// <summary>All that a step may have.</summary>
    public static string[] Keys { get; } =
    [
        .. StepKind.All.Select(kind => kind.Key),
        "name",
        "sweep",
        "repeat",
        "rest",
        "tolerances",
        "waive_cff",
        "cells",
        "population",
    ];

    public IEnumerable<Step> Read(int group, Mapping keys, Sweep sweep, int repeats)
    {
        var (usualWaiver, usualRest) = (ProtocolReader.ReadWaiver(root["waive_cff"]), ReadRest(root["rest"]));
        var settings = new StepSettings(
            keys["name"]?.Text() ?? $"step {group}",
            group,
            [],
            keys,
            ProtocolReader.ReadWaiver(keys["waive_cff"]) ?? usualWaiver,
            new Tolerances().With(root["tolerances"]).With(keys["tolerances"]),
            ReadRest(keys["rest"]) ?? usualRest ?? UsualRest
        );
        var points = readers[StepKind.Of(keys)].Read(keys, sweep, settings);
        return from point in points
               from repeat in Enumerable.Range(1, repeats)
               select repeats > 1 ? point with { Parameters = point.Parameters.Add(new("repeat", $"{repeat}")) } : point;
    }

    private static TimeSpan? ReadRest(Node? node) =>
        node is null ? null : TimeSpan.FromMicroseconds(node.Within(Dimension.Time, 0, 24 * 3600e6, "0 to 24 h"));
}

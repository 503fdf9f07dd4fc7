using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>Reads a protocol's <c>model</c>.</summary>
internal static class PerceptionReader
{
    /// <param name="file">The participant's own thresholds, beside any that the protocol lists.</param>
    public static Perception Read(Node? node, ElectrodeArray array, ThresholdFile? file = null)
    {
        var keys = node?.Keys("variant", "theta", "calibration", "distance");
        var model = new HorsagerModel(ReadVariant(keys?["variant"]));
        var measured = (keys?["calibration"]?.Items() ?? []).Concat(file?.Thresholds ?? []);
        return new Perception(model, ReadTheta(keys?["theta"], model), Calibrate(measured, array, model))
        {
            DistancesUm = ReadDistances(keys?["distance"], array),
        };
    }

    public static ImmutableDictionary<string, Theta> Calibrate(
        IEnumerable<Node> thresholds,
        ElectrodeArray array,
        HorsagerModel model
    ) =>
        thresholds
            .SelectMany(item => ReadThreshold(item, array, model))
            .GroupBy(train => train.Electrode)
            .ToImmutableDictionary(trains => trains.Key, trains => Theta.Calibrate(model, trains));

    public static HorsagerVariant ReadVariant(Node? node) =>
        node?.OneOf(("published", HorsagerVariant.Published), ("leaky", HorsagerVariant.Leaky), ("refit", HorsagerVariant.Refit))
        ?? HorsagerVariant.Published;

    public static Theta ReadTheta(Node? node, HorsagerModel model) =>
        node is null ? Theta.Population(model) : Theta.Given(node.Positive(Dimension.Number));

    /// <summary>One distance for all the electrodes, or a mapping from their names.</summary>
    private static ImmutableDictionary<string, double> ReadDistances(Node? node, ElectrodeArray array)
    {
        static double Distance(Node one) => one.Within(Dimension.Length, 0, 5000, "0 to 5 mm");
        string[] names = [.. array.Electrodes.Select(electrode => electrode.Name)];
        var given = (node as Mapping)?.Keys(names);
        return names
            .Select(name => (Name: name, Value: given is null ? node : given[name]))
            .Where(one => one.Value is not null)
            .ToImmutableDictionary(one => one.Name, one => Distance(one.Value!));
    }

    /// <summary>A stimulus whose amplitude is a measured threshold.</summary>
    private static ImmutableArray<Train> ReadThreshold(Node node, ElectrodeArray array, HorsagerModel model)
    {
        var trains = StimulusReader.Read(node, array).Sources;
        StimulusReader.Locate(node, () => Theta.Calibrate(model, trains));
        return trains;
    }
}

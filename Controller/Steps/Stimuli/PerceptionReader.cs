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
        var keys = node?.Keys("variant", "theta", "calibration");
        var model = new HorsagerModel(ReadVariant(keys?["variant"]));
        var measured = (keys?["calibration"]?.Items() ?? []).Concat(file?.Thresholds ?? []);
        return new Perception(model, ReadTheta(keys?["theta"], model), Calibrate(measured, array, model));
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
        node?.OneOf(("published", HorsagerVariant.Published), ("leaky", HorsagerVariant.Leaky)) ?? HorsagerVariant.Published;

    public static Theta ReadTheta(Node? node, HorsagerModel model) =>
        node is null ? Theta.Population(model) : Theta.Given(node.Positive(Dimension.Number));

    /// <summary>A stimulus whose amplitude is a measured threshold.</summary>
    private static ImmutableArray<Train> ReadThreshold(Node node, ElectrodeArray array, HorsagerModel model)
    {
        var trains = StimulusReader.Read(node, array).Sources;
        StimulusReader.Locate(node, () => Theta.Calibrate(model, trains));
        return trains;
    }
}

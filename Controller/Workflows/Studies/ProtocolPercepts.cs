using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Pictures;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Workflows.Studies;

/// <param name="Frames">One, unless the picture moves.</param>
internal sealed record StepPercept(StepRecord Step, PerceptRecord[] Frames);

/// <summary>The percepts of a protocol's ideal stimuli. Nothing fires, so a step that Safety refuses is drawn too.</summary>
internal static class ProtocolPercepts
{
    private const int MostSteps = 200;

    public static StepPercept[] Predict(Protocol protocol, Bench bench, CancellationToken cancel)
    {
        var at = new Location(protocol.File.Path);
        if (protocol.Steps.Length > MostSteps)
        {
            throw at.Error($"this has {protocol.Steps.Length} steps, and percepts are drawn for {MostSteps} at most");
        }

        var reviewer = new Reviewer(protocol.Limits, bench.Array, bench.DataSheet);
        var light = new LightPredictor(protocol.Light?.Implant, protocol.Perception.Percept, cancel);
        PerceptPredictor? plain = null;
        PerceptRecord[] Of(PlannedStep planned) =>
            planned switch
            {
                { Record.Percept: { } own } => [own],
                { Step: MovingPictureStep moving } => [.. moving.IdealPercepts(reviewer)],
                { Step: StimulusStep step } =>
                [
                    (plain ??= PerceptPredictor.Of(protocol.Perception, bench.Array, step.Source)).Ideal(step.Stimulus.Sources),
                ],
                PlannedLight { Step.Light.Implant: PixelArray } shown
                    when light.Of(shown.Program, shown: true).Percept is { } seen => [seen],
                _ => [],
            };

        StepPercept[] found =
        [
            .. protocol
                .Steps.Select((step, i) => reviewer.Review(step, i + 1))
                .Select(planned => new StepPercept(planned.Record, Of(planned)))
                .Where(step => step.Frames.Length > 0),
        ];
        return found.Length > 0
            ? found
            : throw at.Error("no step has a percept: that takes a stimulus, a picture, or light on pixels");
    }
}

using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>Reads a step that has a <c>stimulus</c>.</summary>
internal sealed class StimulusStepReader(Bench bench, Perception perception) : IStepReader
{
    private readonly CellReader cells = new();
    private PerceptRequest? percept;

    public static void EnsureStimulator(Mapping keys, Bench bench)
    {
        if (bench.Stimulator is NoStimulator)
        {
            throw keys.Error("this bench has no stimulator, so a step needs 'light'");
        }
    }

    public IEnumerable<Step> Read(Mapping keys, Sweep sweep, StepSettings settings)
    {
        EnsureStimulator(keys, bench);
        percept ??= perception.Percept is null ? null : new(PerceptPredictor.Of(perception, bench.Array, keys), null, [], null);
        foreach (var point in sweep.Apply(keys.Required("stimulus")))
        {
            var stimulus = StimulusReader.Read(point.Stimulus, bench.Array);
            yield return new StimulusStep(settings with { Parameters = point.Parameters, Source = point.Stimulus }, stimulus)
            {
                Cells = CellExpectation.ReadAll(keys["cells"], stimulus, bench.Array, cells),
                Population = PopulationRequest.Read(keys["population"], stimulus, bench.Array),
                Percept = percept,
            };
        }
    }
}

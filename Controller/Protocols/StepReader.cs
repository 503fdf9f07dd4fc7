using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps;
using RetinaHil.Controller.Steps.BenchTests;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Procedures;
using RetinaHil.Controller.Steps.Stimuli;

namespace RetinaHil.Controller.Protocols;

/// <summary>
/// Writes one step of a protocol's file out as the steps of a run: of current, of light, a test or a procedure.
/// </summary>
/// <param name="root">The protocol, whose settings hold where a step has none of its own.</param>
internal sealed class StepReader(Mapping root, Bench bench, LightReader light, ProcedureReader procedures)
{
    private static readonly TimeSpan UsualRest = TimeSpan.FromMilliseconds(100);

    private readonly CellReader cells = new();

    public IEnumerable<Step> Read(int group, Mapping keys, Sweep sweep, int repeats)
    {
        var (usualWaiver, usualRest) = (ProtocolReader.ReadWaiver(root["waive_cff"]), ReadRest(root["rest"]));
        var blank = new Step(
            keys["name"]?.Text() ?? $"step {group}",
            group,
            [],
            null,
            keys,
            ProtocolReader.ReadWaiver(keys["waive_cff"]) ?? usualWaiver,
            new Tolerances().With(root["tolerances"]).With(keys["tolerances"]),
            ReadRest(keys["rest"]) ?? usualRest ?? UsualRest
        );
        var points = keys["test"] is { } test ? ReadTests(test, keys, sweep, blank) : ReadStimuli(keys, sweep, blank);
        return from point in points
               from repeat in Enumerable.Range(1, repeats)
               select repeats > 1 ? point with { Parameters = point.Parameters.Add(new("repeat", $"{repeat}")) } : point;
    }

    private static TimeSpan? ReadRest(Node? node) =>
        node is null ? null : TimeSpan.FromMicroseconds(node.Within(Dimension.Time, 0, 24 * 3600e6, "0 to 24 h"));

    private IEnumerable<Step> ReadTests(Node test, Mapping keys, Sweep sweep, Step blank)
    {
        keys.Forbid(
            "this has no meaning beside 'test', which has its own 'limits'",
            "stimulus",
            "light",
            "procedure",
            "cells",
            "tolerances"
        );
        return from point in sweep.Apply(TestReader.Open(test))
               select blank with
               {
                   Name = keys["name"]?.Text() ?? TestReader.KindOf(point.Stimulus),
                   Parameters = point.Parameters,
                   Source = point.Stimulus,
                   Experiment = TestReader.Read(point.Stimulus, bench, light),
               };
    }

    private IEnumerable<Step> ReadStimuli(Mapping keys, Sweep sweep, Step blank)
    {
        bool isLight = keys["light"] is not null;
        if (isLight)
        {
            keys.Forbid("this belongs to a step of current, and this step has 'light'", "stimulus", "cells");
        }
        else if (bench.Stimulator is NoStimulator)
        {
            throw keys.Error("this bench has no stimulator, so a step needs 'light'");
        }

        if (keys["procedure"] is { } procedure)
        {
            keys.Forbid("a procedure has its own rule to stop; to run it twice, write the step twice", "repeat");
            return [blank with { Source = procedure, Experiment = procedures.Read(keys, sweep, blank) }];
        }

        return from point in sweep.Apply(keys.Required(isLight ? "light" : "stimulus"))
               let stimulus = isLight ? null : StimulusReader.Read(point.Stimulus, bench.Array)
               select blank with
               {
                   Parameters = point.Parameters,
                   Source = point.Stimulus,
                   Stimulus = stimulus,
                   Light = isLight ? light.Read(point.Stimulus) : null,
                   Cells = stimulus is null ? [] : CellExpectation.ReadAll(keys["cells"], stimulus, bench.Array, cells),
               };
    }
}

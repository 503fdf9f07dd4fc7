using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Steps.Light;

/// <summary>Reads a step that has <c>light</c>.</summary>
internal sealed class LightStepReader(LightReader light) : IStepReader
{
    public static void ForbidCurrent(Mapping keys) =>
        keys.Forbid("this belongs to a step of current, and this step has 'light'", "stimulus", "cells", "population");

    public IEnumerable<Step> Read(Mapping keys, Sweep sweep, StepSettings settings)
    {
        ForbidCurrent(keys);
        foreach (var point in sweep.Apply(keys.Required("light")))
        {
            var own = settings with { Parameters = point.Parameters, Source = point.Stimulus };
            yield return new LightStep(own, light.Read(point.Stimulus));
        }
    }
}

using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols.BenchTests;

namespace RetinaHil.Controller.Experiments.BenchTests;

/// <summary>What flows while the output is connected and set to zero.</summary>
internal sealed class LeakageTest(TestSettings settings) : ChannelTest(settings, usualUa: null, usualPhaseUs: 1000)
{
    private readonly Spec leakage = settings.Limit(new Spec("leakage", Dimension.Current, "uA", Sense.EitherWay).Within(0.1));

    protected override void Measure(TestRun run, string electrode) =>
        run.Add(leakage, electrode, Play(run, electrode).Mean(pulse => pulse.NetChargeNc.Times(1000 / pulse.Capture.LengthUs)));
}

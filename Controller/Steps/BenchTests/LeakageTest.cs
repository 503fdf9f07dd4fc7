using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>The current that flows while the output is connected and set to zero.</summary>
internal sealed class LeakageTest(TestSettings settings) : ChannelTest(settings, usualUa: null, usualPhaseUs: 1000)
{
    private readonly Spec leakage = settings.Limit(
        new Spec("leakage", Dimension.Current, "uA", LimitDirection.EitherWay).Within(0.1)
    );

    protected override void Measure(TestRun run, string electrode)
    {
        var played = Play(run, electrode);
        if (played.Pulses.Count > 0)
        {
            run.Add(leakage, electrode, played.Mean(pulse => pulse.NetChargeNc.Times(1000 / pulse.Capture.LengthUs)));
            return;
        }

        // A scope needs a pulse to trigger, so the leakage is read between weak pulses.
        var weak = LoadProbe.Strongest(run.Planner, Electrodes.First(e => e.Name == electrode), null) with { IsProbe = false };
        run.Add(
            leakage,
            electrode,
            run.Play(weak).Mean(pulse => pulse.BaselineUa),
            note: "between pulses, with the scope's own offset"
        );
    }
}

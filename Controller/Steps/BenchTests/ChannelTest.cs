namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>A steady test that takes its electrodes one at a time.</summary>
internal abstract class ChannelTest(TestSettings settings, double? usualUa = 100, double usualPhaseUs = 200)
    : SteadyTest(settings, usualUa, usualPhaseUs)
{
    protected sealed override void Measure(TestRun run, IEnumerable<ProbedLoad> loads)
    {
        foreach (var load in loads)
        {
            Measure(run, load.Electrode.Name);
        }
    }

    protected abstract void Measure(TestRun run, string electrode);
}

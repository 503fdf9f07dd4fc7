using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols.BenchTests;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Experiments.BenchTests;

/// <summary>A test whose strongest train is set by the protocol, and is the same on every electrode.</summary>
internal abstract class SteadyTest : BenchTest
{
    /// <param name="usualUa">Null for a test that plays no current.</param>
    protected SteadyTest(TestSettings settings, double? usualUa = 100, double usualPhaseUs = 200)
        : base(settings)
    {
        AmplitudeUa = usualUa is null ? 0 : settings["amplitude"]?.Positive(Dimension.Current) ?? usualUa.Value;
        Rhythm = Rhythm.Read(settings, usualPhaseUs);
    }

    protected double AmplitudeUa { get; }

    protected Rhythm Rhythm { get; init; }

    protected override string Conditions => Describe(AmplitudeUa, Rhythm);

    protected override bool NeedsVoltage => false;

    protected override Pulse Demand => Rhythm.Pulse(AmplitudeUa);

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) =>
        Electrodes.Select(electrode => new Stimulus(Rhythm.Train(electrode.Name, AmplitudeUa, Pulses)));

    protected Played Play(TestRun run, string electrode) => run.Play(Rhythm.Train(electrode, AmplitudeUa, Pulses));
}

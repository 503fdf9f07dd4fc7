using RetinaHil.Controller.Input;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>A test whose strongest train is set by the protocol, and is the same on every electrode.</summary>
internal abstract class SteadyTest : CurrentTest
{
    /// <param name="usualUa">Null for a test that plays no current.</param>
    protected SteadyTest(TestSettings settings, double? usualUa = 100, double usualPhaseUs = 200)
        : base(settings)
    {
        AmplitudeUa = usualUa is null ? 0 : settings["amplitude"]?.Positive(Dimension.Current) ?? usualUa.Value;
        TrainTiming = TrainTiming.Read(settings, usualPhaseUs);
    }

    protected double AmplitudeUa { get; }

    protected TrainTiming TrainTiming { get; init; }

    protected override string Conditions => Describe(AmplitudeUa, TrainTiming);

    protected override bool NeedsVoltage => false;

    protected override Pulse FixedPulse => TrainTiming.Pulse(AmplitudeUa);

    protected override IEnumerable<Stimulus> Strongest(TestPlanner planner) =>
        Electrodes.Select(electrode => new Stimulus(TrainTiming.Train(electrode.Name, AmplitudeUa, Pulses)));

    protected PlayedTrain Play(TestRun run, string electrode) => run.Play(TrainTiming.Train(electrode, AmplitudeUa, Pulses));
}

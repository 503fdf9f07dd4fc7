using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.BenchTests;

/// <summary>Everything about a test's trains except their amplitude.</summary>
internal sealed record TrainTiming(double PhaseUs, double GapUs, double FrequencyHz, Polarity First = Polarity.Cathodic)
{
    /// <summary>Unless told otherwise, the gap is half a phase, and the pulse fills a quarter of its period at most.</summary>
    public static TrainTiming Read(TestSettings settings, double usualPhaseUs = 200)
    {
        double phaseUs = settings["phase"]?.Within(Dimension.Time, 10, 1e6, "10 us to 1 s") ?? usualPhaseUs;
        double gapUs = settings["gap"] is { } gap ? StimulusReader.ReadGap(gap) ?? phaseUs : phaseUs / 2;
        return new(
            phaseUs,
            gapUs,
            settings["frequency"]?.Positive(Dimension.Frequency) ?? Math.Min(100, 1e6 / 4 / (2 * phaseUs + gapUs))
        );
    }

    public Pulse Pulse(double amplitudeUa) => Models.Stimuli.Pulse.Biphasic(amplitudeUa, PhaseUs, GapUs, First);

    public Train Train(string electrode, double amplitudeUa, int pulses) =>
        new(electrode, Pulse(amplitudeUa), Timing.ByCount(FrequencyHz, pulses));

    public override string ToString() =>
        $"{Wording.Time(PhaseUs)} per phase, {Wording.Time(GapUs)} gap, {Wording.Amount(FrequencyHz, "Hz")}"
        + (First == Polarity.Anodic ? ", anodic first" : "");
}

namespace RetinaHil.Models.Stimuli;

/// <summary>A linear amplitude ramp from the first pulse to the last, as shares (0 to 1) of the train's pulse.</summary>
public readonly record struct Ramp(double First, double Last);

/// <summary>One pulse, repeated on one electrode.</summary>
public sealed class Train
{
    /// <summary>A stop waits for the pulse in flight, so no pulse may be endless.</summary>
    public const double MaxPulseUs = 10e6;

    /// <param name="pulse">With a ramp, the pulse at the ramp's top.</param>
    /// <param name="delayUs">From the start of the stimulus to the first pulse.</param>
    public Train(string electrode, Pulse pulse, Timing timing, double delayUs = 0, Ramp? ramp = null)
    {
        timing.EnsureFits(pulse);
        if (pulse.DurationUs > MaxPulseUs)
        {
            throw new StimulusException(StimulusPart.Timing, "a pulse may last 10 s at most");
        }

        if (!(delayUs >= 0 && delayUs <= Timing.MaxDurationUs))
        {
            throw new StimulusException(StimulusPart.Timing, "a delay must lie between 0 and 24 h");
        }

        if (ramp is { } r && !(Math.Min(r.First, r.Last) >= 0 && Math.Max(r.First, r.Last) == 1))
        {
            throw new StimulusException(StimulusPart.Amplitude, "one end of a ramp must be 1 and the other between 0 and 1");
        }

        if (ramp is not null && timing.Pulses < 2)
        {
            throw new StimulusException(StimulusPart.Length, "a ramp needs at least two pulses");
        }

        Electrode = electrode;
        Pulse = pulse;
        Timing = timing;
        DelayUs = delayUs;
        Ramp = ramp;
    }

    public string Electrode { get; }

    public Pulse Pulse { get; }

    public Timing Timing { get; }

    public double DelayUs { get; }

    public Ramp? Ramp { get; }

    public double EndUs => DelayUs + Timing.EndUs(Pulse);

    public double ScaleAt(long pulse) => Ramp is { } r ? r.First + (r.Last - r.First) * pulse / (Timing.Pulses - 1) : 1;

    public Train WithAmplitude(double amplitudeUa) =>
        new(Electrode, Pulse.Scaled(amplitudeUa / Pulse.AmplitudeUa), Timing, DelayUs, Ramp);
}

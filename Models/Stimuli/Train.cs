namespace RetinaHil.Models.Stimuli;

/// <summary>A linear amplitude ramp from the first pulse to the last, as shares (0 to 1) of the train's pulse.</summary>
/// <param name="First">The share of the first pulse. This or <paramref name="Last"/> must be 1.</param>
/// <param name="Last">The share of the last pulse.</param>
public readonly record struct Ramp(double First, double Last);

/// <summary>An electrode that the stimulator drives with the opposite of a train's current.</summary>
/// <param name="Name">Its name in the array.</param>
/// <param name="Weight">It takes this weight's share of the sum of the train's weights.</param>
public readonly record struct DrivenReturn(string Name, double Weight = 1);

/// <summary>One pulse, repeated on one electrode.</summary>
public sealed class Train
{
    /// <summary>A stop waits for the pulse in flight, so no pulse may be endless.</summary>
    public const double MaxPulseUs = 10e6;

    /// <summary>Makes a train for the electrode of that name.</summary>
    /// <param name="pulse">With a ramp, the pulse at the ramp's top.</param>
    /// <param name="delayUs">From the start of the stimulus to the first pulse.</param>
    /// <exception cref="StimulusException">
    /// The pulse does not fit its period or lasts over 10 s, or the delay or the ramp is out of range.
    /// </exception>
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

    /// <summary>The name of the electrode in its array, such as A1.</summary>
    public string Electrode { get; }

    /// <summary>The pulse that is repeated. With a ramp, it is the pulse at the ramp's top.</summary>
    public Pulse Pulse { get; }

    /// <summary>When the pulses start, and how many there are.</summary>
    public Timing Timing { get; }

    /// <summary>The time from the start of the stimulus to the first pulse.</summary>
    public double DelayUs { get; }

    /// <summary>How the amplitude changes along the train. Null if it is constant.</summary>
    public Ramp? Ramp { get; }

    /// <summary>The electrodes that take its current back. If there are none, the bench's own return does.</summary>
    public ImmutableArray<DrivenReturn> Returns { get; init; } = [];

    /// <summary>For a train that a <see cref="Stimulus"/> has made for a return: the electrodes whose current it takes.</summary>
    public ImmutableArray<string> ReturnOf { get; internal init; } = [];

    /// <summary>True for the train of a driven return, which is no stimulus of its own.</summary>
    public bool IsReturn => !ReturnOf.IsEmpty;

    /// <summary>When the last pulse ends, from the start of the stimulus.</summary>
    public double EndUs => DelayUs + Timing.EndUs(Pulse);

    /// <summary>The ramp's share, from 0 to 1, at a pulse counted from 0. It is 1 without a ramp.</summary>
    public double ScaleAt(long pulse) => Ramp is { } r ? r.First + (r.Last - r.First) * pulse / (Timing.Pulses - 1) : 1;

    /// <summary>The same train with its pulse scaled to this amplitude.</summary>
    public Train WithAmplitude(double amplitudeUa) =>
        new(Electrode, Pulse.Scaled(amplitudeUa / Pulse.AmplitudeUa), Timing, DelayUs, Ramp) { Returns = Returns };
}

using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Fits;

/// <summary>
/// An electrode's voltage during a current pulse, starting at rest before the pulse. Give either <see cref="CurrentsUa"/> or
/// <see cref="Pulse"/>.
/// </summary>
public sealed record TransientSamples
{
    /// <summary>
    /// The voltage of the electrode at even intervals. It must not be clipped, or include the drop across a shunt.
    /// </summary>
    public required IReadOnlyList<double> VoltagesV { get; init; }

    /// <summary>The time from one sample to the next.</summary>
    public required double SampleUs { get; init; }

    /// <summary>The current at the same times, anodic positive. Null if it was not measured.</summary>
    public IReadOnlyList<double>? CurrentsUa { get; init; }

    /// <summary>
    /// The pulse that was given, if the current was not measured. Its time and its polarity are found from the voltage's steps.
    /// </summary>
    public Pulse? Pulse { get; init; }

    /// <summary>How long after a phase the trace is read for Emc and Ema. It is 12 µs unless it is set.</summary>
    public double DelayUs { get; init; } = TraceReading.UsualDelayUs;

    /// <summary>The parts around the first pulse of the current and of the voltage. Each is null if there is none.</summary>
    internal (SavedTransient? ByCurrent, SavedTransient? ByVoltage) Select()
    {
        Require.Positive(DelayUs, nameof(DelayUs));
        Require.Positive(SampleUs, nameof(SampleUs));
        float[] volts = Checked(VoltagesV, nameof(VoltagesV));
        if ((CurrentsUa is null) == (Pulse is null))
        {
            throw new ArgumentException("give either CurrentsUa or Pulse, and not both");
        }

        if (Pulse is not null)
        {
            Require.Positive(Pulse.PeakUa, "Pulse.PeakUa");
            var saved = SavedTransient.Of(Pulse, volts, SampleUs);
            return (saved ?? throw new ArgumentException("the record is shorter than the pulse"), null);
        }

        float[] currents = Checked(CurrentsUa!, nameof(CurrentsUa));
        if (currents.Length != volts.Length)
        {
            throw new ArgumentException($"CurrentsUa has {currents.Length} samples, and VoltagesV has {volts.Length}");
        }

        return (SavedTransient.Of(currents, volts, SampleUs), SavedTransient.AroundVoltage(currents, volts, SampleUs));
    }

    private static float[] Checked(IReadOnlyList<double> samples, string name)
    {
        ArgumentNullException.ThrowIfNull(samples, name);
        float[] singles = [.. samples.Select(sample => (float)sample)];
        int bad = Array.FindIndex(singles, sample => !float.IsFinite(sample));
        if (bad >= 0)
        {
            throw new ArgumentException($"sample {bad} is not a finite number", name);
        }

        return singles.Length > 0 ? singles : throw new ArgumentException("there are no samples", name);
    }
}

namespace RetinaHil.Models.Stimuli;

/// <summary>A stimulus that makes no sense, or that the device cannot play.</summary>
public sealed class StimulusException(StimulusPart part, string message) : Exception(message)
{
    /// <summary>What to change, so that a file reader can point at the right line.</summary>
    public StimulusPart Part { get; } = part;
}

/// <summary>The part of a stimulus that an error is about.</summary>
public enum StimulusPart
{
    /// <summary>The electrodes that it names, or how many it uses.</summary>
    Electrode,

    /// <summary>The size or the polarity of its currents.</summary>
    Amplitude,

    /// <summary>The widths of its phases and gaps, or its delay.</summary>
    Timing,

    /// <summary>The frequency of its pulses or bursts.</summary>
    Rate,

    /// <summary>Its number of pulses, or its duration.</summary>
    Length,
}

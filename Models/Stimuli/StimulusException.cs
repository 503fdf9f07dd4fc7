namespace RetinaHil.Models.Stimuli;

/// <summary>A stimulus that makes no sense, or that the device cannot play.</summary>
public sealed class StimulusException(StimulusPart part, string message) : Exception(message)
{
    /// <summary>What to change, so that a file reader can point at the right line.</summary>
    public StimulusPart Part { get; } = part;
}

public enum StimulusPart
{
    Electrode,
    Amplitude,
    Timing,
    Rate,
    Length,
}

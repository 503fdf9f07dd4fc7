namespace RetinaHil.Models.Signals.Trains;

/// <summary>Evenly spaced, finite samples of a current that nobody here commanded. Anodic current is positive.</summary>
/// <param name="CurrentsUa">The samples, in order of time.</param>
/// <param name="SampleUs">The time from one sample to the next.</param>
public sealed record TrainCapture(ArraySegment<float> CurrentsUa, double SampleUs)
{
    /// <summary>The time of the first sample.</summary>
    public double StartUs { get; init; }

    /// <summary>What the samples read when no current flows. Without it, a steady leak passes for offset.</summary>
    public double? BaselineUa { get; init; }

    /// <summary>True if the instrument itself marked samples as out of its range.</summary>
    public bool Overrange { get; init; }
}

/// <summary>A capture that cannot be measured as it is.</summary>
public sealed class CaptureException(string message) : Exception(message);

namespace RetinaHil.Models.Light;

/// <summary>Light as it is wanted.</summary>
/// <param name="IrradianceMwMm2">On the sample, under a mirror that is on. Zero is a catch trial with the same timing.</param>
internal sealed record LightStimulus(Pattern Pattern, double IrradianceMwMm2, double DurationUs)
{
    /// <summary>Null for continuous light.</summary>
    public LightPulses? Pulses { get; init; }

    /// <summary>Set to drive the source with this code, whatever its calibration. The irradiance is then only expected.</summary>
    public int? Drive { get; init; }

    /// <summary>How long each frame stays, if the pattern has several.</summary>
    public double FrameUs { get; init; }

    /// <summary>The share of the pulse for which the pattern's brightest part is lit.</summary>
    public double Brightness { get; init; } = 1;

    /// <summary>What the pattern's darkest part gets, as a share of its brightest.</summary>
    public double Background { get; init; }

    /// <summary>Of a picture, black included. PRIMA's glasses are said to have 14 widths.</summary>
    public int GreyLevels { get; init; } = 15;
}

/// <param name="Groups">
/// So many interleaved sets of hexagons, <paramref name="GroupPitchUm"/> apart, take turns in each period.
/// </param>
internal sealed record LightPulses(double WidthUs, double FrequencyHz, int Groups = 1, double GroupPitchUm = 0);

internal enum LightPart
{
    Pattern,
    Level,
    Width,
    Rate,
    Length,
}

/// <summary>Light that makes no sense, or that the source cannot show.</summary>
internal sealed class LightException(LightPart part, string message) : Exception(message)
{
    /// <summary>What to change, so that a file reader can point at the right line.</summary>
    public LightPart Part { get; } = part;
}

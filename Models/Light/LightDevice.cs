namespace RetinaHil.Models.Light;

/// <summary>What a light source can show, and how it falls on the sample. Its time step is 1 µs.</summary>
public sealed record LightDevice
{
    public required string Identity { get; init; }

    public required MirrorGrid Grid { get; init; }

    public required double WavelengthNm { get; init; }

    /// <summary>Null for a source that no power meter has seen, which Safety refuses.</summary>
    public required DriveCalibration? Calibration { get; init; }

    public required int ShortestExposureUs { get; init; }

    public required int LongestExposureUs { get; init; }

    /// <summary>Of a pause between two exposures, where there is one.</summary>
    public required int ShortestDarkUs { get; init; }

    public required int LongestDarkUs { get; init; }

    /// <summary>The length of the table that it repeats.</summary>
    public required int MaxExposures { get; init; }

    /// <summary>The standard deviation of the optics' Gaussian blur.</summary>
    public double BlurUm { get; init; }

    /// <summary>Set for a source without mirrors. It shows this one disk, and must go dark between two exposures.</summary>
    public double? BeamDiameterUm { get; init; }
}

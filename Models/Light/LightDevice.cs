namespace RetinaHil.Models.Light;

/// <summary>What a light source can show, and how it falls on the sample. Its time step is 1 µs.</summary>
public sealed record LightDevice
{
    /// <summary>The name of the source. An approval holds for this source alone.</summary>
    public required string Identity { get; init; }

    /// <summary>The number of mirrors, and their spacing on the sample.</summary>
    public required MirrorGrid Grid { get; init; }

    /// <summary>The wavelength of its light.</summary>
    public required double WavelengthNm { get; init; }

    /// <summary>
    /// Its irradiance against its drive code. Null if that was never measured, and then Safety refuses the source.
    /// </summary>
    public required DriveCalibration? Calibration { get; init; }

    /// <summary>The shortest time for which it can show one plane of mirrors.</summary>
    public required int ShortestExposureUs { get; init; }

    /// <summary>The longest time for which it can show one plane of mirrors.</summary>
    public required int LongestExposureUs { get; init; }

    /// <summary>The shortest pause that it can hold between two exposures, if there is a pause.</summary>
    public required int ShortestDarkUs { get; init; }

    /// <summary>The longest pause that it can hold between two exposures.</summary>
    public required int LongestDarkUs { get; init; }

    /// <summary>The most exposures in the table that it repeats.</summary>
    public required int MaxExposures { get; init; }

    /// <summary>The standard deviation of the optics' Gaussian blur.</summary>
    public double BlurUm { get; init; }

    /// <summary>Set for a source without mirrors. It shows this one disk.</summary>
    public double? BeamDiameterUm { get; init; }

    /// <summary>
    /// True if a source without mirrors stays on from one exposure to the next when there is no pause. Steady light of over a
    /// second needs this. Otherwise it must go dark between two exposures.
    /// </summary>
    public bool HoldsSteadyLight { get; init; }

    /// <summary>Names a figure that no source can have, in a lab's own data sheet; null if there is none.</summary>
    internal string? FindMistake()
    {
        if (string.IsNullOrWhiteSpace(Identity))
        {
            return "the data sheet needs an Identity";
        }

        double[] sizes = [Grid.Columns, Grid.Rows, Grid.PitchUm, BeamDiameterUm ?? 1];
        if (!sizes.All(size => size > 0 && double.IsFinite(size)) || !(BlurUm >= 0 && double.IsFinite(BlurUm)))
        {
            return $"the Grid and BeamDiameterUm of {Identity} must be above zero, and its BlurUm at least zero";
        }

        // The exposure limits are worked out on the grid, so light outside it would not be judged.
        if (BeamDiameterUm > Math.Min(Grid.Columns, Grid.Rows) * Grid.PitchUm * (1 + 1e-9))
        {
            return $"the Grid of {Identity} must cover its beam";
        }

        bool exposuresFit = ShortestExposureUs > 0 && LongestExposureUs >= ShortestExposureUs && MaxExposures > 0;
        bool pausesFit = ShortestDarkUs >= 0 && LongestDarkUs >= ShortestDarkUs;
        return exposuresFit && pausesFit
            ? null
            : $"the exposures of {Identity} must be above zero, and no longest time may be under its shortest";
    }
}

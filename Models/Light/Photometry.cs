namespace RetinaHil.Models.Light;

/// <summary>Lux, for light of one wavelength, and the eye that stands between a room and the retina.</summary>
public static class Photometry
{
    /// <summary>The focal length that is assumed for the eye.</summary>
    public const double EyeFocalLengthMm = 17;

    /// <summary>The diameter that is assumed for the pupil.</summary>
    public const double PupilMm = 3;

    /// <summary>Longer wavelengths count as infrared, which nobody sees flash.</summary>
    public const double LongestVisibleNm = 780;

    /// <summary>Beyond this the eye's sensitivity is under 0.4 % of its peak, and a few lux would be a hazard.</summary>
    public const double LongestLuxNm = 700;

    /// <summary>The distance on the retina that one degree of visual angle covers.</summary>
    public const double UmPerDegree = 1000 * EyeFocalLengthMm * Math.PI / 180;

    /// <summary>Lux on the retina for each lux on a white matt wall, with no loss in the eye.</summary>
    public const double RetinaPerRoomLux = PupilMm * PupilMm / (4 * EyeFocalLengthMm * EyeFocalLengthMm);

    /// <summary>CIE 1924 photopic V(λ), from 400 nm in steps of 10.</summary>
    private static readonly double[] Sensitivity =
    [
        0.000396,
        0.00121,
        0.004,
        0.0116,
        0.023,
        0.038,
        0.06,
        0.09098,
        0.13902,
        0.20802,
        0.323,
        0.503,
        0.71,
        0.862,
        0.954,
        0.99495,
        0.995,
        0.952,
        0.87,
        0.757,
        0.631,
        0.503,
        0.381,
        0.265,
        0.175,
        0.107,
        0.061,
        0.032,
        0.017,
        0.00821,
        0.004102,
    ];

    private static readonly MathNet.Numerics.Interpolation.CubicSpline LogSensitivity =
        MathNet.Numerics.Interpolation.CubicSpline.InterpolateNaturalSorted(
            [.. Sensitivity.Select((_, i) => 400.0 + 10 * i)],
            [.. Sensitivity.Select(v => Math.Log(v))]
        );

    /// <summary>The illuminance that 1 mW/mm² gives. Null outside 400 to 700 nm, where lux does not describe the light.</summary>
    public static double? LuxPerMwMm2(double wavelengthNm) =>
        wavelengthNm is >= 400 and <= LongestLuxNm ? 683e3 * Math.Exp(LogSensitivity.Interpolate(wavelengthNm)) : null;
}

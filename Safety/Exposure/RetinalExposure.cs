using RetinaHil.Models.Light;

namespace RetinaHil.Safety.Light;

/// <summary>
/// The extended-source limits of ANSI Z136.1-2007, as Psychtoolbox-3 implements them after Delori 2007, brought to the
/// retina. The standard itself was not read, and this states no compliance with it. For 400 to 1050 nm; times in seconds.
/// </summary>
public static class RetinalExposure
{
    /// <summary>The shortest wavelength for which these limits hold, in nm.</summary>
    public const double ShortestNm = 400;

    /// <summary>The longest wavelength for which these limits hold, in nm.</summary>
    public const double LongestNm = 1050;

    /// <summary>T2 as Delori's spreadsheet has it, which is stricter than the standard's 10 to 100 s.</summary>
    internal const double SettledS = 10_000;

    /// <summary>The pupil is taken to start closing after this time.</summary>
    private const double PupilS = 0.07;

    private const double ShortestS = 18e-6,
        OpenPupilCm2 = 0.385;

    /// <summary>The mean power in mW that may fall on a retinal spot for a given time.</summary>
    /// <param name="wavelengthNm">From 400 to 1050 nm. The range is not checked here.</param>
    /// <param name="spotUm">The diameter of the spot on the retina, in µm.</param>
    /// <param name="seconds">How long the exposure lasts.</param>
    public static double ThermalMw(double wavelengthNm, double spotUm, double seconds) =>
        ThermalAtOneSecondMw(wavelengthNm, spotUm) * ThermalCourse(PupilFactor(wavelengthNm), seconds);

    /// <summary>
    /// The energy in J/cm² that may fall on the retina in any 10,000 s. Null above 600 nm, where there is no such limit.
    /// </summary>
    public static double? PhotochemicalJCm2(double wavelengthNm) =>
        wavelengthNm > 600
            ? null
            : 100 * Math.Pow(10, 0.02 * Math.Max(0, wavelengthNm - 450)) * Math.PI * Photometry.RetinaPerRoomLux;

    /// <summary>With the pupil open.</summary>
    internal static double ThermalAtOneSecondMw(double wavelengthNm, double spotUm)
    {
        double mrad = spotUm / Photometry.EyeFocalLengthMm;
        double size = Math.Max(1, mrad / 1.5) * Math.Max(1, mrad / 100);
        return 1.8 * Math.Pow(10, 0.002 * Math.Max(0, wavelengthNm - 700)) * size * OpenPupilCm2;
    }

    /// <summary>How the thermal limit for a long exposure depends on the wavelength. Only its ratios mean anything.</summary>
    internal static double ThermalTolerance(double wavelengthNm) => ThermalMw(wavelengthNm, 0, SettledS);

    internal static double PupilFactor(double wavelengthNm) =>
        wavelengthNm < 600 ? 5.44 : Math.Pow(10, 0.0074 * Math.Max(0, 700 - wavelengthNm));

    internal static double PupilClosedS(double pupilFactor) => PupilS * Math.Pow(pupilFactor, 4 / 3.0);

    internal static double ThermalCourse(double pupilFactor, double seconds)
    {
        double root = Math.Sqrt(Math.Sqrt(Math.Clamp(seconds, ShortestS, SettledS)));
        double closing = root * root * root / Math.Pow(PupilS, 0.75);
        return 1 / (root * Math.Clamp(closing, 1, pupilFactor));
    }
}

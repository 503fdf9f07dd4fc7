using RetinaHil.Models.Light;

namespace RetinaHil.Safety.Exposure;

/// <summary>What one program of light does to its brightest spot: all that a later run needs to know of it.</summary>
/// <param name="WavelengthNm">The wavelength of the source, in nm.</param>
/// <param name="IrradianceMwMm2">The irradiance on the sample while the light is on, in mW/mm².</param>
/// <param name="DelayUs">The time from the start of a period to the flash of its last group, in µs.</param>
/// <param name="OnUs">The longest that any mirror is on in a period, in µs. Zero for a blank.</param>
/// <param name="PeriodUs">The time from the start of one period to the start of the next, in µs.</param>
/// <param name="Periods">How many periods it lasts.</param>
/// <param name="IsPulsed">True if any mirror goes on and off within a period.</param>
/// <param name="SpotUm">The longer side of the box around all that its run had lit by then, in µm.</param>
public sealed record LightExposure(
    double WavelengthNm,
    double IrradianceMwMm2,
    double DelayUs,
    double OnUs,
    double PeriodUs,
    long Periods,
    bool IsPulsed,
    double SpotUm
)
{
    /// <summary>The dark that is sure to have followed it.</summary>
    public TimeSpan DarkAfter { get; init; }

    /// <summary>Its length in µs, including the dark at the end of its last period.</summary>
    public double DurationUs => Periods * PeriodUs;

    /// <summary>The exposure that a program gives if it is shown to its end.</summary>
    /// <param name="lit">Holds every mirror that its run has had on, this program's too.</param>
    public static LightExposure Of(LightProgram program, MirrorBox lit) =>
        new(
            program.Device.WavelengthNm,
            program.IrradianceMwMm2,
            program.OnsetUs(program.Groups - 1),
            program.LongestOnUs,
            program.PeriodUs,
            program.Periods,
            program.IsPulsed,
            Math.Max(lit.Width, lit.Height) * program.Device.Grid.PitchUm
        );
}

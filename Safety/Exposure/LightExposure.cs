using RetinaHil.Models.Light;

namespace RetinaHil.Safety.Exposure;

/// <summary>What one program of light does to its brightest spot: all that a later run needs to know of it.</summary>
/// <param name="DelayUs">From the start of a period to the flash of its last group.</param>
/// <param name="OnUs">The longest that any mirror is on in a period. Zero for a blank.</param>
/// <param name="SpotUm">The longer side of all that its run had lit by then.</param>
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

    /// <summary>With the dark at the end of its last period.</summary>
    public double DurationUs => Periods * PeriodUs;

    /// <summary>Of a whole program.</summary>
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

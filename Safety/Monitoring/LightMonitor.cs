using RetinaHil.Models.Light;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Light;

/// <summary>Compares what the photodiode sees with what was approved. It allows for the uncertainty of each reading.</summary>
public static class LightMonitor
{
    /// <summary>However far off the limits are, more light than this means that the calibration no longer holds.</summary>
    private const double MostExcess = 1.25;

    private const double DarkShare = 0.1;

    /// <summary>
    /// The reason to stop, or null if there is none. It trips on light that stays on, on too much light, and on no light.
    /// </summary>
    /// <param name="approved">The program that is being shown.</param>
    /// <param name="reading">One measured flash of it.</param>
    public static Trip? Inspect(ApprovedLight approved, LightReading reading)
    {
        var (level, wanted) = (reading.IrradianceMwMm2, approved.Program.IrradianceMwMm2);
        double widthUs = LightMeter.WidthUs(approved.Program.FlashAt(reading.Capture.Flash));
        double longer = reading.WidthUs is { } width ? Math.Max(1, (width.Value - width.Doubt) / widthUs) : 1;
        double excess = (level.Value - level.Doubt) / wanted * longer;
        if (reading.DarkMwMm2 is { } dark && dark.Value - dark.Doubt > DarkShare * wanted)
        {
            return new(
                "light-stays-on",
                null,
                Invariant($"the photodiode sees {dark.Value:G3} mW/mm² where it should be dark; switch the source off by hand")
            );
        }

        // Written so that a NaN trips.
        if (!(excess <= Math.Min(MostExcess, approved.Headroom)))
        {
            return new(
                LightRule.TooBright,
                null,
                Invariant($"the photodiode sees {level.Value / wanted * longer:G3} times the light that was approved")
                    + (excess > approved.Headroom ? ", which breaks a limit" : "")
            );
        }

        return level.Value + level.Doubt < DarkShare * wanted
            ? new("no-light", null, "the photodiode sees no light, so either the source or its monitor has failed")
            : null;
    }
}

using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Monitoring;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Light;

/// <summary>Compares what the photodiode sees with what was approved. It allows for the uncertainty of each reading.</summary>
public static class LightMonitor
{
    /// <summary>The cause of a trip on light where it should be dark.</summary>
    public const string StaysOn = "light-stays-on";

    /// <summary>The cause of a trip on darkness where it should be light.</summary>
    public const string NoLight = "no-light";

    /// <summary>Light above this share of a flash is not dark, and a flash below it is no light.</summary>
    public const double DarkShare = 0.1;

    /// <summary>However far off the limits are, more light than this means that the calibration no longer holds.</summary>
    private const double MostExcess = 1.25;

    /// <summary>A photodiode that saturates although it had this much room may hide any excess.</summary>
    private const double MostExcessIfSaturated = 1.05;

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

        // A saturated photodiode shows light that stays on as no brighter than its ceiling.
        double lit = reading.IsSaturated ? Math.Min(wanted, level.Value) : wanted;
        if (reading.DarkMwMm2 is { } dark && dark.Value - dark.Doubt > DarkShare * lit)
        {
            return new(
                StaysOn,
                null,
                Invariant($"the photodiode sees {dark.Value:G3} mW/mm² where it should be dark; switch the source off by hand")
            );
        }

        // Written so that a NaN trips.
        if (!(excess <= Math.Min(reading.IsSaturated ? MostExcessIfSaturated : MostExcess, approved.Headroom)))
        {
            return new(
                LightRule.TooBright,
                null,
                (reading.IsSaturated ? "the photodiode saturates, so it sees at least " : "the photodiode sees ")
                    + Invariant($"{level.Value / wanted * longer:G3} times the light that was approved")
                    + (excess > approved.Headroom ? ", which breaks a limit" : "")
            );
        }

        return level.Value + level.Doubt < DarkShare * lit
            ? new(NoLight, null, "the photodiode sees no light, so either the source or its monitor has failed")
            : null;
    }

    /// <summary>The reason to stop, or null if there is none, while the source should give no light at all.</summary>
    /// <param name="volts">What the photodiode gives.</param>
    /// <param name="allowedV">The most that still counts as dark.</param>
    /// <param name="moment">When that was, in words, such as "before the step".</param>
    public static Trip? InspectDark(Reading volts, double allowedV, string moment) =>
        volts.Value - volts.Doubt <= allowedV
            ? null
            : new(
                StaysOn,
                null,
                Invariant($"the photodiode sees light ({volts.Value:G3} V) {moment}; switch the source off by hand")
            );
}

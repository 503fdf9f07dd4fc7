using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.LightCalibration;

/// <summary>One level of a sweep, with the meter's dark reading taken off.</summary>
/// <param name="PhotodiodeMwMm2">By the bench file's gain. Null if it gave no reading, or was saturated.</param>
internal sealed record SweepLevel(int Drive, Reading MwMm2, Reading? PhotodiodeMwMm2);

/// <summary>
/// Chooses the drives of a sweep. They rise from zero in small steps, so that the readings tell how bright the next can be.
/// </summary>
internal static class SweepLevels
{
    /// <summary>
    /// The most that a step adds to the drive, and to the light's logarithm; and its widest share of the top drive. With these, a
    /// monotone cubic follows any power law from 0.3 to 4 within 1 %.
    /// </summary>
    private const double Growth = 0.25,
        LightGrowth = 0.5,
        WidestStep = 1 / 24.0;

    /// <summary>The first drive above zero, as a share of the top.</summary>
    private const double FirstDrive = 1 / 4096.0;

    /// <summary>The sweep ends once a step of this share of the drive may pass the ceiling.</summary>
    private const double SmallestStep = 0.01;

    /// <summary>
    /// The power law that is assumed while the readings are lost in noise, and the margin on every extrapolation.
    /// </summary>
    private const double SteepExponent = 4,
        Margin = 1.05;

    /// <summary>The next drive, with the most light that is expected of it. Null if the sweep is over.</summary>
    public static (int Drive, double MostMwMm2)? Next(List<SweepLevel> levels, int top, double ceilingMwMm2)
    {
        // No reading tells how bright the first two can be, but they are the source's lowest.
        if (levels.Count < 2)
        {
            return (levels.Count * (int)Math.Ceiling(top * FirstDrive), ceilingMwMm2);
        }

        int last = levels[^1].Drive;
        var (highMwMm2, exponent) = PowerLaw(levels[^2], levels[^1]);
        double growth = Math.Min(Growth, LightGrowth / Math.Min(exponent, SteepExponent));
        int widest = Math.Min(top - last, (int)Math.Max(1, Math.Min(growth * last, WidestStep * top)));
        for (int step = widest; step > 0 && (step == widest || step >= SmallestStep * last); step /= 2)
        {
            double most = Margin * highMwMm2 * Math.Pow((double)(last + step) / last, exponent);
            if (most <= ceilingMwMm2)
            {
                return (last + step, most);
            }
        }

        return null;
    }

    /// <summary>The most that the last level can be, and the steepest power law through both. It is at least linear.</summary>
    private static (double HighMwMm2, double Exponent) PowerLaw(SweepLevel before, SweepLevel last)
    {
        const double LeastMwMm2 = 1e-9;
        double low = before.MwMm2.Value - before.MwMm2.Doubt,
            high = Math.Max(LeastMwMm2, Math.Abs(last.MwMm2.Value) + last.MwMm2.Doubt);
        double exponent =
            before.Drive > 0 && low > before.MwMm2.Doubt
                ? Math.Max(1, Math.Log(high / low) / Math.Log((double)last.Drive / before.Drive))
                : SteepExponent;
        return (high, exponent);
    }
}

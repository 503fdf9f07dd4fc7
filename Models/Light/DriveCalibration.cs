using MathNet.Numerics.Interpolation;

namespace RetinaHil.Models.Light;

/// <summary>One reading of a light source's calibration.</summary>
/// <param name="Drive">The source's own code for its level.</param>
/// <param name="IrradianceMwMm2">The irradiance on the sample at that code.</param>
public readonly record struct DrivePoint(double Drive, double IrradianceMwMm2);

/// <summary>
/// Irradiance on the sample against a source's drive code: a monotone cubic through readings, never beyond them.
/// </summary>
public sealed class DriveCalibration
{
    private readonly IInterpolation curve;

    /// <summary>Makes the curve through a power meter's readings.</summary>
    /// <param name="points">Two or more, by rising drive, with an irradiance that never falls.</param>
    /// <exception cref="ArgumentException">
    /// There are fewer than two points, or they are negative, not finite or out of order.
    /// </exception>
    public DriveCalibration(string source, ImmutableArray<DrivePoint> points)
    {
        if (
            points.Length < 2
            || !points.All(p => p.Drive >= 0 && p.IrradianceMwMm2 >= 0 && double.IsFinite(p.Drive + p.IrradianceMwMm2))
            || points
                .Zip(points.Skip(1))
                .Any(p => p.Second.Drive <= p.First.Drive || p.Second.IrradianceMwMm2 < p.First.IrradianceMwMm2)
        )
        {
            throw new ArgumentException("A calibration needs two or more rising points.", nameof(points));
        }

        (Source, Points) = (source, points);
        double[] drives = [.. points.Select(p => p.Drive)],
            levels = [.. points.Select(p => p.IrradianceMwMm2)];
        curve =
            points.Length > 2
                ? CubicSpline.InterpolatePchipSorted(drives, levels)
                : LinearSpline.InterpolateSorted(drives, levels);
    }

    /// <summary>Where the readings come from.</summary>
    public string Source { get; }

    /// <summary>The readings, by rising drive.</summary>
    public ImmutableArray<DrivePoint> Points { get; }

    /// <summary>What was left out when the readings were read from their table.</summary>
    public ImmutableArray<string> Notes { get; init; } = [];

    /// <summary>True if the other has the same source and points.</summary>
    public override bool Equals(object? obj) =>
        obj is DriveCalibration other && Source == other.Source && Points.SequenceEqual(other.Points);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Source, Points.Length);

    internal int LowestDrive => (int)Math.Ceiling(Points[0].Drive);

    internal int HighestDrive => (int)Math.Floor(Points[^1].Drive);

    /// <summary>The irradiance at a drive code. Outside the readings, it is that of the nearest one.</summary>
    public double IrradianceMwMm2(int drive) =>
        Math.Max(0, curve.Interpolate(Math.Clamp(drive, Points[0].Drive, Points[^1].Drive)));

    /// <summary>The lowest code that gives the most light that is not more than asked for; null if all give more.</summary>
    internal int? DriveFor(double irradianceMwMm2)
    {
        int code = Last(level => level <= irradianceMwMm2 * (1 + 1e-13));
        double reached = IrradianceMwMm2(code);
        return code < LowestDrive ? null : Last(level => level < reached * (1 - 1e-13)) + 1;
    }

    private int Last(Func<double, bool> holds)
    {
        var (low, high) = (LowestDrive - 1, HighestDrive + 1);
        while (high - low > 1)
        {
            int middle = low + (high - low) / 2;
            (low, high) = holds(IrradianceMwMm2(middle)) ? (middle, high) : (low, middle);
        }

        return low;
    }
}

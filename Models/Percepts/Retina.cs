namespace RetinaHil.Models.Percepts;

internal enum Eye
{
    Right,
    Left,
}

/// <summary>
/// Between the visual field and the retina, by Watson 2014. The field is in degrees, to the right and up. The retina is in µm from
/// the fovea: Y is superior, and X is nasal in a right eye and temporal in a left one. So only y changes its sign.
/// </summary>
internal static class Retina
{
    /// <summary>45° from the fovea. The axon bundles were traced within about that.</summary>
    public const double MostRadiusUm = 12_000;

    public static double UmPerDegree(double eccentricityDeg) => 268 + eccentricityDeg * (0.3427 - 0.0083309 * eccentricityDeg);

    public static (double XUm, double YUm) FromField(double xDeg, double yDeg)
    {
        double umPerDegree = UmPerDegree(Math.Sqrt(xDeg * xDeg + yDeg * yDeg));
        return (umPerDegree * xDeg, -umPerDegree * yDeg);
    }

    public static (double XDeg, double YDeg) ToField(double xUm, double yUm)
    {
        // The scale changes so slowly that a few rounds settle it.
        double umPerDegree = UmPerDegree(0);
        for (int round = 0; round < 8; round++)
        {
            umPerDegree = UmPerDegree(double.Hypot(xUm, yUm) / umPerDegree);
        }

        return (xUm / umPerDegree, -yUm / umPerDegree);
    }
}

/// <summary>Where an array lies on the retina: it is turned from X towards Y, and then moved.</summary>
internal sealed record Placement(Eye Eye = Eye.Right, double XUm = 0, double YUm = 0, double RotationDeg = 0)
{
    /// <summary>The place on the retina of a point of the array.</summary>
    public (double XUm, double YUm) Of(double uUm, double vUm)
    {
        var (sin, cos) = double.SinCosPi(RotationDeg / 180);
        return (XUm + uUm * cos - vUm * sin, YUm + uUm * sin + vUm * cos);
    }
}

namespace RetinaHil.Models.Percepts;

/// <summary>
/// The nerve fibre bundle through one point of a right eye's visual field (Jansonius et al. 2009). At a radius r from the optic
/// disc its angle is p + b·r^c. All is in degrees.
/// </summary>
/// <remarks>
/// As in pulse2percept, the bundles are laid out in the visual field, with the disc 1.5° above the horizontal. On the retina that
/// puts the disc below the fovea, and in a real eye it is above.
/// </remarks>
internal readonly record struct AxonBundle(double Start, double B, double C)
{
    private const double DiscX = 15.5,
        DiscY = 1.5;

    /// <summary>The angle rises with p, so a bisection finds the bundle. No table of bundles is needed.</summary>
    /// <returns>The bundle, and the point's radius on it.</returns>
    public static (AxonBundle Bundle, double Radius) Through(double x, double y)
    {
        double across = x - DiscX,
            up = y - Bend(x),
            radius = Math.Sqrt(across * across + up * up),
            angle = double.RadiansToDegrees(Math.Atan2(up, across)),
            logRadius = Math.Log(radius + 1e-30);
        var (low, high) = angle > 0 ? (0.0, angle) : (angle, 0.0);
        AxonBundle bundle = default;
        double turn = 0;
        for (int round = 0; round < 14; round++)
        {
            bundle = Leaving((low + high) / 2);
            turn = bundle.B * Math.Exp(bundle.C * logRadius);
            (low, high) = bundle.Start + turn > angle ? (low, bundle.Start) : (bundle.Start, high);
        }

        // It is then turned through the point itself. That also serves the thin wedge beyond the disc, which no bundle reaches.
        return (bundle with { Start = angle - turn }, radius);
    }

    /// <summary>A negative radius goes on through the disc.</summary>
    /// <returns>The point, and the length of the bundle for each degree of radius there.</returns>
    public (double X, double Y, double Stretch) At(double radius)
    {
        double turn = double.DegreesToRadians(B * Math.Pow(Math.Max(0, radius), C));
        var (sin, cos) = Math.SinCos(double.DegreesToRadians(Start) + turn);
        double x = DiscX + radius * cos;
        return (x, radius * sin + Bend(x), Math.Sqrt(1 + C * turn * C * turn));
    }

    private static double Bend(double x) => x > 0 ? DiscY * x * x / (DiscX * DiscX) : 0;

    private static AxonBundle Leaving(double p)
    {
        static double Tanh(double x) => 1 - 2 / (1 + Math.Exp(2 * x));
        double t = p > 0 ? Tanh((p - 121) / 14) : Tanh((-p - 90) / 25);
        return p > 0 ? new(p, Math.Exp(-1.9 - 3.9 * t), 1.9 + 1.4 * t) : new(p, -Math.Exp(0.5 - 1.5 * t), 1 + 0.5 * t);
    }
}

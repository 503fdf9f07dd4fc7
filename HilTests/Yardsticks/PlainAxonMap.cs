namespace RetinaHil.HilTests.Yardsticks;

/// <summary>
/// An axon map in double precision, straight from its equations: every electrode at every point, at fine even steps of the
/// radius, with no interpolation. Left eyes are not covered.
/// </summary>
internal static class PlainAxonMap
{
    public static double At(
        double x,
        double y,
        (double X, double Y, double Weight, double Rho, double Lambda)[] electrodes,
        double stepDeg
    )
    {
        static double Bend(double x) => 1.5 * Math.Pow(Math.Max(x, 0) / 15.5, 2);
        static double Angle(double p, double r)
        {
            double t = p > 0 ? Math.Tanh((p - 121) / 14) : Math.Tanh((-p - 90) / 25);
            return p > 0
                ? p + Math.Exp(-1.9 - 3.9 * t) * Math.Pow(r, 1.9 + 1.4 * t)
                : p - Math.Exp(0.5 - 1.5 * t) * Math.Pow(r, 1 + 0.5 * t);
        }

        double radius = double.Hypot(x - 15.5, y - Bend(x)),
            angle = Math.Atan2(y - Bend(x), x - 15.5) * 180 / Math.PI;
        var (low, high) = angle > 0 ? (0.0, 180.0) : (-180.0, 0.0);
        for (int i = 0; i < 30; i++)
        {
            double middle = (low + high) / 2;
            (low, high) = Angle(middle, radius) > angle ? (low, middle) : (middle, high);
        }

        double best = 0,
            length = 0,
            reach = 4.5 * electrodes.Max(e => e.Lambda);
        (double X, double Y)? last = null;
        for (double r = radius; r >= 0 && length < reach; r -= stepDeg)
        {
            double phi = Angle((low + high) / 2, r) * Math.PI / 180,
                fieldX = 15.5 + r * Math.Cos(phi),
                fieldY = r * Math.Sin(phi) + Bend(fieldX),
                e = double.Hypot(fieldX, fieldY),
                k = 268 + 0.3427 * e - 0.0083309 * e * e,
                field = 0;
            (double X, double Y) point = (k * fieldX, -k * fieldY);
            length += last is { } from ? double.Hypot(point.X - from.X, point.Y - from.Y) : 0;
            last = point;
            foreach (var (atX, atY, weight, rho, lambda) in electrodes)
            {
                double squared = (point.X - atX) * (point.X - atX) + (point.Y - atY) * (point.Y - atY);
                field += weight * Math.Exp(-squared / (2 * rho * rho) - length * length / (2 * lambda * lambda));
            }

            best = Math.Max(best, field);
        }

        return best;
    }
}

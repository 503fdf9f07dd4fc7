namespace RetinaHil.Models.Fields;

/// <summary>For the inner loops of Hankel transforms, where MathNet's general routines take microseconds a call.</summary>
internal static class Bessel
{
    /// <summary>To 1e-8: the midpoint rule on its integral, which converges geometrically, and Hankel's expansion.</summary>
    public static double J0(double x)
    {
        if (x < 20)
        {
            int points = 3 + (int)(x / 2);
            double sum = 0;
            for (int i = 0; i < points; i++)
            {
                sum += Math.Cos(x * double.CosPi((i + 0.5) / (2 * points)));
            }

            return sum / points;
        }

        double u = 1 / (8 * x),
            square = u * u;
        var (sin, cos) = Math.SinCos(x - Math.PI / 4);
        return Math.Sqrt(2 / (Math.PI * x))
            * ((1 - square * (4.5 - 459.375 * square)) * cos + u * (1 - square * (37.5 - 7441.875 * square)) * sin);
    }

    /// <summary>The spherical functions of orders 0, 2, 4 and so on, for x above zero.</summary>
    public static void EvenSpherical(double x, Span<double> values)
    {
        int top = 2 * values.Length;
        var (sin, cos) = Math.SinCos(x);
        if (x > top)
        {
            var (before, here) = (cos / x, sin / x);
            for (int n = 0; n < top; n++)
            {
                values[n / 2] = n % 2 == 0 ? here : values[n / 2];
                (before, here) = (here, (2 * n + 1) / x * here - before);
            }

            return;
        }

        // Going up is unstable here. The ratios of neighbours come down from far above, as a continued fraction.
        Span<double> ratios = stackalloc double[top + 1];
        double ratio = 0;
        for (int n = top + 30; n > 0; n--)
        {
            ratios[Math.Min(n, top)] = ratio = x / (2 * n + 1 - x * ratio);
        }

        // Near a zero of order 0 the first ratio is all rounding, so order 1 sets the scale.
        double first = (sin / x - cos) / x;
        values[0] = x > 1 && Math.Abs(first) > Math.Abs(sin / x) ? first / ratios[1] : sin / x;
        for (int i = 1; i < values.Length; i++)
        {
            values[i] = values[i - 1] * ratios[2 * i - 1] * ratios[2 * i];
        }
    }
}

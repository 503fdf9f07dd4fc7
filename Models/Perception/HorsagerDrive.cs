namespace RetinaHil.Models.Perception;

/// <summary>
/// r2 of equation 3 while the current is constant, in closed form: a + b t + u exp(-t/τ1) + v exp(-t/τ2), with t in ms.
/// Its second derivative changes sign at most once, which is what makes the search for zeros complete.
/// </summary>
internal readonly struct HorsagerDrive(double a, double b, double u, double v, double rate1, double rate2)
{
    /// <summary>The most that <see cref="FindZeros"/> returns: two on either side of the inflection.</summary>
    public const int MaxZeros = 4;

    public double At(double t) => a + b * t + u * Math.Exp(-rate1 * t) + v * Math.Exp(-rate2 * t);

    /// <summary>Writes the zeros within (0, length) in order, and returns their number.</summary>
    /// <param name="decay1">exp(-length/τ1), which the caller has at hand.</param>
    /// <param name="decay2">exp(-length/τ2).</param>
    public int FindZeros(double length, double decay1, double decay2, Span<double> zeros)
    {
        var start = PointAt(0, 1, 1);
        var end = PointAt(length, decay1, decay2);
        if (start.Curvature * end.Curvature >= 0)
        {
            return FindZerosOfArc(start, end, zeros);
        }

        var inflection = PointAt(Math.Log(-u * rate1 * rate1 / (v * rate2 * rate2)) / (rate1 - rate2));
        int count = FindZerosOfArc(start, inflection, zeros);
        return count + FindZerosOfArc(inflection, end, zeros[count..]);
    }

    /// <summary>On a stretch that bends one way only.</summary>
    private int FindZerosOfArc(Point left, Point right, Span<double> zeros)
    {
        bool positive = left.Value > 0;
        if (positive != right.Value > 0)
        {
            zeros[0] = Solve(left, right, ofSlope: false).T;
            return 1;
        }

        bool turnsTowardZero = positive ? left.Slope < 0 && right.Slope > 0 : left.Slope > 0 && right.Slope < 0;
        if (!turnsTowardZero)
        {
            return 0;
        }

        var turn = Solve(left, right, ofSlope: true);
        if (positive == turn.Value > 0)
        {
            return 0;
        }

        zeros[0] = Solve(left, turn, ofSlope: false).T;
        zeros[1] = Solve(turn, right, ofSlope: false).T;
        return 2;
    }

    /// <summary>Newton's method on the value or the slope, kept inside its bracket.</summary>
    private Point Solve(Point left, Point right, bool ofSlope)
    {
        bool leftPositive = (ofSlope ? left.Slope : left.Value) > 0;
        double low = left.T,
            high = right.T;
        double tolerance = 1e-7 * Math.Min(high - low, 1 / rate1);
        var point = left;
        for (int i = 0; i < 200; i++)
        {
            double step = ofSlope ? point.Slope / point.Curvature : point.Value / point.Slope;
            double next = point.T - step;
            bool inside = next >= low && next <= high;
            if (high - low < tolerance || (inside && Math.Abs(step) < tolerance))
            {
                break;
            }

            point = PointAt(inside ? next : (low + high) / 2);
            if ((ofSlope ? point.Slope : point.Value) > 0 == leftPositive)
            {
                low = point.T;
            }
            else
            {
                high = point.T;
            }
        }

        return point;
    }

    private Point PointAt(double t) => PointAt(t, Math.Exp(-rate1 * t), Math.Exp(-rate2 * t));

    private Point PointAt(double t, double decay1, double decay2)
    {
        double fast = u * decay1,
            slow = v * decay2;
        return new Point(
            t,
            a + b * t + fast + slow,
            b - rate1 * fast - rate2 * slow,
            rate1 * rate1 * fast + rate2 * rate2 * slow
        );
    }

    private readonly record struct Point(double T, double Value, double Slope, double Curvature);
}

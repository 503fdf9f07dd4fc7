using MathNet.Numerics.Integration;

namespace RetinaHil.Models.Perception;

/// <summary>Equations 4 to 6: three equal low-pass stages behind the power law, and the peak of the last. Times in ms.</summary>
internal struct SlowCascade(HorsagerParameters parameters)
{
    /// <summary>
    /// r2^β has no elementary integral, so this one part is a quadrature. Its nodes crowd toward both ends
    /// (t = 3x² - 2x³), where r2 meets zero and a fractional power is not smooth.
    /// </summary>
    private static readonly (double Time, double Weight)[] Nodes = Rule(8, x => (x * x * (3 - 2 * x), 6 * x * (1 - x)));

    /// <summary>For a sample of a capture, over which r2 is all but a straight line.</summary>
    private static readonly (double Time, double Weight)[] FewNodes = Rule(3, x => (x, 1));

    private readonly double rate = 1 / parameters.Tau3Ms;
    private double x1,
        x2,
        r4;

    public double Peak { get; private set; }

    /// <summary>
    /// Advances while r3 is zero. Then r4 = exp(-z) (r4 + x2 z + x1 z²/2), and its peak is a root of a quadratic.
    /// </summary>
    public void Coast(double length)
    {
        double z = length * rate;
        if (x1 > 0)
        {
            double lead = x1 - x2;
            double discriminant = lead * lead + 2 * x1 * (x2 - r4);
            double top = discriminant < 0 ? 0 : (lead + Math.Sqrt(discriminant)) / x1;
            if (top > 0 && top < z)
            {
                Peak = Math.Max(Peak, Math.Exp(-top) * (r4 + top * (x2 + x1 * top / 2)));
            }
        }

        if (double.IsFinite(z))
        {
            Decay(z);
            Peak = Math.Max(Peak, r4);
        }
    }

    /// <summary>
    /// Advances from <paramref name="start"/> to <paramref name="end"/> of a drive that is positive between them.
    /// </summary>
    public void Drive(in HorsagerDrive drive, double start, double end, bool smooth)
    {
        // Panels widen as the fast exponential dies away, and stay short against τ3.
        while (start < end)
        {
            double width = Math.Min(1.5 * parameters.Tau1Ms + start / 2, parameters.Tau3Ms / 8);
            double next = Math.Min(end, start + width);
            Panel(drive, start, next - start, smooth ? FewNodes : Nodes);
            start = next;
        }
    }

    private void Panel(in HorsagerDrive drive, double start, double length, (double Time, double Weight)[] nodes)
    {
        double z = length * rate;
        double before = r4,
            slopeBefore = (x2 - r4) * z;
        Decay(z);
        foreach (var (time, weight) in nodes)
        {
            double r2 = drive.At(start + time * length);
            if (r2 > 0)
            {
                double age = (1 - time) * z;
                double share = weight * z * Math.Exp(parameters.Beta * Math.Log(r2) - age);
                x1 += share;
                x2 += share * age;
                r4 += share * age * age / 2;
            }
        }

        double slopeAfter = (x2 - r4) * z;
        if (slopeBefore > 0 && slopeAfter < 0)
        {
            // The peak lies inside the panel: read it off the cubic through both ends and their slopes.
            double s = slopeBefore / (slopeBefore - slopeAfter),
                rise = r4 - before;
            double cubic =
                s * (slopeBefore + s * (3 * rise - 2 * slopeBefore - slopeAfter + s * (slopeBefore + slopeAfter - 2 * rise)));
            Peak = Math.Max(Peak, before + cubic);
        }

        Peak = Math.Max(Peak, r4);
    }

    private void Decay(double z)
    {
        double decay = Math.Exp(-z);
        r4 = decay * (r4 + z * (x2 + x1 * z / 2));
        x2 = decay * (x2 + x1 * z);
        x1 *= decay;
    }

    private static (double, double)[] Rule(int order, Func<double, (double Time, double Stretch)> map)
    {
        var gauss = new GaussLegendreRule(0, 1, order);
        return [.. gauss.Abscissas.Zip(gauss.Weights, (x, weight) => (map(x).Time, weight * map(x).Stretch))];
    }
}

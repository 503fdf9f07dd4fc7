using System.Numerics;
using MathNet.Numerics;
using MathNet.Numerics.Random;

namespace RetinaHil.Models.Cells.Populations;

internal sealed record Circle(double XUm, double YUm, double RadiusUm)
{
    private Circle(Complex centre, Complex onEdge)
        : this(centre.Real, centre.Imaginary, (onEdge - centre).Magnitude) { }

    /// <summary>The smallest circle around some points, by Welzl's method; null around none.</summary>
    public static Circle? Around(IEnumerable<(double XUm, double YUm)> places)
    {
        // Shuffled, it takes linear time. The circle is unique, so the order changes nothing else.
        Complex[] points = [.. places.Select(p => new Complex(p.XUm, p.YUm)).SelectPermutation(new MersenneTwister(1))];
        Circle? Enclose(int count, params Complex[] onEdge)
        {
            var circle = Through(onEdge);
            for (int i = 0; i < count && onEdge.Length < 3; i++)
            {
                circle = circle?.Holds(points[i]) == true ? circle : Enclose(i, [.. onEdge, points[i]]);
            }

            return circle;
        }

        return Enclose(points.Length);
    }

    private static Circle? Through(Complex[] points) =>
        points switch
        {
            [var a] => new Circle(a, a),
            [var a, var b] => new Circle((a + b) / 2, a),
            [var a, var b, var c] => new Circle(Circumcentre(a, b, c), a),
            _ => null,
        };

    private bool Holds(Complex point) => (point - new Complex(XUm, YUm)).Magnitude <= RadiusUm + 1e-7;

    private static Complex Circumcentre(Complex a, Complex b, Complex c)
    {
        var w = (c - a) / (b - a);
        return a + (b - a) * (w - w.MagnitudeSquared()) / (w - w.Conjugate());
    }
}

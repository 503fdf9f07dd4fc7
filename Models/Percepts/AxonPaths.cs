using System.Numerics;
using System.Runtime.InteropServices;

namespace RetinaHil.Models.Percepts;

/// <summary>
/// The axons of a run of neighbouring pixels, one in each lane of a vector, as points at about even steps towards the optic disc.
/// Point 1 is the pixel. Point 0 lies a step behind it, for interpolation.
/// </summary>
internal sealed class AxonPaths
{
    public AxonPaths(PerceptGrid grid, int firstPixel, int pixels, Eye eye, double stepUm, int points)
    {
        int lanes = Vector<float>.Count;
        var (xs, ys, squares, ends) = (
            new float[points * lanes],
            new float[points * lanes],
            new float[points * lanes],
            new float[lanes]
        );
        double side = eye == Eye.Left ? -1 : 1;
        for (int lane = 0; lane < lanes; lane++)
        {
            var (xDeg, yDeg) = grid.Place(firstPixel + Math.Min(lane, pixels - 1));
            var (bundle, radius) = AxonBundle.Through(side * xDeg, yDeg);
            var (last, lengthUm, stepDeg) = (Retina.FromField(xDeg, yDeg), 0.0, stepUm / Retina.UmPerDegree(0));
            double fall = stepDeg / bundle.At(radius).Stretch;
            ends[lane] = points;
            radius += fall;
            for (int point = 0; point < points; point++)
            {
                var (x, y, stretch) = bundle.At(radius);
                var (xUm, yUm) = Retina.FromField(side * x, y);
                double chordUm = Math.Sqrt((xUm - last.XUm) * (xUm - last.XUm) + (yUm - last.YUm) * (yUm - last.YUm));
                lengthUm = point == 1 ? 0 : lengthUm + chordUm;
                int i = point * lanes + lane;
                (xs[i], ys[i], squares[i], last) = ((float)xUm, (float)yUm, (float)(lengthUm * lengthUm), (xUm, yUm));
                fall = point == 0 ? fall : stepDeg / stretch;
                ends[lane] = point > 0 && radius >= 0 && radius < fall ? (float)(point + radius / fall) : ends[lane];
                radius -= fall;
            }
        }

        (XUm, YUm, SquaredLength, End) = (Pack(xs), Pack(ys), Pack(squares), new(ends));
        PointsPerBox = (points + lanes - 1) / lanes;
        Vector<float> Each(float[] values, Func<float[], float> of) =>
            new([.. values.Chunk(PointsPerBox * lanes).Select(of), .. Enumerable.Repeat(float.PositiveInfinity, lanes)]);
        Boxes = (
            Each(xs, Enumerable.Min),
            Each(xs, Enumerable.Max),
            Each(ys, Enumerable.Min),
            Each(ys, Enumerable.Max),
            Each(squares, Enumerable.Min)
        );
    }

    public Vector<float>[] XUm { get; }

    public Vector<float>[] YUm { get; }

    /// <summary>Of the path from the pixel, in µm².</summary>
    public Vector<float>[] SquaredLength { get; }

    /// <summary>Where each axon reaches the disc, as the fractional number of a point.</summary>
    public Vector<float> End { get; }

    public int PointsPerBox { get; }

    /// <summary>In each lane, a box around one stretch of the points, and the least squared length among them.</summary>
    public (Vector<float> Left, Vector<float> Right, Vector<float> Low, Vector<float> High, Vector<float> Square) Boxes { get; }

    private static Vector<float>[] Pack(float[] values) => [.. MemoryMarshal.Cast<float, Vector<float>>(values.AsSpan())];
}

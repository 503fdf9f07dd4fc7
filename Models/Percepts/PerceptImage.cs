namespace RetinaHil.Models.Percepts;

/// <summary>A square of the visual field. Its pixels are numbered row by row, from the top left.</summary>
/// <param name="Pixels">Along one side.</param>
internal readonly record struct PerceptGrid(double LeftDeg, double TopDeg, double StepDeg, int Pixels)
{
    public (double XDeg, double YDeg) Place(int pixel) => (LeftDeg + pixel % Pixels * StepDeg, TopDeg - pixel / Pixels * StepDeg);

    /// <summary>Holds some sites, and so much retina around them.</summary>
    public static PerceptGrid Around(IEnumerable<Site> sites, double marginUm, int pixels)
    {
        (double X, double Y)[] places = [.. sites.Select(site => Retina.ToField(site.XUm, site.YUm))];
        var (left, right, bottom, top) = (places.Min(p => p.X), places.Max(p => p.X), places.Min(p => p.Y), places.Max(p => p.Y));
        double side = Math.Max(right - left, top - bottom) + 2 * marginUm / Retina.UmPerDegree(0),
            step = side / (pixels - 1);

        // A pixel on the horizontal through the fovea would belong to the axons above and below it alike.
        return new((left + right - side) / 2, (Math.Round((bottom + top + side) / 2 / step) + 0.5) * step, step, pixels);
    }
}

/// <summary>The size and place of a percept. The means are over all pixels, weighted by brightness.</summary>
/// <param name="AreaDeg2">Of the pixels that are brighter than half the peak.</param>
/// <param name="MajorDeg">Four standard deviations along the long axis.</param>
/// <param name="OrientationDeg">Of the long axis, anticlockwise from x. Null if the percept is nearly round.</param>
internal sealed record PerceptShape(
    double Peak,
    double AreaDeg2,
    double? CentroidXDeg = null,
    double? CentroidYDeg = null,
    double? MajorDeg = null,
    double? MinorDeg = null,
    double? OrientationDeg = null
);

/// <summary>A model's brightness at each pixel of a grid.</summary>
internal sealed record PerceptImage(PerceptGrid Grid, float[] Brightness)
{
    private const double LeastElongation = 1.05;

    public double Peak => Brightness.Max();

    public PerceptImage Minus(PerceptImage other) => new(Grid, [.. Brightness.Zip(other.Brightness, (own, its) => own - its)]);

    /// <summary>The largest difference from another image at any pixel, as a percentage of the brighter peak of the two.</summary>
    public double DifferencePercent(PerceptImage other) =>
        100 * Minus(other).Brightness.Max(Math.Abs) / Math.Max(Math.Max(Peak, other.Peak), 1e-30);

    public PerceptShape Measure()
    {
        double peak = Peak,
            sum = Brightness.Sum(b => (double)b);
        if (peak == 0)
        {
            return new(0, 0);
        }

        double Mean(Func<double, double, double> of) =>
            Brightness.Select((b, i) => b * of(Grid.Place(i).XDeg, Grid.Place(i).YDeg)).Sum() / sum;
        double meanX = Mean((x, _) => x),
            meanY = Mean((_, y) => y),
            xx = Mean((x, _) => (x - meanX) * (x - meanX)),
            yy = Mean((_, y) => (y - meanY) * (y - meanY)),
            xy = Mean((x, y) => (x - meanX) * (y - meanY)),
            spread = double.Hypot((xx - yy) / 2, xy),
            major = 4 * Math.Sqrt((xx + yy) / 2 + spread),
            minor = 4 * Math.Sqrt(Math.Max(0, (xx + yy) / 2 - spread));
        double? angle = major > LeastElongation * minor ? double.RadiansToDegrees(Math.Atan2(2 * xy, xx - yy)) / 2 : null;
        return new(peak, Grid.StepDeg * Grid.StepDeg * Brightness.Count(b => b > peak / 2), meanX, meanY, major, minor, angle);
    }
}

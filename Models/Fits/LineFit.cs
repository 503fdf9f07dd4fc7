using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>A least-squares slope from points as they come, in constant memory. Its uncertainty is from their scatter.</summary>
internal sealed class LineFit
{
    private double meanX,
        meanY,
        xx,
        xy,
        yy;
    private long count;

    /// <summary>Null until there are enough points to tell the scatter.</summary>
    public Reading? Slope =>
        count >= 8 && xx > 0 ? new Reading(xy / xx, Math.Sqrt(Math.Max(0, yy - xy * xy / xx) / (count - 2) / xx)) : null;

    public void Add(double x, double y)
    {
        double dx = x - meanX,
            dy = y - meanY;
        count++;
        meanX += dx / count;
        meanY += dy / count;
        xx += dx * (x - meanX);
        xy += dx * (y - meanY);
        yy += dy * (y - meanY);
    }
}

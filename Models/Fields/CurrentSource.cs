namespace RetinaHil.Models.Fields;

/// <summary>
/// An electrode in uniform tissue: a point in full space, or a disk on an insulating plane parallel to xy (Wiley and Webster
/// 1982). Far away, a disk's potential is twice a point's.
/// </summary>
/// <param name="DiameterUm">0 for a point.</param>
internal sealed record CurrentSource(Position Centre, double DiameterUm, double ResistivityOhmCm)
{
    /// <summary>From Ω·cm·µA/µm.</summary>
    private const double ToMillivolts = 10;

    public bool IsDisk => DiameterUm > 0;

    /// <summary>For 1 µA of anodic current.</summary>
    public double PotentialMv(Position at)
    {
        if (!IsDisk)
        {
            return ToMillivolts * ResistivityOhmCm / (4 * Math.PI * at.DistanceUm(Centre));
        }

        var (r, z) = Cylindrical(at);
        double a = DiameterUm / 2;
        double sine = 2 * a / (Math.Sqrt((r - a) * (r - a) + z * z) + Math.Sqrt((r + a) * (r + a) + z * z));
        return ToMillivolts * ResistivityOhmCm / (2 * Math.PI * a) * Math.Asin(Math.Min(1, sine));
    }

    /// <summary>Whether any of the electrode is within <paramref name="radiusUm"/> of a line segment.</summary>
    public bool Touches(Position start, Position end, double radiusUm)
    {
        if (DistanceUm(start) > start.DistanceUm(end) + radiusUm)
        {
            return false;
        }

        // The distance to a disk is convex along a line, so a ternary search finds its least.
        double low = 0,
            high = 1;
        while (high - low > 1e-9)
        {
            double third = (high - low) / 3;
            bool nearStart = DistanceUm(start.Towards(end, low + third)) < DistanceUm(start.Towards(end, high - third));
            (low, high) = nearStart ? (low, high - third) : (low + third, high);
        }

        return DistanceUm(start.Towards(end, low)) <= radiusUm;
    }

    public double DistanceUm(Position at)
    {
        var (r, z) = Cylindrical(at);
        return double.Hypot(Math.Max(0, r - DiameterUm / 2), z);
    }

    private (double R, double Z) Cylindrical(Position at)
    {
        var (x, y, z) = at - Centre;
        return (Math.Sqrt(x * x + y * y), z);
    }
}

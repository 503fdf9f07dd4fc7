using System.Diagnostics.CodeAnalysis;

namespace RetinaHil.Models.Fields;

/// <summary>
/// An electrode in uniform tissue, with its return far away: a point in full space, or a disk on an insulating plane parallel to
/// xy (Wiley and Webster 1982). Far away, a disk's potential is twice a point's.
/// </summary>
public sealed record CurrentSource
{
    /// <summary>From Ω·cm·µA/µm.</summary>
    private const double ToMillivolts = 10;

    /// <summary>Makes an electrode from its properties. A value out of range throws <see cref="ArgumentException"/>.</summary>
    public CurrentSource() { }

    [SetsRequiredMembers]
    internal CurrentSource(Position centre, double diameterUm, double resistivityOhmCm) =>
        (Centre, DiameterUm, ResistivityOhmCm) = (centre, diameterUm, resistivityOhmCm);

    /// <summary>The place of the point, or of the middle of the disk.</summary>
    public required Position Centre
    {
        get;
        init => field = value.Checked(nameof(Centre));
    }

    /// <summary>The diameter of the disk. The default, 0, makes a point source.</summary>
    public double DiameterUm
    {
        get;
        init => field = Require.NotNegative(value, nameof(DiameterUm));
    }

    /// <summary>The resistivity of the tissue, above zero.</summary>
    public required double ResistivityOhmCm
    {
        get;
        init => field = Require.Positive(value, nameof(ResistivityOhmCm));
    }

    /// <summary>True for a disk, and false for a point.</summary>
    public bool IsDisk => DiameterUm > 0;

    /// <summary>
    /// The extracellular potential against a distant ground. The potentials of several electrodes add. A disk gives the same
    /// value on both sides of its plane, although only one side can hold tissue.
    /// </summary>
    /// <param name="at">Where the potential is wanted.</param>
    /// <param name="currentUa">The electrode's current. Anodic current is positive, and gives a positive potential.</param>
    /// <exception cref="ArgumentException">A number is not finite, or the place is that of a point source.</exception>
    public double PotentialMv(Position at, double currentUa)
    {
        double perUa = PotentialMv(at.Checked(nameof(at)));
        return double.IsFinite(perUa)
            ? perUa * Require.Finite(currentUa, nameof(currentUa))
            : throw new ArgumentException("the potential is infinite at a point source itself", nameof(at));
    }

    /// <summary>For 1 µA of anodic current.</summary>
    internal double PotentialMv(Position at)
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
    internal bool Touches(Position start, Position end, double radiusUm)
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

    internal double DistanceUm(Position at)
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

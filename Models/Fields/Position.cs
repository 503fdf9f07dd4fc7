namespace RetinaHil.Models.Fields;

/// <summary>A place in the retina, in micrometres.</summary>
/// <param name="XUm">Ganglion cell axons run along +x.</param>
/// <param name="YUm">Across the axons, in the plane of the retina.</param>
/// <param name="ZUm">Through the retina. +z points to the vitreous.</param>
public readonly record struct Position(double XUm, double YUm, double ZUm)
{
    /// <summary>Adds each coordinate.</summary>
    public static Position operator +(Position a, Position b) => new(a.XUm + b.XUm, a.YUm + b.YUm, a.ZUm + b.ZUm);

    /// <summary>Subtracts each coordinate.</summary>
    public static Position operator -(Position a, Position b) => new(a.XUm - b.XUm, a.YUm - b.YUm, a.ZUm - b.ZUm);

    internal Position Checked(string name) =>
        double.IsFinite(DistanceUm(default)) ? this : throw new ArgumentException("every coordinate must be finite", name);

    internal double DistanceUm(Position other)
    {
        var (x, y, z) = this - other;
        return Math.Sqrt(x * x + y * y + z * z);
    }

    /// <summary>The point that lies <paramref name="share"/> of the way to <paramref name="other"/>.</summary>
    internal Position Towards(Position other, double share)
    {
        var (x, y, z) = other - this;
        return this + new Position(share * x, share * y, share * z);
    }
}

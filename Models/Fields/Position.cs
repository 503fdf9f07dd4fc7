namespace RetinaHil.Models.Fields;

/// <summary>A place in the retina. +z points to the vitreous, and ganglion cell axons run along +x.</summary>
internal readonly record struct Position(double XUm, double YUm, double ZUm)
{
    public static Position operator +(Position a, Position b) => new(a.XUm + b.XUm, a.YUm + b.YUm, a.ZUm + b.ZUm);

    public static Position operator -(Position a, Position b) => new(a.XUm - b.XUm, a.YUm - b.YUm, a.ZUm - b.ZUm);

    public double DistanceUm(Position other)
    {
        var (x, y, z) = this - other;
        return Math.Sqrt(x * x + y * y + z * z);
    }

    /// <summary>The point that lies <paramref name="share"/> of the way to <paramref name="other"/>.</summary>
    public Position Towards(Position other, double share)
    {
        var (x, y, z) = other - this;
        return this + new Position(share * x, share * y, share * z);
    }
}

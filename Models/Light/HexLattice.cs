namespace RetinaHil.Models.Light;

/// <summary>Hexagons in rows along x, with one centred on the origin. Site (q, r) is q steps along a row and r rows up.</summary>
internal readonly record struct HexLattice(double PitchUm)
{
    private static readonly double RowShare = Math.Sqrt(3) / 2;

    /// <summary>The radius of the disk with the area of a hexagon that is this wide between its flat sides.</summary>
    public static double EqualRadiusUm(double widthUm) => widthUm * Math.Sqrt(RowShare / Math.PI);

    /// <summary>Whether a point lies in the hexagon of this width about the origin.</summary>
    public static bool Holds(double widthUm, double x, double y) =>
        Math.Max(Math.Abs(x), Math.Abs(x) / 2 + Math.Abs(y) * RowShare) <= widthUm / 2;

    /// <summary>With three groups or more, no two neighbours are in the same one.</summary>
    public static int GroupOf((int Q, int R) site, int groups) =>
        ((site.Q + (groups < 7 ? 2 : 3) * site.R) % groups + groups) % groups;

    public (double XUm, double YUm) Centre((int Q, int R) site) =>
        ((site.Q + site.R / 2.0) * PitchUm, site.R * RowShare * PitchUm);

    public (int Q, int R) Nearest(double xUm, double yUm)
    {
        int below = (int)Math.Floor(yUm / (RowShare * PitchUm));
        (int, int) lower = ((int)Math.Round(xUm / PitchUm - below / 2.0), below);
        var (x, y) = Centre(lower);
        return Holds(PitchUm, xUm - x, yUm - y) ? lower : ((int)Math.Round(xUm / PitchUm - (below + 1) / 2.0), below + 1);
    }
}

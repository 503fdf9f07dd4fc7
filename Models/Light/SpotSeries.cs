namespace RetinaHil.Models.Light;

/// <summary>Frames of one or more spots each.</summary>
internal sealed record SpotSeries(ImmutableArray<ImmutableArray<Spot>> Spots) : Pattern
{
    public override int Frames => Spots.Length;

    public override double FinestUm => Spots.SelectMany(frame => frame).Min(spot => spot.FinestUm);

    public override (double XUm, double YUm) Reach =>
        (Furthest(spot => Math.Abs(spot.XUm) + spot.Reach.XUm), Furthest(spot => Math.Abs(spot.YUm) + spot.Reach.YUm));

    public override void Draw(MirrorGrid grid, int frame, int top, Span<byte> levels, int stride)
    {
        foreach (var spot in Spots[frame])
        {
            spot.Draw(grid, 0, top, levels, stride);
        }
    }

    private double Furthest(Func<Spot, double> edge) => Spots.SelectMany(frame => frame).Max(edge);
}

namespace RetinaHil.Models.Light;

/// <summary>What is shown, in µm on the sample.</summary>
internal abstract record Pattern
{
    public double XUm { get; init; }

    public double YUm { get; init; }

    public virtual int Frames => 1;

    /// <summary>The narrowest feature that the mirrors must resolve.</summary>
    public abstract double FinestUm { get; }

    /// <summary>Half its width and height on the sample; infinite if it fills the field.</summary>
    public abstract (double XUm, double YUm) Reach { get; }

    /// <summary>Sets each mirror's level, from 0 to <paramref name="top"/>. The levels start at 0.</summary>
    public abstract void Draw(MirrorGrid grid, int frame, int top, Span<byte> levels, int stride);

    /// <summary>The mirrors that it can touch, which may be none.</summary>
    protected MirrorBox Within(MirrorGrid grid) =>
        new(
            (int)Math.Clamp(Math.Floor(grid.Column(XUm - Reach.XUm)), 0, grid.Columns),
            (int)Math.Clamp(Math.Floor(grid.Row(YUm + Reach.YUm)), 0, grid.Rows),
            (int)Math.Clamp(Math.Ceiling(grid.Column(XUm + Reach.XUm)), -1, grid.Columns - 1),
            (int)Math.Clamp(Math.Ceiling(grid.Row(YUm - Reach.YUm)), -1, grid.Rows - 1)
        );
}

/// <summary>A pattern of light and dark alone. A mirror is on if its centre is covered.</summary>
internal abstract record Shape : Pattern
{
    /// <summary>Anticlockwise.</summary>
    public double AngleDeg { get; init; }

    public sealed override (double XUm, double YUm) Reach
    {
        get
        {
            var (sin, cos) = double.SinCosPi(AngleDeg / 180);
            double Along(double share, double length) => share == 0 ? 0 : Math.Abs(share) * length / 2;
            return IsRound
                ? (Size.U / 2, Size.U / 2)
                : (Along(cos, Size.U) + Along(sin, Size.V), Along(sin, Size.U) + Along(cos, Size.V));
        }
    }

    /// <summary>Its width and height before it is turned. Nothing outside them is lit.</summary>
    protected abstract (double U, double V) Size { get; }

    protected virtual bool IsRound => false;

    public sealed override void Draw(MirrorGrid grid, int frame, int top, Span<byte> levels, int stride)
    {
        var (sin, cos) = double.SinCosPi(AngleDeg / 180);
        var (box, halfU, halfV) = (Within(grid), Size.U / 2, Size.V / 2);
        for (int row = box.Top; row <= box.Bottom; row++)
        {
            double y = grid.YUm(row) - YUm;
            for (int column = box.Left; column <= box.Right; column++)
            {
                double x = grid.XUm(column) - XUm,
                    u = x * cos + y * sin,
                    v = y * cos - x * sin;
                if (u >= -halfU && u < halfU && v >= -halfV && v < halfV && Covers(u, v, frame))
                {
                    levels[row * stride + column] = (byte)top;
                }
            }
        }
    }

    /// <summary>In the shape's own frame, about its centre.</summary>
    protected abstract bool Covers(double u, double v, int frame);
}

namespace RetinaHil.Models.Cells.Populations;

/// <summary>One disk of a scheme, over the plane of the retina.</summary>
/// <param name="Sign">+1 anodic, -1 cathodic.</param>
internal readonly record struct Pole(double XUm, double YUm, int Sign);

/// <summary>
/// A row of the thesis's Table 6: one disk, or two neighbours of a square array, centred on the origin and carrying equal
/// currents. Our y is its z. The table prints scheme 16 as cathodic, the same as 15; its pattern shows that anodic is meant.
/// </summary>
internal sealed record Scheme(int Number, string Name, params Pole[] Poles)
{
    public const double DiameterUm = 200;

    /// <summary>Half the pitch of an array with 200 µm between the edges of its disks.</summary>
    public const double HalfPitchUm = 200;

    public static ImmutableArray<Scheme> All { get; } =
    [
        new(1, "one cathode", new Pole(0, 0, -1)),
        new(2, "one anode", new Pole(0, 0, 1)),
        .. Pairs(3, "parallel", "-x", -1, 0),
        .. Pairs(7, "perpendicular", "+y", 0, 1),
        .. Pairs(11, "back slash", "+y", -1, 1),
        .. Pairs(15, "forward slash", "+y", 1, 1),
    ];

    private static Scheme[] Pairs(int first, string direction, string side, int x, int y)
    {
        Scheme Pair(int offset, string name, int near, int far) =>
            new(
                first + offset,
                $"{direction}, {name}",
                new Pole(x * HalfPitchUm, y * HalfPitchUm, near),
                new Pole(-x * HalfPitchUm, -y * HalfPitchUm, far)
            );
        return
        [
            Pair(0, "two cathodes", -1, -1),
            Pair(1, "two anodes", 1, 1),
            Pair(2, $"cathode at {side}", -1, 1),
            Pair(3, $"anode at {side}", 1, -1),
        ];
    }
}

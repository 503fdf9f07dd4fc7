using RetinaHil.Models.Electrodes;

namespace RetinaHil.Models.Percepts;

/// <summary>The centre of an electrode or a pixel, on the retina.</summary>
internal readonly record struct Site(string Name, double XUm, double YUm)
{
    /// <summary>In each of PRIMA's rows, A to S, the first and the last column that pulse2percept has.</summary>
    private static readonly (int First, int Last)[] PrimaRows =
    [
        (5, 15),
        (3, 17),
        (2, 19),
        (1, 21),
        (1, 21),
        .. Enumerable.Repeat((1, 22), 10),
        (2, 22),
        (2, 21),
        (3, 20),
        (4, 18),
    ];

    private static readonly string[] PrimaGaps = ["A14", "S5"];

    /// <summary>
    /// An array's coordinates are for a right eye. In a left eye its columns run the other way, as in pulse2percept.
    /// </summary>
    public static ImmutableArray<Site> Of(ElectrodeArray array, Placement placement) =>
        [.. array.Electrodes.Select(e => At(e.Name, placement.Of(placement.Eye == Eye.Left ? -e.XUm : e.XUm, e.YUm)))];

    /// <summary>PRIMA's 378 pixels, with pulse2percept's names and places. They are the same in either eye.</summary>
    public static ImmutableArray<Site> OfPrima(Placement placement) =>
        [
            .. from row in PrimaRows.Index()
            from column in Enumerable.Range(row.Item.First, row.Item.Last - row.Item.First + 1)
            let name = Invariant($"{(char)('A' + row.Index)}{column}")
            where !PrimaGaps.Contains(name)
            select At(
                name,
                placement.Of(50 * Math.Sqrt(3) * (column - 11.5), 100 * (row.Index - 9) + (column % 2 == 1 ? 25 : -25))
            ),
        ];

    public static Site At(string name, (double XUm, double YUm) place) => new(name, place.XUm, place.YUm);

    public double DistanceUm(Site other) => Math.Sqrt(Math.Pow(XUm - other.XUm, 2) + Math.Pow(YUm - other.YUm, 2));
}

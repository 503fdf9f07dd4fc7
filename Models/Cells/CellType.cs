using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Synapses;

namespace RetinaHil.Models.Cells;

/// <summary>One of the papers' cells. Its membrane and its response rule can be laid on any shape.</summary>
internal sealed class CellType
{
    /// <summary>Four times the longest compartment of the built-in cells.</summary>
    private const double CoarseUm = 60;

    private readonly Membrane membrane;
    private readonly double windowMs;
    private readonly (double Share, double MostUm)? probeAt;
    private readonly Lazy<Cell> reference;

    /// <param name="probeAt">
    /// How far along the axon a spike must get, and no further than it can within the window. Null for a cell that releases
    /// vesicles.
    /// </param>
    private CellType(
        string name,
        Membrane membrane,
        double resistivityOhmCm,
        double windowMs,
        (double Share, double MostUm)? probeAt,
        Func<Morphology>? shape = null
    )
    {
        (Name, ResistivityOhmCm, this.membrane, this.windowMs, this.probeAt) = (
            name,
            resistivityOhmCm,
            membrane,
            windowMs,
            probeAt
        );
        reference = new(() => On(shape?.Invoke() ?? Morphology.Reference(name)));
    }

    public static CellType Midget { get; } = new("midget-rgc", FohlmeisterMiller1997.Midget, 7900, 20, (0.919, 2900));

    public static CellType Alpha { get; } = new("alpha-rgc", Fohlmeister2010.Alpha, 1000, 3, (0.95, 960));

    public static CellType Bipolar { get; } = new("on-bc", Werginz2020.Bipolar, 1000, 100, null);

    /// <summary>The thesis's axon of passage: 4 mm of the midget's distal axon.</summary>
    public static CellType Axon { get; } =
        new("passing-axon", FohlmeisterMiller1997.Midget, 7900, 20, (0.9375, 3800), () => Morphology.StraightAxon(4000, 1, 400));

    public static ImmutableArray<CellType> All { get; } = [Midget, Alpha, Bipolar, Axon];

    public string Name { get; }

    /// <summary>Of the tissue, in the cell's own paper.</summary>
    public double ResistivityOhmCm { get; }

    /// <summary>With the shape that is built in.</summary>
    public Cell Reference => reference.Value;

    public Cell On(Morphology shape)
    {
        double longestUm = shape.Compartments.Max(c => c.LengthUm);
        if (longestUm > CoarseUm)
        {
            string coarse = Invariant(
                $"rows are up to {longestUm:F0} µm apart, and thresholds depend on that; resample to 10 µm"
            );
            shape = shape with { Notes = shape.Notes.Add(coarse) };
        }

        if (probeAt is not { } place)
        {
            shape = shape.WithTerminals();
            return new Cell(Name, shape, membrane, shape.In(Region.Terminal)[0], windowMs, new RibbonSynapse());
        }

        int? probe = shape.AlongAxon(place.Share, place.MostUm);
        string? warning = AxonWarning(shape, probe);
        return new Cell(
            Name,
            warning is null ? shape : shape with { Notes = shape.Notes.Add(warning) },
            membrane,
            probe ?? 0,
            windowMs
        );
    }

    private static string? AxonWarning(Morphology shape, int? probe)
    {
        if (probe is null)
        {
            return "there is no axon (type 2), so spikes start and are counted in the soma, unlike a whole cell's";
        }

        double reachUm = shape[probe.Value].End.DistanceUm(shape[0].Centre);
        if (reachUm < 300)
        {
            return Invariant($"the axon is only about {reachUm:F0} µm long, so its cut end may set the threshold");
        }

        bool lacksSodiumBand = shape[0].Region == Region.Soma && shape.In(Region.NarrowSegment).Length == 0;
        return lacksSodiumBand ? "no row has type 6, so the axon has no stretch of dense sodium channels near the soma" : null;
    }
}

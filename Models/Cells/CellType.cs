using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Synapses;

namespace RetinaHil.Models.Cells;

/// <summary>One of the papers' cells. Its membrane and its response rule can be laid on any shape.</summary>
internal sealed class CellType
{
    private readonly Membrane membrane;
    private readonly double windowMs;
    private readonly double? probeShare;
    private readonly Lazy<Cell> reference;

    /// <param name="probeShare">How far along the axon a spike must get; null for a cell that releases vesicles.</param>
    private CellType(
        string name,
        Membrane membrane,
        double resistivityOhmCm,
        double windowMs,
        double? probeShare,
        Func<Morphology>? shape = null
    )
    {
        (Name, ResistivityOhmCm, this.membrane, this.windowMs, this.probeShare) = (
            name,
            resistivityOhmCm,
            membrane,
            windowMs,
            probeShare
        );
        reference = new(() => On(shape?.Invoke() ?? Morphology.Reference(name)));
    }

    public static CellType Midget { get; } = new("midget-rgc", FohlmeisterMiller1997.Midget, 7900, 20, 0.919);

    public static CellType Alpha { get; } = new("alpha-rgc", Fohlmeister2010.Alpha, 1000, 3, 0.95);

    public static CellType Bipolar { get; } = new("on-bc", Werginz2020.Bipolar, 1000, 100, null);

    /// <summary>The thesis's axon of passage: 4 mm of the midget's distal axon.</summary>
    public static CellType Axon { get; } =
        new("passing-axon", FohlmeisterMiller1997.Midget, 7900, 20, 0.9375, () => Morphology.StraightAxon(4000, 1, 400));

    public static ImmutableArray<CellType> All { get; } = [Midget, Alpha, Bipolar, Axon];

    public string Name { get; }

    /// <summary>Of the tissue, in the cell's own paper.</summary>
    public double ResistivityOhmCm { get; }

    /// <summary>With the shape that is built in.</summary>
    public Cell Reference => reference.Value;

    public Cell On(Morphology shape)
    {
        if (probeShare is not { } share)
        {
            shape = shape.WithTerminals();
            return new Cell(Name, shape, membrane, shape.In(Region.Terminal)[0], windowMs, new RibbonSynapse());
        }

        int? probe = shape.AlongAxon(share);
        double reachUm = shape[probe ?? 0].End.DistanceUm(shape[0].Centre);
        string? doubt =
            probe is null ? "there is no axon (type 2), so spikes start and are counted in the soma, unlike a whole cell's"
            : reachUm < 300 ? Invariant($"the axon is only about {reachUm:F0} µm long, so its cut end may set the threshold")
            : shape[0].Region == Region.Soma && shape.In(Region.NarrowSegment).Length == 0
                ? "no row has type 6, so the axon has no stretch of dense sodium channels near the soma"
            : null;
        return new Cell(
            Name,
            doubt is null ? shape : shape with { Notes = shape.Notes.Add(doubt) },
            membrane,
            probe ?? 0,
            windowMs
        );
    }
}

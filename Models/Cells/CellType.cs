using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;
using RetinaHil.Models.Cells.Synapses;

namespace RetinaHil.Models.Cells;

/// <summary>
/// A model cell: a shape, a membrane, and what counts as a response. Its resting state is computed once, so keep the object for
/// further thresholds. Several threads may use it at once.
/// </summary>
public sealed class CellType
{
    /// <summary>Four times the longest compartment of the built-in cells.</summary>
    private const double CoarseUm = 60;

    private readonly Membrane membrane;
    private readonly double windowMs,
        somaUm;
    private readonly (double Share, double MostUm)? probeAt;
    private readonly Lazy<Cell> reference;

    /// <param name="probeAt">
    /// How far along the axon a spike must get, and no further than it can within the window. Null for a cell that releases
    /// vesicles.
    /// </param>
    /// <param name="somaUm">The radius of the built-in soma, which a tracing without one is given.</param>
    private CellType(
        string name,
        Membrane membrane,
        double resistivityOhmCm,
        double windowMs,
        (double Share, double MostUm)? probeAt,
        double somaUm,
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
        this.somaUm = somaUm;
        reference = new(() => On(shape?.Invoke() ?? Morphology.Reference(name)));
    }

    /// <summary>
    /// A midget ganglion cell with Fohlmeister and Miller's 1997 channels. It responds when a spike gets far along its axon.
    /// </summary>
    public static CellType Midget { get; } = new("midget-rgc", FohlmeisterMiller1997.Midget, 7900, 20, (0.919, 2900), 5);

    /// <summary>
    /// An alpha ganglion cell with Fohlmeister's 2010 channels. It responds when a spike gets far along its axon.
    /// </summary>
    public static CellType Alpha { get; } = new("alpha-rgc", Fohlmeister2010.Alpha, 1000, 3, (0.95, 960), 10);

    /// <summary>The ON bipolar cell of Werginz 2020. It responds when its terminals have released three vesicles.</summary>
    public static CellType Bipolar { get; } = new("on-bc", Werginz2020.Bipolar, 1000, 100, null, 4);

    /// <summary>An axon of passage: 4 mm of the midget cell's distal axon, along x and centred on the origin.</summary>
    public static CellType Axon { get; } =
        new("passing-axon", FohlmeisterMiller1997.Midget, 7900, 20, (0.9375, 3800), 5, () =>
            Morphology.StraightAxon(4000, 1, 400)
        );

    /// <summary>Every cell that is built in.</summary>
    public static ImmutableArray<CellType> All { get; } = [Midget, Alpha, Bipolar, Axon];

    /// <summary>The name that files and the command line use, such as <c>midget-rgc</c>.</summary>
    public string Name { get; }

    /// <summary>The resistivity of the tissue in the cell's own paper.</summary>
    public double ResistivityOhmCm { get; }

    /// <summary>With the shape that is built in, or the one given to <see cref="WithShape(string)"/>.</summary>
    internal Cell Reference => reference.Value;

    /// <summary>This cell's membrane and response rule on a traced shape. Positions are then in the tracing's frame.</summary>
    /// <param name="swcText">The text of an SWC file, in micrometres. Each row becomes one compartment.</param>
    /// <exception cref="CellException">The text is not one connected cell.</exception>
    public CellType WithShape(string swcText) => WithShape(swcText, null, null);

    /// <summary>
    /// As <see cref="WithShape(string)"/>, with the radii for a tracing that has none. A radius that was traced is never replaced.
    /// What was assumed is in each threshold's warnings.
    /// </summary>
    /// <param name="swcText">The text of an SWC file, in micrometres.</param>
    /// <param name="somaRadiusUm">From 1 to 100, for no soma or one of 1 µm or less. Null for the built-in cell's.</param>
    /// <param name="neuriteRadiusUm">From 0.001 to 100, for dendrites and an axon without radii. Null for 0.5.</param>
    /// <exception cref="ArgumentOutOfRangeException">A radius is outside its range.</exception>
    /// <exception cref="CellException">The text is not one connected cell.</exception>
    public CellType WithShape(string swcText, double? somaRadiusUm, double? neuriteRadiusUm)
    {
        ArgumentNullException.ThrowIfNull(swcText);
        if (somaRadiusUm is not (null or (>= Swc.SmallestSomaUm and <= Swc.LargestSomaUm)))
        {
            throw new ArgumentOutOfRangeException(nameof(somaRadiusUm), "A soma's radius must be from 1 to 100 µm.");
        }

        if (neuriteRadiusUm is not (null or (>= Swc.ThinnestUm and <= Swc.LargestSomaUm)))
        {
            throw new ArgumentOutOfRangeException(nameof(neuriteRadiusUm), "A neurite's radius must be from 0.001 to 100 µm.");
        }

        var defaults = new SwcDefaults(somaUm, somaRadiusUm, neuriteRadiusUm);
        var traced = new CellType(Name, membrane, ResistivityOhmCm, windowMs, probeAt, somaUm, () => Swc.Read(swcText, defaults));

        // A bad tracing is refused here, and not at its first use.
        _ = traced.Reference;
        return traced;
    }

    internal Cell On(Morphology shape)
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

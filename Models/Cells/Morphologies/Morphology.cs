using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Cells.Morphologies;

/// <summary>The values are SWC type numbers.</summary>
internal enum Region
{
    Soma = 1,
    Axon = 2,
    Dendrite = 3,
    InitialSegment = 5,
    NarrowSegment = 6,
    Terminal = 7,
}

/// <summary>A cylinder without end caps, or a sphere if it has no length.</summary>
/// <param name="Id">Of its SWC row.</param>
/// <param name="Parent">An index into the morphology, below this compartment's own; -1 for the root.</param>
internal sealed record Compartment(long Id, Region Region, int Parent, Position Start, Position End, double RadiusUm)
{
    public Position Centre { get; } = Start.Towards(End, 0.5);

    public double LengthUm { get; } = Start.DistanceUm(End);

    public double AreaUm2 => 2 * Math.PI * RadiusUm * (LengthUm > 0 ? LengthUm : 2 * RadiusUm);

    public double AxialOhm(double resistivityOhmCm) => 1e4 * resistivityOhmCm * LengthUm / (Math.PI * RadiusUm * RadiusUm);
}

/// <summary>A tree of compartments, the root first and every parent before its children.</summary>
/// <param name="Notes">What had to be assumed in reading it.</param>
internal sealed record Morphology(ImmutableArray<Compartment> Compartments, ImmutableArray<string> Notes)
{
    public int Count => Compartments.Length;

    public Compartment this[int index] => Compartments[index];

    /// <summary>One of the SWC files that are built in.</summary>
    public static Morphology Reference(string name)
    {
        using var reader = new StreamReader(typeof(Morphology).Assembly.GetManifestResourceStream($"{name}.swc")!);
        return Swc.Read(reader.ReadToEnd());
    }

    /// <summary>A straight axon along x, centred on the origin.</summary>
    public static Morphology StraightAxon(double lengthUm, double diameterUm, int pieces)
    {
        Position At(int joint) => new(lengthUm * joint / pieces - lengthUm / 2, 0, 0);
        return new(
            [
                .. Enumerable
                    .Range(0, pieces)
                    .Select(i => new Compartment(i + 1, Region.Axon, i - 1, At(i), At(i + 1), diameterUm / 2)),
            ],
            []
        );
    }

    public int[] In(Region region) => [.. Enumerable.Range(0, Count).Where(i => this[i].Region == region)];

    /// <summary>The first compartment that the electrode lies in or cuts; null if it is clear of the cell.</summary>
    public Compartment? TouchedBy(CurrentSource source) =>
        Compartments.FirstOrDefault(c => source.Touches(c.Start, c.End, c.RadiusUm));

    /// <summary>Whether the cell reaches through a disk's insulating plane, behind which its formula means nothing.</summary>
    public bool CrossesPlaneOf(CurrentSource source) =>
        source.IsDisk
        && Compartments.Any(c => c.End.ZUm < source.Centre.ZUm)
        && Compartments.Any(c => c.End.ZUm > source.Centre.ZUm);

    /// <summary>The compartment that ends nearest to a share of the longest path along the axon; null without an axon.</summary>
    /// <param name="mostUm">The path wanted on an axon so long that the share would be more.</param>
    public int? AlongAxon(double share, double mostUm)
    {
        var pathUm = new double[Count];
        int? tip = null;
        foreach (var (i, c) in Compartments.Index())
        {
            pathUm[i] = c.LengthUm + (c.Parent < 0 ? 0 : pathUm[c.Parent]);
            tip = c.Region is not (Region.Soma or Region.Dendrite) && (tip is null || pathUm[i] > pathUm[tip.Value]) ? i : tip;
        }

        if (tip is not { } best)
        {
            return null;
        }

        double wantedUm = Math.Min(share * pathUm[best], mostUm);
        for (int i = best; i >= 0 && this[i].Region is not (Region.Soma or Region.Dendrite); i = this[i].Parent)
        {
            best = Math.Abs(pathUm[i] - wantedUm) < Math.Abs(pathUm[best] - wantedUm) ? i : best;
        }

        return best;
    }

    /// <summary>Marks the tips of the axon as synaptic terminals, for a tracing that names none.</summary>
    public Morphology WithTerminals()
    {
        if (In(Region.Terminal).Length > 0)
        {
            return this;
        }

        var parents = Compartments.Select(c => c.Parent).ToHashSet();
        int[] tips = [.. In(Region.Axon).Where(i => !parents.Contains(i))];
        if (tips.Length == 0)
        {
            throw new CellException("a bipolar cell needs terminals (type 7) or an axon (type 2), and there is neither");
        }

        return new(
            [.. Compartments.Select((c, i) => tips.Contains(i) ? c with { Region = Region.Terminal } : c)],
            Notes.Add(Invariant($"no row has type 7, so the axon's {tips.Length} tips are taken as the synaptic terminals"))
        );
    }
}

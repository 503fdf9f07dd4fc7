using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Cells.Morphologies;

/// <summary>
/// Turns SWC text into compartments, one for each row and nothing resampled. The soma is one sphere. Any other row is a cylinder
/// from its parent's point, or from the soma's surface, to its own.
/// </summary>
internal static class Swc
{
    public const int MaxRows = 200_000;

    public const double ThinnestUm = 1e-3,
        SmallestSomaUm = 1,
        LargestSomaUm = 100;

    private const double ShortestUm = 1e-3;

    private const int ApicalDendrite = 4;

    /// <exception cref="CellException">With the line of the row at fault.</exception>
    public static Morphology Read(string text, SwcDefaults? defaults = null)
    {
        var rows = SwcRow.ParseAll(text);
        if (rows.Count is 0 or > MaxRows)
        {
            throw new CellException(Invariant($"an SWC file must have from 1 to {MaxRows} rows, and this has {rows.Count}"));
        }

        var notes = new List<string>();
        defaults ??= new SwcDefaults();
        rows = defaults.FillNeurites(rows, notes);
        bool namesSoma = rows.Exists(row => row.IsSoma);
        if (!namesSoma && rows.FindIndex(IsRootOf(rows)) is >= 0 and int root)
        {
            notes.Add(Invariant($"no row has type 1, so the root, row {rows[root].Id}, is taken as the soma's centre"));
            rows[root] = rows[root] with { Type = (int)Region.Soma, RadiusUm = 0 };
        }

        var neighbours = Link(rows);
        SwcRow[] somaRows = [.. rows.Where(row => row.IsSoma).OrderBy(row => row.Parent >= 0).ThenBy(row => row.Id)];
        var (soma, isSomaTraced) = Soma(somaRows, defaults, notes);
        bool marksForks = MarksForksAndEnds(rows, neighbours);
        if (marksForks)
        {
            notes.Add("types 5 and 6 mark only forks and ends, so those rows take their parent's type");
        }

        long[] unknown = [.. rows.Where(row => row.Type is < 1 or > 7).Select(row => row.Type).Distinct().Order()];
        if (unknown.Length > 0)
        {
            notes.Add($"rows of type {string.Join(", ", unknown.Select(type => Invariant($"{type}")))} are taken as dendrite");
        }

        // Depth first from the soma and in order of id, so that the order of the rows changes nothing.
        List<Compartment> compartments = [soma];
        var pending = new Stack<(SwcRow Row, SwcRow? From, int Parent)>([(somaRows[0], null, 0)]);
        while (pending.TryPop(out var next))
        {
            var (row, from, own) = next;
            if (row.IsSoma && from is { IsSoma: false })
            {
                throw row.Error(
                    Invariant($"is a second soma: it is joined to the first only through row {from.Id}, which is not soma")
                );
            }

            if (!row.IsSoma && Cylinder(row, compartments[own], own, marksForks) is { } cylinder)
            {
                own = compartments.Count;
                compartments.Add(cylinder);
            }

            foreach (var child in neighbours[row.Id].Where(other => other != from).OrderByDescending(other => other.Id))
            {
                pending.Push((child, row, own));
            }
        }

        return isSomaTraced || compartments.Count > 1
            ? new Morphology([.. compartments], [.. notes])
            : throw new CellException(
                Invariant($"there is no soma of a real size, and no row is over {soma.RadiusUm:G3} from its centre; ")
                    + "a tracing must be in micrometres"
            );
    }

    /// <summary>Some tracers give the root parent 0, and count from 1.</summary>
    private static Predicate<SwcRow> IsRootOf(List<SwcRow> rows)
    {
        bool hasRowZero = rows.Exists(row => row.Id == 0);
        return row => row.Parent < 0 || (row.Parent == 0 && !hasRowZero);
    }

    /// <summary>Each row's parent and children, once the rows are known to form one tree.</summary>
    private static Dictionary<long, List<SwcRow>> Link(List<SwcRow> rows)
    {
        var byId = new Dictionary<long, SwcRow>();
        if (rows.FirstOrDefault(row => !byId.TryAdd(row.Id, row)) is { } twin)
        {
            throw twin.Error(Invariant($"has the same id as the row on line {byId[twin.Id].Line}"));
        }

        var isRoot = IsRootOf(rows);
        var neighbours = rows.ToDictionary(row => row.Id, _ => new List<SwcRow>());
        foreach (var row in rows.Where(row => !isRoot(row)))
        {
            var parent = byId.GetValueOrDefault(row.Parent)
                ?? throw row.Error(Invariant($"names parent {row.Parent}, which is missing"));
            neighbours[row.Id].Add(parent);
            neighbours[parent.Id].Add(row);
        }

        var walkOf = new Dictionary<long, int>();
        foreach (var (walk, first) in rows.Index())
        {
            var row = first;
            while (!isRoot(row) && walkOf.TryAdd(row.Id, walk))
            {
                row = byId[row.Parent];
            }

            if (!isRoot(row) && walkOf[row.Id] == walk)
            {
                throw row.Error(Invariant($"is in a loop: its parent {row.Parent} leads back to it"));
            }
        }

        return rows.FindAll(isRoot).OrderBy(row => !row.IsSoma).ToArray() is [var root, var second, ..]
            ? throw second.Error(Invariant($"has no parent, and nor has row {root.Id}; a cell must be one connected tree"))
            : neighbours;
    }

    private static (Compartment Soma, bool IsTraced) Soma(SwcRow[] rows, SwcDefaults defaults, List<string> notes)
    {
        var first = rows[0];
        var (centre, radiusUm) = (first.Point, first.RadiusUm);

        // NeuroMorpho's three points are a centre and two ends of a diameter, all with the sphere's radius.
        bool threePoint = rows is [_, var a, var b] && a.Parent == first.Id && b.Parent == first.Id;
        if (rows.Length > 1 && !threePoint)
        {
            var mean = new Position(
                rows.Average(r => r.Point.XUm),
                rows.Average(r => r.Point.YUm),
                rows.Average(r => r.Point.ZUm)
            );
            (centre, radiusUm) = (mean, Math.Max(rows.Max(r => r.RadiusUm), rows.Average(r => r.Point.DistanceUm(mean))));
            notes.Add(Invariant($"the soma's {rows.Length} rows are taken as one sphere of radius {radiusUm:G3} µm"));
        }

        var soma = new Compartment(first.Id, Region.Soma, -1, centre, centre, defaults.SomaRadiusUm(radiusUm, notes));
        return radiusUm <= LargestSomaUm
            ? (soma, radiusUm > SwcDefaults.PlaceholderUm)
            : throw first.Error(
                Invariant($"gives a soma radius of {radiusUm:G4}; it must be {SmallestSomaUm} to {LargestSomaUm}, in micrometres")
            );
    }

    /// <summary>Null for a point that repeats its parent's or lies inside the soma: it adds no membrane.</summary>
    private static Compartment? Cylinder(SwcRow row, Compartment parent, int parentIndex, bool marksForks)
    {
        double distanceUm = parent.End.DistanceUm(row.Point);
        double insideUm = parentIndex == 0 ? parent.RadiusUm : 0;
        if (distanceUm - insideUm < ShortestUm)
        {
            return null;
        }

        if (row.RadiusUm < ThinnestUm)
        {
            throw row.Error(
                Invariant($"has radius {row.RadiusUm}; a radius must be at least {ThinnestUm} µm")
                    + (row.RadiusUm > 0 ? "" : ", and --neurite-radius gives one to the rows that have none")
            );
        }

        var region = row.Type switch
        {
            5 or 6 when marksForks => parentIndex == 0 ? Region.Dendrite : parent.Region,
            ApicalDendrite or < 1 or > 7 => Region.Dendrite,
            _ => (Region)row.Type,
        };
        return new Compartment(
            row.Id,
            region,
            parentIndex,
            parent.End.Towards(row.Point, insideUm / distanceUm),
            row.Point,
            row.RadiusUm
        );
    }

    /// <summary>In an older use of the format, 5 is a fork point and 6 an end point.</summary>
    private static bool MarksForksAndEnds(List<SwcRow> rows, Dictionary<long, List<SwcRow>> neighbours) =>
        rows.Any(row => row.Type is 5 or 6)
        && rows.All(row =>
            row.Type switch
            {
                5 => neighbours[row.Id].Count > 2,
                6 => neighbours[row.Id].Count == 1,
                _ => true,
            }
        );
}

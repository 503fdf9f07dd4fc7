namespace RetinaHil.Models.Cells.Morphologies;

/// <summary>The radii for a tracing that has none. A radius that was really traced is never replaced.</summary>
/// <param name="UsualSomaUm">The radius of the built-in cell's soma.</param>
/// <param name="SomaUm">Null unless the user gave it.</param>
/// <param name="NeuriteUm">Of dendrites and the axon. Null unless the user gave it.</param>
internal sealed record SwcDefaults(double UsualSomaUm = 5, double? SomaUm = null, double? NeuriteUm = null)
{
    /// <summary>Tracers that measure no radius write 0, or one value up to this for every row.</summary>
    public const double PlaceholderUm = 1;

    /// <summary>That of the built-in ganglion cells' axons.</summary>
    private const double UsualNeuriteUm = 0.5;

    /// <summary>The rows, with a radius for each neurite that has none.</summary>
    public List<SwcRow> FillNeurites(List<SwcRow> rows, List<string> notes)
    {
        SwcRow[] neurites = [.. rows.Where(row => !row.IsSoma)];
        double firstUm = rows[0].RadiusUm;
        bool hasPlaceholders = firstUm <= PlaceholderUm && rows.All(row => row.RadiusUm == firstUm);
        bool hasNone = hasPlaceholders || neurites.All(row => row.RadiusUm <= 0);

        // A few zeros among real radii may be damage, so they are filled only on request.
        bool Lacks(SwcRow row) => !row.IsSoma && (hasNone || (NeuriteUm is not null && row.RadiusUm <= 0));
        int lacking = rows.Count(Lacks);
        if (lacking == 0)
        {
            notes.AddRange(NeuriteUm is null ? [] : ["every neurite has a radius of its own, so the given one was not used"]);
            return rows;
        }

        double radiusUm = NeuriteUm ?? UsualNeuriteUm;
        string why =
            hasPlaceholders && firstUm > 0
                ? Invariant($"every row has radius {firstUm:G3} µm, which is a tracer's placeholder")
                : Invariant($"{lacking} of {neurites.Length} neurite rows have no radius");
        notes.Add(
            Invariant($"{why}, so they are given {radiusUm:G3} µm; thresholds depend on that, and --neurite-radius sets it")
        );
        return [.. rows.Select(row => Lacks(row) ? row with { RadiusUm = radiusUm } : row)];
    }

    /// <summary>The soma's radius: the traced one, unless that is missing or a placeholder.</summary>
    public double SomaRadiusUm(double tracedUm, List<string> notes)
    {
        if (tracedUm > PlaceholderUm)
        {
            notes.AddRange(SomaUm is null ? [] : ["the soma has a radius of its own, so the given one was not used"]);
            return tracedUm;
        }

        double radiusUm = SomaUm ?? UsualSomaUm;
        string why =
            tracedUm > 0 ? Invariant($"a soma radius of {tracedUm:G3} µm is too small to be real") : "the soma has no radius";
        notes.Add(Invariant($"{why}, so it is given {radiusUm:G3} µm; thresholds depend on that, and --soma-radius sets it"));
        return radiusUm;
    }
}

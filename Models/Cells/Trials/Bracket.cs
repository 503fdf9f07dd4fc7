namespace RetinaHil.Models.Cells.Trials;

/// <summary>
/// Where a threshold search stands: double from 0.05 until the first response, then bisect to 0.1 %. It only ever searches
/// upward, because a response is not monotonic in current: a strong pulse blocks a spike, and stops a bipolar cell's release.
/// A narrow window of response can lie between two doublings, so if they find nothing it climbs once more, in steps of 9 %.
/// </summary>
/// <param name="Silent">The highest scale that gave no response; null before there is one.</param>
/// <param name="Responding">The lowest that gave one.</param>
internal readonly record struct Bracket(double Ceiling, double? Silent = null, double? Responding = null, bool IsFine = false)
{
    private const double First = 0.05,
        FineRatio = 1.09,
        Tolerance = 0.001;

    /// <summary>The scale to try; null when the search is over.</summary>
    public double? Next =>
        (Silent, Responding) switch
        {
            (null, null) => Math.Min(First, Ceiling),
            ({ } low, null) => low < Ceiling ? Math.Min(StepRatio * low, Ceiling) : null,

            // Bisecting towards zero makes sense only for a cell that is silent at zero.
            (null, { } high) => high > 0 ? 0 : null,
            ({ } low, { } high) => high - low > Tolerance * high ? (low + high) / 2 : null,
        };

    private double StepRatio => IsFine ? FineRatio : 2;

    public Bracket After(bool responded)
    {
        if (responded)
        {
            return this with { Responding = Next };
        }

        bool needsFineSearch = Next == Ceiling && Ceiling > First && !IsFine;
        return needsFineSearch ? this with { Silent = First, IsFine = true } : this with { Silent = Next };
    }

    /// <summary>Whether the search may still come to try a scale.</summary>
    public bool MayNeed(double scale) => Next is not null && !(scale <= Silent) && !(scale >= Responding);
}

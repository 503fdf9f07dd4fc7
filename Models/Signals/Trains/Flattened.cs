namespace RetinaHil.Models.Signals.Trains;

/// <summary>A capture whose baseline was made steady.</summary>
/// <param name="MoveUa">How far the baseline moved.</param>
/// <param name="Rests">Where it was read, in order.</param>
internal sealed record Flattened(float[] Samples, double MoveUa, List<(int From, int To)> Rests)
{
    /// <summary>
    /// Over two of so many parts of its width, a sine's crest changes by a third of its height, and an edge by all.
    /// </summary>
    private const int Parts = 24;

    /// <summary>
    /// True for what is left of the baseline: a lobe no higher than its move, that lies in a rest or has no edge.
    /// </summary>
    public bool IsLeftOver(Lobe lobe)
    {
        int before = ~Rests.BinarySearch(((int)lobe.Centre, int.MaxValue)) - 1;
        bool isInRest = before >= 0 && lobe.Centre < Rests[before].To;
        return lobe.Height < MoveUa && (isInRest || !HasEdge(lobe));
    }

    private bool HasEdge(Lobe lobe)
    {
        int part = 1 + (lobe.To - lobe.From) / Parts;
        var around = Samples.AsSpan(Math.Max(0, lobe.From - 2 * part)..Math.Min(Samples.Length, lobe.To + 2 * part));
        float[] means = Lobes.Average(around, part);
        return means.Zip(means.Skip(2)).Any(pair => Math.Abs(pair.Second - pair.First) > lobe.Height / 2);
    }
}

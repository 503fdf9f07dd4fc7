namespace RetinaHil.Models.Psychophysics;

/// <summary>
/// Random numbers addressed by index, so that a resumed run repeats them. Stored runs depend on these exact values, which
/// <see cref="Random"/> does not promise across versions. The mixing is SplitMix64's.
/// </summary>
internal readonly record struct IndexedRandom(ulong Seed)
{
    /// <summary>A stream that is independent of this one, and of that for any other number.</summary>
    public IndexedRandom this[long number]
    {
        get
        {
            ulong bits = Seed + 0x9E3779B97F4A7C15 * (ulong)(number + 1);
            bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
            bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
            return new(bits ^ (bits >> 31));
        }
    }

    /// <summary>From 0 to just under 1.</summary>
    public double Uniform(long number) => (this[number].Seed >> 11) / (double)(1UL << 53);

    /// <summary>
    /// An entry of an endless series of blocks, each holding 0 to <paramref name="size"/> − 1 in a shuffled order.
    /// </summary>
    public int Shuffled(int index, int size)
    {
        var block = this[index / size];
        double own = block.Uniform(index % size);
        return Enumerable.Range(0, size).Count(other => block.Uniform(other) < own);
    }
}

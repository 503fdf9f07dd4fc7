namespace RetinaHil.Safety.Limits;

/// <summary>Limits by their keys. Two sets are equal if their contents are, as two <see cref="SafetyLimits"/> must be.</summary>
internal sealed record LimitsByName(ImmutableSortedDictionary<string, Limit> Entries)
{
    public static LimitsByName None => new(ImmutableSortedDictionary.Create<string, Limit>(StringComparer.Ordinal));

    public Limit? Find(string name) => Entries.GetValueOrDefault(name);

    public LimitsByName With(string name, Limit limit) => new(Entries.SetItem(name, limit));

    public bool Equals(LimitsByName? other) => other is not null && Entries.SequenceEqual(other.Entries);

    public override int GetHashCode() => Entries.Count;
}

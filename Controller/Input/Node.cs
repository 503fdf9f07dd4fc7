namespace RetinaHil.Controller.Input;

/// <summary>A value from a YAML file, a table or a flag, with its location and its key for error messages.</summary>
internal abstract record Node(Location At)
{
    /// <summary>The key of this value, for messages. Empty for a flag, whose location is its name.</summary>
    public string Label { get; init; } = "";

    public InputException Error(string cause) => At.Error(Label.Length > 0 ? $"{Label}: {cause}" : cause);

    public string Text() =>
        this is Scalar { Value: var text }
            ? text ?? throw Error("a value is missing")
            : throw Error("a single value is needed here, not a list or a mapping");

    /// <summary>A list's items, or a lone value as a list of one.</summary>
    public ImmutableArray<Node> Items() =>
        this switch
        {
            Sequence { Values.IsEmpty: true } => throw Error("the list is empty"),
            Sequence list => [.. list.Values.Select(item => item with { Label = Label })],
            _ => [this],
        };

    /// <summary>This node as a mapping. Any key other than the known ones is an error.</summary>
    public Mapping Keys(params string[] known)
    {
        var mapping = this as Mapping ?? throw Error($"keys and values are needed here, such as '{known[0]}: …'");
        return mapping.Entries.FirstOrDefault(entry => !known.Contains(entry.Key)) is { } unknown
            ? throw new InputException(
                unknown.At,
                $"unknown key {Spelling.Quote(unknown.Key)}; {Spelling.Hint(unknown.Key, known)}"
            )
            {
                Known = [.. known],
            }
            : mapping;
    }

    public double Signed(Dimension dimension) => Quantity.Parse(Text(), dimension, Error);

    public double NotNegative(Dimension dimension)
    {
        double value = Signed(dimension);
        return value >= 0 ? value : throw Error($"{Spelling.Quote(Text())} must not be negative");
    }

    public double Positive(Dimension dimension)
    {
        double value = Signed(dimension);
        return value > 0 ? value : throw Error($"{Spelling.Quote(Text())} must be above zero");
    }

    /// <param name="range">The bounds in words, with their units.</param>
    public double Within(Dimension dimension, double least, double most, string range)
    {
        double value = Signed(dimension);
        return value >= least && value <= most ? value : throw Error($"{Spelling.Quote(Text())} must be from {range}");
    }

    public int Count(int least, int most)
    {
        double value = Signed(Dimension.Number);
        if (double.IsInteger(value) && value >= least && value <= most)
        {
            return (int)value;
        }

        throw Error($"{Spelling.Quote(Text())} must be a whole number from {least} to {most}");
    }

    /// <summary>One of some names, in any letter case, with - _ and space alike.</summary>
    public T OneOf<T>(params IEnumerable<(string Name, T Value)> choices)
    {
        string typed = Text().Trim().Replace('_', '-').Replace(' ', '-');
        foreach (var (name, value) in choices)
        {
            if (name.Equals(typed, StringComparison.OrdinalIgnoreCase))
            {
                return value;
            }
        }

        ImmutableArray<string> known = [.. choices.Select(choice => choice.Name)];
        throw new InputException(At, Error($"{Spelling.Quote(Text())} is not known; {Spelling.Hint(typed, known)}").Cause)
        {
            Known = known,
        };
    }

    /// <summary>On one line, as a label. Nothing is quoted: for text that is read back, use <see cref="YamlWriter"/>.</summary>
    public string Flow() =>
        this switch
        {
            Sequence list => $"[{string.Join(", ", list.Values.Select(item => item.Flow()))}]",
            Mapping map => $"{{{string.Join(", ", map.Entries.Select(entry => $"{entry.Key}: {entry.Value.Flow()}"))}}}",
            _ => Text(),
        };

    public bool Flag() => OneOf(("true", true), ("false", false), ("yes", true), ("no", false), ("on", true), ("off", false));

    public bool Is(string word) =>
        this is Scalar { Value: { } text } && text.Trim().Equals(word, StringComparison.OrdinalIgnoreCase);
}

/// <param name="Value">Null where a key has no value.</param>
internal sealed record Scalar(Location At, string? Value) : Node(At);

internal sealed record Sequence(Location At, ImmutableArray<Node> Values) : Node(At);

internal sealed record Entry(string Key, Location At, Node Value);

internal sealed record Mapping(Location At, ImmutableArray<Entry> Entries) : Node(At)
{
    public Node? this[string key] => Entries.FirstOrDefault(entry => entry.Key == key)?.Value;

    public Node Required(string key) => this[key] ?? throw Error($"'{key}' is missing");

    public Mapping With(Entry entry) => this with { Entries = Entries.RemoveAll(old => old.Key == entry.Key).Add(entry) };

    /// <summary>Refuses keys that would have no effect beside another, so that none is silently ignored.</summary>
    public void Forbid(string because, params string[] keys)
    {
        if (keys.Select(key => this[key]).FirstOrDefault(node => node is not null) is { } present)
        {
            throw present.Error(because);
        }
    }
}

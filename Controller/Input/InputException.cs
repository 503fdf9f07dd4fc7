namespace RetinaHil.Controller.Input;

/// <summary>A line of a file, a whole file, or a flag.</summary>
internal readonly record struct Location(string Source, int? Line = null)
{
    public InputException Error(string cause) => new(this, cause);

    public override string ToString() => Line is null ? Source : $"{Source}, line {Line}";
}

/// <summary>Bad input. Thrown only before anything has fired.</summary>
internal sealed class InputException(Location at, string cause) : Exception($"{at}: {cause}")
{
    public Location At { get; } = at;

    public string Cause { get; } = cause;

    /// <summary>After a key or a word that is not known, those that are. The JSON Schemas are held to these.</summary>
    public ImmutableArray<string> Known { get; init; } = [];
}

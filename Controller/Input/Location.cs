namespace RetinaHil.Controller.Input;

/// <summary>A line of a file, a whole file, or a flag.</summary>
internal readonly record struct Location(string Source, int? Line = null)
{
    public InputException Error(string cause) => new(this, cause);

    public override string ToString() => Line is null ? Source : $"{Source}, line {Line}";
}

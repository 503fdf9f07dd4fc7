namespace RetinaHil.Controller.Workflows.Papers;

/// <summary>How a published value was got from its paper.</summary>
internal enum Origin
{
    /// <summary>It stands as a number in the text or a table.</summary>
    Printed,

    /// <summary>The text says it in words, such as "steeper", and we put that as a number.</summary>
    Worded,

    /// <summary>Someone read it off a figure.</summary>
    Digitised,
}

/// <summary>One statement of a paper, and what our models make of it. The verdict follows from the two.</summary>
/// <param name="Where">The section, table or figure that states it.</param>
/// <param name="Computed">Null if the model gave no value, which never agrees.</param>
internal sealed record Claim(string Where, string Text, Expectation Published, double? Computed, string Unit)
{
    public const string Ratio = "ratio";

    public string Where { get; } = char.IsAsciiDigit(Where[0]) ? $"§{Where}" : Where;

    public Origin Origin { get; init; }

    /// <summary>What is known of why it would not agree.</summary>
    public string? Cause { get; init; }

    /// <summary>How the model was tuned to it, if it is no blind prediction.</summary>
    public string? Tuning { get; init; }

    /// <summary>How ours is measured, where the paper leaves that open.</summary>
    public string? Note { get; init; }

    public double? Value => Computed is { } value && double.IsFinite(value) ? value : null;

    public bool Agrees => Value is { } value && Published.Admits(value);

    /// <summary>Null if it agrees.</summary>
    public string? Explanation => Agrees ? null : Cause ?? "The cause is not known.";

    /// <summary>The paper says that one thing is greater than another.</summary>
    public static Claim Greater(string where, string text, double? ratio) =>
        new(where, text, Expectation.Above(1), ratio, Ratio) { Origin = Origin.Worded };

    public static Claim Smaller(string where, string text, double? ratio) =>
        new(where, text, Expectation.Below(1), ratio, Ratio) { Origin = Origin.Worded };
}

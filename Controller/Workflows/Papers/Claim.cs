namespace RetinaHil.Controller.Workflows.Papers;

/// <summary>How a published value was obtained from its paper.</summary>
internal enum Origin
{
    /// <summary>The paper prints the number in its text or in a table.</summary>
    Printed,

    /// <summary>The paper uses words, such as "steeper", which we express as a number.</summary>
    Worded,

    /// <summary>The value was read from a figure.</summary>
    Digitised,
}

/// <summary>One statement of a paper, and the value that our models compute for it. The verdict compares the two.</summary>
/// <param name="Where">The section, table or figure that states it.</param>
/// <param name="Computed">Null if the model gave no value. The claim then counts as not agreeing.</param>
internal sealed record Claim(string Where, string Text, Expectation Published, double? Computed, string Unit)
{
    public const string Ratio = "ratio";

    public string Where { get; } = char.IsAsciiDigit(Where[0]) ? $"§{Where}" : Where;

    public Origin Origin { get; init; }

    /// <summary>The known or likely cause, shown if the values disagree.</summary>
    public string? Cause { get; init; }

    /// <summary>How the model was tuned to this value. Null for a blind prediction.</summary>
    public string? Tuning { get; init; }

    /// <summary>How our value is measured, if the paper does not define that.</summary>
    public string? Note { get; init; }

    public double? Value => Computed is { } value && double.IsFinite(value) ? value : null;

    public bool Agrees => Value is { } value && Published.Admits(value);

    /// <summary>Why the values differ. Null if they agree.</summary>
    public string? Explanation => Agrees ? null : Cause ?? "The cause is not known.";

    /// <summary>The paper says that one thing is greater than another.</summary>
    public static Claim Greater(string where, string text, double? ratio) =>
        new(where, text, Expectation.Above(1), ratio, Ratio) { Origin = Origin.Worded };

    public static Claim Smaller(string where, string text, double? ratio) =>
        new(where, text, Expectation.Below(1), ratio, Ratio) { Origin = Origin.Worded };
}

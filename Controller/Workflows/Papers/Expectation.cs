using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Papers;

/// <summary>A published value, and the range of computed values that agree with it.</summary>
/// <param name="Value">The published number. For a one-sided claim it is the bound, and for a range it is the middle.</param>
/// <param name="Words">The value as the paper gives it.</param>
internal sealed record Expectation(double Value, double? Low, double? High, string Words, Tolerance Tolerance)
{
    public static Expectation Above(double bound) => new(bound, bound, null, $"> {Number(bound)}", Tolerance.None);

    public static Expectation Below(double bound) => new(bound, null, bound, $"< {Number(bound)}", Tolerance.None);

    public static Expectation Between(double low, double high) =>
        new((low + high) / 2, low, high, $"{Number(low)} to {Number(high)}", Tolerance.None);

    public static Expectation Exactly(double count) => new(count, count, count, Number(count), Tolerance.None);

    /// <summary>
    /// A range includes its ends. A one-sided bound is strict, so that "no change" cannot count as an increase.
    /// </summary>
    public bool Admits(double value) =>
        (Low, High) switch
        {
            ({ } low, { } high) => value >= low && value <= high,
            ({ } low, null) => value > low,
            _ => value < High,
        };
}

/// <summary>
/// How far our value may be from a published one. A tolerance applies to a whole kind of claim, never to one claim.
/// </summary>
internal sealed record Tolerance(string Words, double Share, string Reason, double Least = 0)
{
    public static Tolerance None { get; } = new("none", 0, "The paper gives a range, a bound or a count, which ours must meet.");

    public static Tolerance SameEquations { get; } =
        new("3 %", 0.03, "The equations and constants are the paper's. Only the solver differs, whose grid the paper omits.");

    public static Tolerance BorrowedChannels { get; } =
        new(
            "10 % or 0.5 mV",
            0.1,
            "The cell has the paper's sections, but the paper prints neither their branching nor the channels' constants.",
            Least: 0.5
        );

    public static Tolerance Patients { get; } =
        new(
            "15 %",
            0.15,
            "In simulation, the paper's staircase of 125 trials misses a threshold by 0.03 log10 units RMS. That makes a "
                + "95 % interval of 15 % for a ratio of two thresholds, averaged over two patients. Matches are held to the same."
        );

    public static Tolerance Approximate { get; } =
        new("20 %", 0.2, "The paper gives a round figure, or got it from a traced cell for which ours is a stand-in.");

    public Expectation Of(double published)
    {
        double margin = Math.Max(Least, Share * Math.Abs(published));
        return new(published, published - margin, published + margin, Number(published), this);
    }
}

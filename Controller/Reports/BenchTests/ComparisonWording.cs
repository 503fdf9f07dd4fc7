using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.TestWording;

namespace RetinaHil.Controller.Reports.BenchTests;

internal static class ComparisonWording
{
    public static readonly string[] Headings = ["Test", "Quantity", "On", "Before", "Now", "Change", "Trend"];

    public static string Summary(Comparison c)
    {
        var trends = c.Results.CountBy(result => result.Trend).OrderBy(trend => trend.Key);
        return $"{c.Serial}, against run {c.EarlierRunId} of {c.EarlierStarted.UtcDateTime:yyyy-MM-dd}: "
            + string.Join(
                ", ",
                trends.Select(t =>
                    $"{t.Value} {(t.Key == Trend.Same ? "the same within their intervals" : Wording.Words(t.Key))}"
                )
            )
            + "."
            + (
                c.Unmatched + c.Dropped > 0
                    ? $" Not compared: {c.Unmatched} in this run alone, and {c.Dropped} in that one alone."
                    : ""
            );
    }

    /// <summary>The results that differ, worst first. A result that is missing because of a bad connection gets no row.</summary>
    public static IEnumerable<string[]> Rows(Comparison comparison) =>
        from row in comparison.Results
        where row.Trend != Trend.Same && !comparison.Results.Any(other => Explains(other, row))
        orderby row.Trend
        select new[]
        {
            row.Test,
            Name(row.After),
            row.After.Subject,
            Shown(row.Before),
            Shown(row.After),
            Change(row),
            Wording.Words(row.Trend),
        };

    private static bool Explains(ComparedResult cause, ComparedResult row) =>
        cause.After is { Quantity: ResultRecord.Connection, IsUnmet: true }
        && row.After.Quantity != ResultRecord.Connection
        && (cause.Test, cause.After.Subject) == (row.Test, row.After.Subject);

    private static string Shown(ResultRecord result) => Value(result) is { Length: > 0 } value ? value : "not measured";

    /// <summary>The change. It is also given in per cent if the quantity is a magnitude, and not an error near zero.</summary>
    private static string Change(ComparedResult row)
    {
        if (row.Change is not { } change)
        {
            return "";
        }

        string percent = row.Before is { Unit: "ohm" or "nF" or "nC" or "mC/cm2", Low: > 0, Value: { } size }
            ? $" ({Wording.Signed(100 * change / size, "%")})"
            : "";
        return (change > 0 ? "+" : "") + Figure(change, row.After.Unit) + percent;
    }
}

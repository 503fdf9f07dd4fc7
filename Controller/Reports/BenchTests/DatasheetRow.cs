using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.TestWording;

namespace RetinaHil.Controller.Reports.BenchTests;

/// <summary>One quantity of one test, over all its channels and conditions.</summary>
internal sealed record DatasheetRow(
    string Quantity,
    string Limit,
    string Least,
    string Typical,
    string Most,
    string Status,
    string Where
)
{
    public static IEnumerable<DatasheetRow> Of(TestRecord test) =>
        test
            .Results.GroupBy(result => result.Quantity)
            .OrderBy(alike => alike.Key != ResultRecord.Connection)
            .Select(alike => Of([.. alike]));

    /// <summary>Empty if there is no limit, and so no verdict.</summary>
    public static string StatusOf(ResultRecord result) =>
        result.Status == ResultStatus.NoLimit ? "" : Wording.Words(result.Status);

    private static DatasheetRow Of(ResultRecord[] results)
    {
        ResultRecord[] ranked = [.. results.Where(r => r.Low is not null).OrderBy(r => r.Value ?? r.Low)];
        var worst = results.MinBy(result =>
            result switch
            {
                { Status: ResultStatus.Fail } => 0,
                { IsUnmet: true } => 1,
                { Status: ResultStatus.NotMeasured } => 3,
                _ => 2,
            }
        )!;
        string At(Index place) => ranked.Length == 0 ? "" : Value(ranked[place]);
        string states = string.Join(
            ", ",
            results.Where(r => r.State is not null).CountBy(Value).Select(state => $"{state.Value} {state.Key}")
        );
        return new(
            Name(worst.Quantity),
            Limits(worst),
            ranked.Length > 1 ? At(0) : "",
            states + At(ranked.Length / 2),
            ranked.Length > 1 ? At(^1) : "",
            StatusOf(worst),
            worst.IsUnmet
                ? Wording.Shortlist([.. results.Where(r => r.Status == worst.Status).Select(r => r.Subject).Distinct()])
                : ""
        );
    }
}

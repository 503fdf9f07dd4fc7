using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Workflows.Studies;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Workflows.Papers;

internal sealed record Chapter(Paper Paper, Figure[] Figures)
{
    public Claim[] Claims { get; } = [.. Figures.SelectMany(figure => figure.Claims)];
}

/// <summary>
/// The results of <c>reproduce</c>, for the terminal, for <c>--json</c>, and for an HTML report with a CSV file.
/// </summary>
/// <param name="Caveats">What this run left out or made smaller.</param>
internal sealed record Reproduction(Chapter[] Chapters, string[] Caveats)
{
    private const string ClaimsFile = "reproduce-claims.csv";

    public Claim[] Claims => [.. Chapters.SelectMany(chapter => chapter.Claims)];

    /// <returns>The page's path.</returns>
    public string Write(string folder)
    {
        var table = Tabulate();
        OutputFolder.Write(folder, ClaimsFile, writer => CsvOutput.Write(writer, table.Columns, table.Rows));
        return Page.Write(folder, "reproduce.html", "reproduce.liquid", View());
    }

    public static string Agreement(Claim[] claims)
    {
        string agreeing = $"{claims.Count(c => c.Agrees)} of {claims.Length} claims agree";
        int tuned = claims.Count(c => c is { Agrees: true, Tuning: not null });
        return tuned > 0 ? $"{agreeing}, {tuned} of them not blind." : $"{agreeing}.";
    }

    public static string Ours(Claim claim) => claim.Value is { } value ? Number(value, 3) : "none";

    public static IEnumerable<string> Marks(Claim claim) =>
        new[]
        {
            claim.Origin == Origin.Printed ? null : Words(claim.Origin),
            claim.Tuning is null ? null : "not blind",
        }.OfType<string>();

    public ResultTable Tabulate() =>
        ResultTable.Of(
            "claims",
            Chapters.SelectMany(chapter => chapter.Claims, (chapter, claim) => (chapter.Paper, Claim: claim)),
            ("paper", c => c.Paper.Name),
            ("claim", c => c.Claim.Text),
            ("published", c => c.Claim.Published.Value),
            ("computed", c => c.Claim.Value),
            ("unit", c => c.Claim.Unit),
            ("agrees", c => c.Claim.Agrees),
            ("where", c => c.Claim.Where),
            ("origin", c => c.Claim.Origin),
            ("published_as", c => c.Claim.Published.Words),
            ("tolerance", c => c.Claim.Published.Tolerance.Words),
            ("low", c => c.Claim.Published.Low),
            ("high", c => c.Claim.Published.High),
            ("tolerance_reason", c => c.Claim.Published.Tolerance.Reason),
            ("cause", c => c.Claim.Explanation),
            ("blind", c => c.Claim.Tuning is null),
            ("tuning", c => c.Claim.Tuning),
            ("note", c => c.Claim.Note)
        );

    /// <summary>
    /// A remark that several claims share is printed once under their table. Each claim refers to it by number.
    /// </summary>
    private static object View(Figure figure)
    {
        static IEnumerable<string> Remarks(Claim c) =>
            new[]
            {
                c.Note,
                c.Explanation is { } cause ? $"Why it differs: {cause}" : null,
                c.Tuning is { } tuning ? $"Not blind: {tuning}" : null,
            }.OfType<string>();
        string[] remarks = [.. figure.Claims.SelectMany(Remarks).Distinct()];
        return new
        {
            figure.Title,
            figure.Text,
            figure.Charts,
            Table = figure.Table is { } sheet ? new { sheet.Headings, Rows = sheet.Text } : null,
            Remarks = remarks,
            Claims = figure.Claims.Select(c => new
            {
                c.Where,
                c.Text,
                c.Unit,
                c.Agrees,
                Published = c.Published.Words,
                Ours = Ours(c),
                Tolerance = c.Published.Tolerance.Words,
                Marks = Marks(c),
                Remarks = string.Join(", ", Remarks(c).Select(remark => 1 + Array.IndexOf(remarks, remark)).Order()),
            }),
        };
    }

    private object View() =>
        new
        {
            Title = "The papers, reproduced",
            Tally = Agreement(Claims),
            Caveats,
            File = ClaimsFile,
            Tolerances = Claims.Select(claim => claim.Published.Tolerance).Distinct().OrderBy(tolerance => tolerance.Share),
            Chapters = Chapters.Select(chapter => new
            {
                chapter.Paper.Name,
                chapter.Paper.Title,
                chapter.Paper.Citation,
                Tally = Agreement(chapter.Claims),
                Figures = chapter.Figures.Select(View),
            }),
        };
}

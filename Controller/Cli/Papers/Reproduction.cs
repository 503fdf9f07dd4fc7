using RetinaHil.Controller.Cli.Cells;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli.Papers;

internal sealed record Chapter(Paper Paper, Figure[] Figures)
{
    public Claim[] Claims { get; } = [.. Figures.SelectMany(figure => figure.Claims)];
}

/// <summary>What <c>reproduce</c> found, for the screen, for <c>--json</c>, and as a page with its claims as CSV.</summary>
/// <param name="Caveats">What this run left out or made smaller.</param>
internal sealed record Reproduction(Chapter[] Chapters, string[] Caveats)
{
    private const string ClaimsFile = "reproduce-claims.csv";

    private Claim[] Claims => [.. Chapters.SelectMany(chapter => chapter.Claims)];

    public void Show(Request request, string folder)
    {
        var (terminal, sheet) = (request.Terminal, Tabulate());
        OutputFolder.Write(folder, ClaimsFile, writer => CsvOutput.Write(writer, sheet.Columns, sheet.Rows));
        string page = Page.Write(folder, "reproduce.html", "reproduce.liquid", View());
        if (request.Flags.WantsJson(request.Parsed))
        {
            terminal.Json(
                new
                {
                    Claims = sheet.Rows.Select(row => sheet.Columns.Zip(row).ToDictionary()),
                    Agreeing = Claims.Count(claim => claim.Agrees),
                    Differing = Claims.Count(claim => !claim.Agrees),
                    Notes = Caveats,
                    Report = page,
                }
            );
            return;
        }

        foreach (var chapter in Chapters)
        {
            terminal.Line($"{chapter.Paper.Title}: {Tally(chapter.Claims)}");
            terminal.Table(
                ["Where", "Claim", "Published", "Ours", "Unit", "Tolerance", "Verdict", "Marks"],
                chapter.Claims.Select(c =>
                    new[]
                    {
                        c.Where,
                        c.Text,
                        c.Published.Words,
                        Ours(c),
                        c.Unit,
                        c.Published.Tolerance.Words,
                        c.Agrees ? "agrees" : "DIFFERS",
                        string.Join(", ", Marks(c)),
                    }
                )
            );
        }

        string[] lines =
        [
            .. Caveats,
            $"{Tally(Claims)} The report has the figures, and what is known of each difference.",
            $"Report: {page}",
        ];
        Array.ForEach(lines, terminal.Line);
    }

    private static string Tally(Claim[] claims) =>
        $"{claims.Count(c => c.Agrees)} of {claims.Length} claims agree"
        + (
            claims.Count(c => c is { Agrees: true, Tuning: not null }) is > 0 and var tuned
                ? $", {tuned} of them not blind."
                : "."
        );

    private static string Ours(Claim claim) => claim.Value is { } value ? Number(value, 3) : "none";

    private static IEnumerable<string> Marks(Claim claim) =>
        new[]
        {
            claim.Origin == Origin.Printed ? null : Words(claim.Origin),
            claim.Tuning is null ? null : "not blind",
        }.OfType<string>();

    private ResultTable Tabulate() =>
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

    /// <summary>A remark that several claims share stands once under their table, and each points to it by a number.</summary>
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
            Tally = Tally(Claims),
            Caveats,
            File = ClaimsFile,
            Tolerances = Claims.Select(claim => claim.Published.Tolerance).Distinct().OrderBy(tolerance => tolerance.Share),
            Chapters = Chapters.Select(chapter => new
            {
                chapter.Paper.Name,
                chapter.Paper.Title,
                chapter.Paper.Citation,
                Tally = Tally(chapter.Claims),
                Figures = chapter.Figures.Select(View),
            }),
        };
}

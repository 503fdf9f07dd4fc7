using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Input.Tables;
using RetinaHil.Controller.Workflows.Papers;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class ReproduceCommand()
    : StudyCommand(
        "reproduce",
        "Recompute the claims of the four source papers with our models, and redraw their figures. Takes a few minutes, "
            + "mostly for the thesis. Fires nothing, and exits with 0 even where a claim does not agree"
    )
{
    private readonly Argument<string?> paper = new("PAPER")
    {
        Description = $"{string.Join(", ", Paper.All.Select(one => one.Name))}, all of those, or percepts [default: all]",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Flag data =
            new(
                "data",
                "FILE",
                "pulse2percept's horsager2009.csv, to compare with the patients. For percepts, the folder of its other data"
            ),
        population =
            new(
                "population",
                "N",
                $"The thesis's cells, and as many axons; fewer are quicker [default: {ThesisPaper.Members}, as published]"
            ),
        seed = new("seed", "N", "Seeds their places [default: 1]");

    protected override IEnumerable<Flag> Flags => [data, population, seed];

    protected override IEnumerable<Argument> Arguments => [paper];

    protected override void Run(Request request)
    {
        var papers = ReadPapers(request.Parsed.GetValue(paper) ?? "all");
        bool isPercepts = papers.Contains(Paper.Percepts);
        var choices = new Choices(
            request[data] is { } path && !isPercepts
                ? PatientData.Read(request.Terminal.Read(path.Text(), Table.MaxMegabytes))
                : [],
            request[population]?.Count(1, 10_000) ?? ThesisPaper.Members,
            request[seed]?.Count(0, int.MaxValue) ?? 1
        )
        {
            PerceptFolder = isPercepts ? FolderOf(request[data]) : "",
        };
        request.Warn(
            from use in new (Flag Flag, Paper Paper)[]
            {
                (data, isPercepts ? Paper.Percepts : Paper.Horsager),
                (population, Paper.Thesis),
                (seed, Paper.Thesis),
            }
            where request[use.Flag] is not null && !papers.Contains(use.Paper)
            select $"{use.Flag.Name} has no effect here; it is for '{use.Paper.Name}'"
        );
        string[] caveats =
        [
            .. papers.Contains(Paper.Horsager) ? HorsagerPaper.Caveats(choices.Patients) : [],
            .. papers.Contains(Paper.Thesis) ? ThesisPaper.Caveats(choices) : [],
        ];

        // The folder is created first, so that an error appears now and not after minutes of work.
        string folder = OutputFolder.Ensure(request.Flags.Folder(request.Parsed));
        var chapters = new List<Chapter>();
        foreach (var (i, one) in papers.Index())
        {
            request.Terminal.Note($"Computing {one.Name} ({i + 1} of {papers.Length})");
            chapters.Add(new Chapter(one, request.Compute(monitor => one.Redraw(choices, monitor).ToArray())));
        }

        var found = new Reproduction([.. chapters], caveats);
        Show(found, found.Write(folder), request);
    }

    private static void Show(Reproduction found, string page, Request request)
    {
        var terminal = request.Terminal;
        if (request.Flags.WantsJson(request.Parsed))
        {
            var table = found.Tabulate();
            terminal.Json(
                new
                {
                    Claims = table.Rows.Select(row => table.Columns.Zip(row).ToDictionary()),
                    Agreeing = found.Claims.Count(claim => claim.Agrees),
                    Differing = found.Claims.Count(claim => !claim.Agrees),
                    Notes = found.Caveats,
                    Report = page,
                }
            );
            return;
        }

        foreach (var chapter in found.Chapters)
        {
            terminal.Line($"{chapter.Paper.Title}: {Reproduction.Agreement(chapter.Claims)}");
            terminal.Table(
                ["Where", "Claim", "Published", "Ours", "Unit", "Tolerance", "Verdict", "Marks"],
                chapter.Claims.Select(c =>
                    new[]
                    {
                        c.Where,
                        c.Text,
                        c.Published.Words,
                        Reproduction.Ours(c),
                        c.Unit,
                        c.Published.Tolerance.Words,
                        c.Agrees ? "agrees" : "DIFFERS",
                        string.Join(", ", Reproduction.Marks(c)),
                    }
                )
            );
        }

        string[] lines =
        [
            .. found.Caveats,
            $"{Reproduction.Agreement(found.Claims)} The report has the figures, and what is known of each difference.",
            $"Report: {page}",
        ];
        Array.ForEach(lines, terminal.Line);
    }

    /// <param name="given">The folder, or any file in it.</param>
    private static string FolderOf(Node? given)
    {
        string path = given?.Text()
            ?? throw new Location("reproduce percepts").Error("give the folder of the patients' data with --data");
        return File.Exists(path) ? Path.GetDirectoryName(path) ?? "" : path;
    }

    private static Paper[] ReadPapers(string typed)
    {
        var name = new Scalar(new Location("reproduce"), typed.Replace('_', '-'));

        // The hint after a typo lists the short names alone.
        return Paper.All.FirstOrDefault(one => one.Names.Any(name.Is)) is { } named
            ? [named]
            : name.OneOf([
                .. Paper.All.Select(one => (one.Name, new[] { one })),
                ("all", Paper.All),
                (Paper.Percepts.Name, [Paper.Percepts]),
            ]);
    }
}

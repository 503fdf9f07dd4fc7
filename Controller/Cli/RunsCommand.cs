using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.BenchTests;
using RetinaHil.Controller.Reports.Exports;
using RetinaHil.Controller.Reports.Runs;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Cli;

internal sealed class RunsCommand(GlobalFlags flags, Terminal terminal)
{
    private const string Latest = "latest";

    private readonly Argument<string> id = IdArgument();
    private readonly Flag format = new("format", "csv|json|html|junit", "[default: csv]");
    private readonly Flag with = new("with", "RUN", "[default: the latest earlier run with the same serial number and tests]");

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var runs = new RunsCommand(flags, terminal);
        var list = new Command("list", "List the stored runs, newest first");
        var show = new Command("show", "Show one run with every measurement") { runs.id };
        var export = new Command("export", "Write one run as files, into its own folder under --out") { runs.id, runs.format };
        var compare = new Command("compare", "Compare a run's bench tests with an earlier run of the same device")
        {
            runs.id,
            runs.with,
        };
        compare.SetAction(runs.Compare);
        list.SetAction(runs.List);
        show.SetAction(runs.Show);
        export.SetAction(runs.Export);
        return new Command("runs", "Read the run store that is in the --out folder") { list, show, export, compare };
    }

    public static Argument<string> IdArgument() =>
        new("RUN") { Description = "A run's id, or a part of it that no other has", DefaultValueFactory = _ => Latest };

    private void List(ParseResult parsed)
    {
        using var store = OpenExisting(parsed);
        var runs = store?.List() ?? [];
        if (flags.WantsJson(parsed))
        {
            terminal.Json(new { Runs = runs });
        }
        else if (runs.Count == 0)
        {
            terminal.Line($"There are no runs in {flags.Folder(parsed)}. Another folder can be named with --out.");
        }
        else
        {
            terminal.Table(
                ["Run", "Started (UTC)", "Protocol", "Bench", "Steps", "Verdict"],
                runs.Select(run =>
                    new[]
                    {
                        run.RunId,
                        $"{run.Started.UtcDateTime:yyyy-MM-dd HH:mm}",
                        run.Protocol,
                        run.Bench + (run.Simulated ? " (simulated)" : ""),
                        $"{run.Steps}",
                        run.Verdict,
                    }
                )
            );
        }
    }

    private void Show(ParseResult parsed)
    {
        using var store = OpenExisting(parsed);
        RunView.Show(Find(parsed, store), terminal, flags.WantsJson(parsed), detailed: true);
    }

    private void Export(ParseResult parsed)
    {
        string kind = format.In(parsed)?.OneOf(("csv", "csv"), ("json", "json"), ("html", "html"), ("junit", "junit")) ?? "csv";
        using var store = OpenExisting(parsed);
        var run = Find(parsed, store);
        string folder = Path.Combine(flags.Folder(parsed), Path.GetFileName(run.RunId));
        string[] files = kind switch
        {
            "json" => new RunExport(store!, run, folder).WriteJson(),
            "html" => [RunReport.Write(run, store!, folder)],
            "junit" => [JUnitExport.Write(run, folder)],
            _ => new RunExport(store!, run, folder).WriteCsv(),
        };
        if (flags.WantsJson(parsed))
        {
            terminal.Json(new { run.RunId, Files = files });
        }
        else
        {
            Array.ForEach(files, terminal.Line);
        }
    }

    private int Compare(ParseResult parsed)
    {
        using var store = OpenExisting(parsed);
        var run = Find(parsed, store);
        var comparison = parsed.GetValue(with) is { } other
            ? Comparison.Of(run, Find(parsed, store, other))
            : Comparison.WithEarlier(run, store!);
        if (comparison is not { Results.IsEmpty: false })
        {
            string problem = (run.Serial, comparison) switch
            {
                (null, _) => "it has no serial number, so its device is not known; give 'run' one with --serial",
                ({ } serial, null) =>
                    $"no earlier run of {Spelling.Quote(serial)} here shares a bench test under the same conditions",
                _ => "the two runs share no bench test under the same conditions",
            };
            throw new Location($"run {run.RunId}").Error(problem);
        }

        if (flags.WantsJson(parsed))
        {
            terminal.Json(comparison);
        }
        else
        {
            DatasheetView.Show(comparison, terminal);
        }

        return comparison.Regressions > 0 ? ExitCode.Failed : ExitCode.Passed;
    }

    private RunStore? OpenExisting(ParseResult parsed) => RunStore.OpenExisting(flags.Folder(parsed));

    private RunRecord Find(ParseResult parsed, RunStore? store, string? wanted = null) =>
        Find(wanted ?? parsed.GetRequiredValue(id), store, flags.Folder(parsed));

    public static RunRecord Find(string wanted, RunStore? store, string folder)
    {
        var ids = (store?.List() ?? []).Select(run => run.RunId);
        var at = new Location(folder);
        return (
            wanted == Latest ? ids.Take(1) : ids.Where(runId => runId.Contains(wanted, StringComparison.Ordinal))
        ).ToArray() switch
        {
            [var only] => store!.Load(only),
            [] => throw at.Error(
                $"there is no run {Spelling.Quote(wanted)} here; see 'runs list', or name another folder with --out"
            ),
            var several => throw at.Error($"{several.Length} runs match {Spelling.Quote(wanted)}; give more of the id"),
        };
    }
}

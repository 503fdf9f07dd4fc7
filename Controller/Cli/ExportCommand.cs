using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Workflows.Stg;

namespace RetinaHil.Controller.Cli;

internal static class ExportCommand
{
    private const string Caveat =
        "MC_Stimulus II has never imported a file from RetinaHil. Play each on a resistor first, and check it on a scope.";

    public static Command Create(GlobalFlags flags, Terminal terminal)
    {
        var file = new Argument<string>("PROTOCOL") { Description = "A protocol file" };
        var command = new Command(
            "export",
            "Check a protocol, and write each step as an ASCII file for a Multi Channel Systems STG. Fires nothing"
        )
        {
            file,
            flags.Bench,
        };
        command.SetAction(parsed =>
        {
            var bench = flags.ReadBench(parsed);
            using var states = terminal.OpenStates();
            var protocol = terminal.Read(parsed.GetValue(file)!, YamlLoader.MaxMegabytes);
            var export = StgExport.Make(protocol, bench, BenchHistory.Find(bench, states).Read(), flags.Folder(parsed));
            var check = CheckResult.Of(export.Steps, bench.Name, export.LimitProfile);
            if (flags.WantsJson(parsed))
            {
                terminal.Json(new { check.Approved, check.Violations, check.Steps, export.Files, Note = Caveat });
            }
            else
            {
                Show(export, check.Approved, terminal);
            }

            return check.Approved ? ExitCode.Passed : ExitCode.Refused;
        });
        return command;
    }

    private static void Show(StgExport export, bool approved, Terminal terminal)
    {
        if (!approved)
        {
            RunView.ShowNotes(export.Steps, terminal, int.MaxValue);
            terminal.Conclude("refused", good: false, "No file was written.");
            return;
        }

        terminal.Table(
            ["File", "Step", "Closest limit"],
            RunView
                .Select(export.Steps)
                .Select(s => new[] { Path.GetFileName(export.Files[s.Step - 1]), Wording.Title(s), Wording.Closest(s) })
        );
        RunView.ShowNotes(export.Steps, terminal, int.MaxValue);
        terminal.Line(Caveat);
        terminal.Conclude("approved", good: true, $"Nothing was fired. Files: {Path.GetDirectoryName(export.Files[0])}");
    }
}

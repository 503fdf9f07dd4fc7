using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.BenchTests;
using static RetinaHil.Controller.Messages.TestWording;

namespace RetinaHil.Controller.Cli;

/// <summary>Shows a run's bench tests on the terminal.</summary>
internal static class DatasheetView
{
    public static void Show(IEnumerable<StepRecord> steps, Terminal terminal, bool detailed)
    {
        StepRecord[] tests = [.. steps.Where(step => step.Test is not null)];
        if (tests.Length == 0)
        {
            return;
        }

        terminal.Table(
            ["Test", "Quantity", "Limit", "Least", "Median", "Most", "Result", "On"],
            from step in tests
            from row in DatasheetRow.Of(step.Test!).DefaultIfEmpty(new("", "", "", "", "", Wording.Words(step.Verdict), ""))
            select new[] { Wording.Title(step), row.Quantity, row.Limit, row.Least, row.Typical, row.Most, row.Status, row.Where }
        );
        foreach (var step in tests)
        {
            foreach (string note in step.Test!.Notes)
            {
                terminal.Line(tests.Length > 1 ? $"Step {step.Step}: {note}" : note);
            }
        }

        foreach (var step in tests.Where(step => detailed && !step.Test!.Results.IsEmpty))
        {
            terminal.Line($"Step {step.Step}. {Wording.Title(step)}: {step.Test!.Conditions}.");
            terminal.Table(
                ["On", "Quantity", "Measured", "Limit", "Result", "Note"],
                step.Test.Results.Select(r =>
                    new[] { r.Subject, Name(r), Reading(r), Limits(r), DatasheetRow.StatusOf(r), r.Note ?? "" }
                )
            );
        }
    }

    public static void Show(Comparison comparison, Terminal terminal)
    {
        if (ComparisonWording.Rows(comparison).ToArray() is { Length: > 0 } rows)
        {
            terminal.Table(ComparisonWording.Headings, rows);
        }

        terminal.Line((comparison.Simulated ? "SIMULATED. " : "") + ComparisonWording.Summary(comparison));
    }
}

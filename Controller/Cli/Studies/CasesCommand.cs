using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Controller.Workflows.Studies;
using RetinaHil.Models.Cells;
using RetinaHil.Models.Cells.Trials;

namespace RetinaHil.Controller.Cli.Studies;

internal sealed class CasesCommand()
    : StudyCommand("cell", $"Add a {CasesOutput.Predicted} column to a table of cells, electrodes and pulses")
{
    private const string OutcomeColumn = "predicted_outcome";

    private readonly Flag file =
            new(
                "cases",
                "FILE",
                $"A CSV or .xlsx file with the columns {string.Join(", ", CellCases.Required)}; dt_ms and swc are optional"
            )
            {
                Required = true,
            };

    private readonly Flag sheet = GlobalFlags.NewSheet();

    private readonly ShapeFlags shape = new("A traced shape, for the rows that name none [default: the cell's own]");

    private readonly Sharding sharding = new();

    protected override IEnumerable<Flag> Flags => [file, sheet, .. shape.All, .. sharding.Flags];

    protected override void Run(Request request)
    {
        var cells = new CellReader();
        var (table, cases) = CellCases.Read(
            request.Terminal.ReadTable(request[file]!.Text(), Table.MaxMegabytes, request[sheet]),
            cells,
            request.Given(shape.All)
        );
        request.Warn(cells.Warnings);
        if (sharding.Find(request, cases) is not { } found)
        {
            return;
        }

        string[] LinesWhere(Func<int, bool> holds) => [.. table.Rows.Where((_, i) => holds(i)).Select(row => $"{row.At.Line}")];
        request.Warn(
            from outcome in Enum.GetValues<ThresholdOutcome>()
            let lines = LinesWhere(i => found[i].Outcome == outcome)
            where outcome != ThresholdOutcome.Found && lines.Length > 0
            select $"line {Wording.Shortlist(lines)}: {Threshold.Explain(outcome)}, so {CasesOutput.Predicted} is empty."
        );
        request.Warn(
            from i in Enumerable.Range(0, cases.Length)
            where found[i].Ua is not null
            from warning in cases[i].Cell.WarningsFor(cases[i].Feeds[0].Source)
            group $"{table.Rows[i].At.Line}" by warning into lines
            select $"line {Wording.Shortlist([.. lines])}: {lines.Key}."
        );

        string[] added = found.All(t => t.Outcome == ThresholdOutcome.Found)
            ? [CasesOutput.Predicted]
            : [CasesOutput.Predicted, OutcomeColumn];
        new CasesOutput(table, CellCases.Numbers, [CasesOutput.Predicted, OutcomeColumn]).Show(
            added,
            found.Select(t => new object?[] { t.Ua, t.Outcome }.Take(added.Length)),
            path => new
            {
                Model = "cell",
                File = path,
                Cases = found.Select(
                    (t, i) =>
                        new
                        {
                            table.Rows[i].At.Line,
                            Cell = cases[i].Cell.Name,
                            PredictedUa = ResultTable.Round(t.Ua),
                            t.Outcome,
                        }
                ),
            },
            request.Parsed,
            request.Flags,
            request.Terminal
        );
    }
}

using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports;
using RetinaHil.Controller.Workflows.Studies;

namespace RetinaHil.Controller.Cli.Studies;

/// <summary>What a study found, for the screen, for <c>--json</c>, and as a page with its tables beside it as CSV.</summary>
/// <param name="Charts">Drawn only if the page is written.</param>
internal sealed record Findings(string Title, string[] Lines, ResultTable[] Sheets, Func<IEnumerable<Chart>> Charts)
{
    /// <summary>Further keys of the JSON object.</summary>
    public OrderedDictionary<string, object?> Values { get; init; } = [];

    /// <summary>With <c>--json</c> and no <c>--out</c>, no file is written.</summary>
    public void Show(Request request)
    {
        var (name, parsed, flags, terminal, _) = request;
        string? page = flags.WantsJson(parsed) && request[flags.Out] is null ? null : Save(flags.Folder(parsed), name);
        if (flags.WantsJson(parsed))
        {
            var tables = Sheets.Select(sheet =>
                KeyValuePair.Create(sheet.Name, (object?)sheet.Rows.Select(row => sheet.Columns.Zip(row).ToDictionary()))
            );
            terminal.Json(
                new OrderedDictionary<string, object?>([.. Values, .. tables, new("notes", Lines), new("report", page)])
            );
            return;
        }

        Array.ForEach(Lines, terminal.Line);
        foreach (var sheet in Sheets.Where(sheet => !sheet.IsLong))
        {
            terminal.Table(sheet.Headings, sheet.Text);
        }

        terminal.Line($"Report: {page}");
    }

    private string Save(string folder, string name)
    {
        Chart[] charts = [.. Charts()];
        string[] files =
        [
            .. Sheets.Select(sheet =>
                Path.GetFileName(
                    OutputFolder.Write(folder, $"{name}-{sheet.Name}.csv", writer =>
                        CsvOutput.Write(writer, sheet.Columns, sheet.Rows)
                    )
                )
            ),
        ];
        var tables = Sheets.Where(sheet => !sheet.IsLong).Select(sheet => new { sheet.Headings, Rows = sheet.Text });
        return Page.Write(
            folder,
            $"{name}.html",
            "study.liquid",
            new
            {
                Title,
                Lines,
                Tables = tables,
                Charts = charts,
                Files = files,
            }
        );
    }
}

using RetinaHil.Controller.Input;
using RetinaHil.Controller.Reports;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>
/// A study's results, for the terminal, for <c>--json</c>, and for an HTML report with its tables as CSV files.
/// </summary>
/// <param name="Charts">Drawn only if the page is written.</param>
internal sealed record Findings(string Title, string[] Lines, ResultTable[] Sheets, Func<IEnumerable<Chart>> Charts)
{
    /// <summary>Further keys of the JSON object.</summary>
    public OrderedDictionary<string, object?> Values { get; init; } = [];

    /// <summary>Warnings that the command writes to standard error.</summary>
    public string[] Warnings { get; init; } = [];

    /// <returns>The path of the page.</returns>
    public string Save(string folder, string name)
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

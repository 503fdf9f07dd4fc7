using System.CommandLine;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;

namespace RetinaHil.Controller.Cli.Studies;

/// <summary>Writes a table of cases with predictions added. The table keeps its separator and decimal mark.</summary>
/// <param name="Numbers">The numeric columns, from which the decimal mark is detected.</param>
/// <param name="Replaced">The columns of an earlier prediction, which are dropped.</param>
internal sealed record CasesOutput(Table Table, string[] Numbers, string[] Replaced)
{
    public const string Predicted = "predicted_ua";

    /// <summary>Writes the table to standard output, or to a file under <c>--out</c>.</summary>
    /// <param name="values">For each row, its cells in the <paramref name="added"/> columns.</param>
    /// <param name="json">Makes the <c>--json</c> result from the path of the written file.</param>
    public void Show(
        string[] added,
        IEnumerable<IEnumerable<object?>> values,
        Func<string?, object> json,
        ParseResult parsed,
        GlobalFlags flags,
        Terminal terminal
    )
    {
        int[] kept = [.. Enumerable.Range(0, Table.Header.Length).Except(Replaced.Select(Table.Column).OfType<int>())];
        char mark = Table.UsesDecimalComma(Numbers) ? ',' : '.';
        object? Format(object? value) => value is double number ? Wording.Number(number, 7).Replace('.', mark) : value;
        void WriteCsv(TextWriter writer) =>
            CsvOutput.Write(
                writer,
                kept.Select(i => Table.Header[i]).Concat(added),
                Table.Rows.Zip(values, (row, own) => kept.Select(i => row.Cells[i]).Concat(own.Select(Format))),
                Table.Separator
            );

        string? file = flags.Out.In(parsed) is null
            ? null
            : OutputFolder.Write(
                flags.Folder(parsed),
                $"{Path.GetFileNameWithoutExtension(Table.HeaderAt.Source)}-predicted.csv",
                WriteCsv
            );
        if (flags.WantsJson(parsed))
        {
            terminal.Json(json(file));
        }
        else if (file is not null)
        {
            terminal.Line($"{Wording.Count(Table.Rows.Count, "prediction")} written to {file}");
        }
        else
        {
            WriteCsv(terminal.Output);
        }
    }
}

using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using CsvHelper.Configuration;

namespace RetinaHil.Controller.Input;

internal static partial class CsvOutput
{
    /// <summary>A null cell is left empty, and an enum is written as its word.</summary>
    public static void Write(
        TextWriter output,
        IEnumerable<string> header,
        IEnumerable<IEnumerable<object?>> rows,
        string separator = ","
    )
    {
        var configuration = new CsvConfiguration(CultureInfo.InvariantCulture) { Delimiter = separator, NewLine = "\n" };
        using var csv = new CsvWriter(output, configuration, leaveOpen: true);
        foreach (var row in rows.Prepend(header))
        {
            foreach (object? cell in row)
            {
                string text = Format(cell);
                csv.WriteField(
                    text,
                    shouldQuote: text.AsSpan().ContainsAny("\"\r\n")
                        || text.Contains(separator, StringComparison.Ordinal)
                        || cell is string && text.AsSpan().ContainsAny(";\t")
                );
            }

            csv.NextRecord();
        }
    }

    private static string Format(object? cell) =>
        cell switch
        {
            // A spreadsheet would run this text as a formula. The apostrophe keeps it text; a signed number needs none.
            string text when text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] && !SignedNumber().IsMatch(text) => "'"
                + text,
            Enum word => Json.Word(word),
            bool flag => flag ? "true" : "false",
            double number => number.ToString("G12", CultureInfo.InvariantCulture),
            _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
        };

    [GeneratedRegex(@"\A[-+][0-9]*[.,]?[0-9]+([eE][-+]?[0-9]+)?\z", RegexOptions.NonBacktracking)]
    private static partial Regex SignedNumber();
}

using System.Globalization;
using RetinaHil.Controller.Messages;

namespace RetinaHil.Controller.Workflows.Studies;

/// <summary>A table of results. Its name and its columns are JSON keys, with the unit last.</summary>
internal sealed record ResultTable(string Name, string[] Columns, object?[][] Rows)
{
    /// <summary>True if the table is too long for the terminal or a report. It then goes only to JSON and CSV.</summary>
    public bool IsLong => Rows.Length > 40;

    public string[] Headings => [.. Columns.Select(CellWording.Heading)];

    public IEnumerable<string[]> Text => Rows.Select(row => row.Select(Format).ToArray());

    public static ResultTable Of<T>(string name, IEnumerable<T> items, params (string Key, Func<T, object?> Value)[] columns) =>
        new(name, [.. columns.Select(c => c.Key)], [.. items.Select(item => columns.Select(c => Tidy(c.Value(item))).ToArray())]);

    /// <summary>Rounds to the seven significant digits of single precision.</summary>
    public static double? Round(double? value) =>
        value is { } v ? double.Parse($"{v + 0.0:G7}", CultureInfo.InvariantCulture) : null;

    private static object? Tidy(object? cell) =>
        cell is double or float ? Round(Convert.ToDouble(cell, CultureInfo.InvariantCulture)) : cell;

    private static string Format(object? cell) =>
        cell switch
        {
            null => "–",
            double number => Wording.Number(number),
            bool flag => flag ? "yes" : "no",
            Enum word => Wording.Words(word),
            _ => $"{cell}",
        };
}

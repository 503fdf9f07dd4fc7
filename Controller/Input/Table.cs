using System.Text;
using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input;

/// <param name="Cells">As many as the header has.</param>
internal sealed record TableRow(Location At, string[] Cells);

/// <summary>
/// A CSV or TSV file as spreadsheets save it: any usual separator, either decimal mark, title rows and blank rows.
/// </summary>
internal sealed partial class Table
{
    public const int MaxMegabytes = 16;

    private const int MaxTitleRows = 50;

    private readonly string[] keys;
    private bool? usesDecimalPoint;

    private Table(string separator, TableRow header, List<TableRow> rows)
    {
        Separator = separator;
        HeaderAt = header.At;
        Header = header.Cells;
        keys = [.. Header.Select(KeyOf)];
        Rows = rows;
    }

    public string Separator { get; }

    public Location HeaderAt { get; }

    public string[] Header { get; }

    public IReadOnlyList<TableRow> Rows { get; }

    /// <summary>The header is the first row that names every one of the <paramref name="required"/> columns.</summary>
    public static Table Read(TextFile file, params string[] required)
    {
        var (separator, header) = Candidates(file)
            .DefaultIfEmpty((Separator: ",", Row: new TableRow(new Location(file.Path, 1), [])))
            .MaxBy(candidate => required.Intersect(candidate.Row.Cells.Select(KeyOf)).Count());
        string[] found = [.. header.Cells.Select(KeyOf)];
        if (required.Except(found).FirstOrDefault() is { } missing)
        {
            string near = Spelling.Nearest(missing, found.Except(required)) is { } typo ? $" (is '{typo}' meant to be it?)" : "";
            throw header.At.Error($"there is no column '{missing}'{near}; the header needs {string.Join(", ", required)}");
        }

        return Under(header, file, separator);
    }

    /// <summary>For columns that have no fixed names: the header is the first row that fits. Null if none does.</summary>
    public static Table? Read(TextFile file, Func<string[], bool> isHeader, int titleRows = MaxTitleRows) =>
        Candidates(file, titleRows)
            .Where(c => isHeader(c.Row.Cells))
            .Select(c => Under(c.Row, file, c.Separator))
            .FirstOrDefault();

    private static IEnumerable<(string Separator, TableRow Row)> Candidates(TextFile file, int titleRows = MaxTitleRows) =>
        from separator in RowReader.Separators
        from row in Records(file, separator).Take(titleRows)
        select (separator.ToString(), row);

    private static Table Under(TableRow header, TextFile file, string separator)
    {
        header = header with { Cells = header.Cells[..(Array.FindLastIndex(header.Cells, name => KeyOf(name).Length > 0) + 1)] };
        var rows = Records(file, separator[0], header.At.Line!.Value)
            .Where(row => row.At.Line > header.At.Line && !row.Cells.All(string.IsNullOrWhiteSpace))
            .Select(row => Fit(row, header.Cells.Length, separator))
            .ToList();
        return rows.Count > 0 ? new Table(separator, header, rows) : throw header.At.Error("the table has a header and no rows");
    }

    /// <summary>The place of a column, whatever its letter case and spacing; null if there is none.</summary>
    public int? Column(string key)
    {
        int first = Array.IndexOf(keys, key);
        if (first < 0)
        {
            return null;
        }

        if (first == Array.LastIndexOf(keys, key))
        {
            return first;
        }

        throw HeaderAt.Error($"two columns are named '{key}'");
    }

    /// <summary>
    /// Each row's cells in the given columns, without the empty ones. Numbers are rewritten with a decimal point. The file's
    /// decimal mark is taken from its unambiguous numbers. If there are none, a number such as 1,000 is refused.
    /// </summary>
    public IEnumerable<Mapping> Select(string[] numbers, string[] words)
    {
        var columns = numbers
            .Concat(words)
            .Select(key => (Key: key, Index: Column(key)))
            .Where(c => c.Index is not null)
            .ToArray();
        bool comma = UsesDecimalComma(numbers);
        return Rows.Select(row => new Mapping(
            row.At,
            [
                .. from column in columns
                let text = row.Cells[column.Index!.Value].Trim()
                where text.Length > 0
                let cell = new Scalar(row.At, text) { Label = column.Key }
                select new Entry(column.Key, row.At, numbers.Contains(column.Key) ? WithPoint(cell, comma) : cell),
            ]
        ));
    }

    public bool UsesDecimalComma(string[] numbers)
    {
        int[] columns = [.. numbers.Select(Column).OfType<int>()];
        return Rows.Any(row =>
            columns.Select(i => row.Cells[i].Trim()).Any(text => CommaNumber().IsMatch(text) && !Grouped().IsMatch(text))
        );
    }

    private Scalar WithPoint(Scalar cell, bool comma)
    {
        string text = cell.Text();
        string quoted = Spelling.Quote(text);
        if (comma)
        {
            return text.Contains('.')
                ? throw cell.Error(
                    $"{quoted} has a point, but other numbers in this file have a decimal comma; "
                        + "use one decimal mark and no thousands separators"
                )
                : cell with
                {
                    Value = text.Replace(',', '.'),
                };
        }

        // In a file with semicolons between the cells, a point may be a thousands separator.
        bool isAmbiguous = Grouped().IsMatch(text) && (text.Contains(',') || (Separator == ";" && !UsesDecimalPoint));
        return isAmbiguous
            ? throw cell.Error(
                $"{quoted} could hold a decimal mark or a thousands separator; "
                    + "save the file with decimal points and no thousands separators"
            )
            : cell;
    }

    private bool UsesDecimalPoint =>
        usesDecimalPoint ??= Rows.Any(row =>
            row.Cells.Any(text => PointNumber().IsMatch(text) && !Grouped().IsMatch(text.Trim()))
        );

    public static string KeyOf(string name) =>
        Spacing().Replace(name.Trim().ToLowerInvariant().Replace('\u00B5', 'u').Replace('\u03BC', 'u'), "_").Trim('_');

    private static TableRow Fit(TableRow row, int width, string separator)
    {
        if (row.Cells.Skip(width).Any(cell => !string.IsNullOrWhiteSpace(cell)))
        {
            string hint = separator == "," ? "; a decimal comma would do that, so write decimal points" : "";
            throw row.At.Error($"the row has {row.Cells.Length} cells and the header {width}{hint}");
        }

        return row with
        {
            Cells = [.. row.Cells.Take(width), .. Enumerable.Repeat("", Math.Max(0, width - row.Cells.Length))],
        };
    }

    /// <summary>
    /// Titles may hold anything. Below the header, quotes must close and a line that starts with # is a comment.
    /// </summary>
    private static IEnumerable<TableRow> Records(TextFile file, char separator, int headerLine = int.MaxValue)
    {
        var rows = new RowReader(file.Path, Encoding.UTF8.GetBytes(file.Text), separator);
        while (rows.Read())
        {
            if (rows.Line > headerLine && rows.HasBadQuote)
            {
                throw rows.At.Error("a quoted cell is not closed properly");
            }

            if (rows.Line <= headerLine || rows.Count > 1 || rows[0] is not [(byte)'#', ..])
            {
                yield return new TableRow(rows.At, rows.Texts());
            }
        }
    }

    [GeneratedRegex(@"^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$")]
    private static partial Regex CommaNumber();

    [GeneratedRegex(@"^\s*[-+]?[0-9]*\.[0-9]+([eE][-+]?[0-9]+)?\s*$")]
    private static partial Regex PointNumber();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Grouped();

    [GeneratedRegex(@"[\s\-_()\[\]]+")]
    private static partial Regex Spacing();
}

using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input;

internal sealed record TableRow(Location At, string[] Cells)
{
    /// <summary>Empty beyond the row's end.</summary>
    public string this[int column] => column < Cells.Length ? Cells[column].Trim() : "";
}

/// <summary>
/// A CSV or TSV file as spreadsheets save it: any usual separator, either decimal mark, title rows and blank rows.
/// <see cref="TableFinder"/> finds its heading and its separator.
/// </summary>
internal sealed partial class Table
{
    public const int MaxMegabytes = 16;

    private readonly string[] keys;
    private readonly List<TableRow> below;
    private readonly TableRow headingRow;
    private IReadOnlyList<TableRow>? rows;
    private TableRow? units;
    private bool? usesDecimalPoint;

    /// <param name="names">The columns' names, which may be parted differently from the rows.</param>
    /// <param name="heading">The row of names, split as the other rows are. It has no cells if the file has no heading.</param>
    /// <param name="below">All rows after the heading, blank ones too.</param>
    public Table(char separator, string[] names, TableRow heading, List<TableRow> below)
    {
        (Separator, HeaderAt, headingRow, this.below) = (separator.ToString(), heading.At, heading, below);
        Header = names[..(Array.FindLastIndex(names, name => KeyOf(name).Length > 0) + 1)];
        keys = [.. Header.Select(KeyOf)];
        if (below.All(IsBlank))
        {
            throw HeaderAt.Error("the table has a header and no rows");
        }
    }

    public string Separator { get; }

    public Location HeaderAt { get; }

    public string[] Header { get; }

    public bool HasHeading => headingRow.Cells.Length > 0;

    /// <summary>Each has as many cells as the header. After <see cref="KeepData"/>, they stop where the data do.</summary>
    public IReadOnlyList<TableRow> Rows => rows ??= [.. below.Where(row => !IsBlank(row)).Select(Fit)];

    /// <summary>What <see cref="KeepData"/> left out.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The header is the first row that names every one of the <paramref name="required"/> columns.</summary>
    public static Table Read(TextFile file, params string[] required) => new TableFinder(file).Naming(required);

    /// <summary>
    /// Leaves out repeated headings with their titles, a count of the rows, and the text or other tables after the data. Any
    /// other row before the last row of data stays, so that reading its cells reports the damage.
    /// </summary>
    /// <param name="isData">True for a row that holds any value of this table, damaged or not.</param>
    /// <param name="isRegular">True if an instrument wrote the rows, so that a short one has lost a cell.</param>
    public void KeepData(Func<TableRow, bool> isData, bool isRegular = false)
    {
        var (end, kept, dataCount) = (new TableEnd(headingRow.Cells), new List<TableRow>(), 0);
        string rest = "What follows is other text, and was not read.";
        foreach (var row in below.Select(Realigned))
        {
            if (end.Repeats(row.Cells))
            {
                kept.RemoveRange(dataCount, kept.Count - dataCount);
                end.Reset();
            }
            else if (isData(row) && !IsSummary(row, kept))
            {
                if (dataCount > 0 && end.IsOfAnotherTable(row.Cells, CellText.Extent(kept[dataCount - 1].Cells)))
                {
                    int unread = below.Count(other => other.At.Line >= row.At.Line && isData(other));
                    rest = $"Another table follows, and its rows of numbers ({unread}) were not read. "
                        + "If they belong to this one, remove the text above them.";
                    break;
                }

                end.Reset();
                kept.Add(row);
                dataCount = kept.Count;
            }
            else
            {
                end.Pass(row.Cells);
                bool repeatsUnits = dataCount > 0 && row.Cells.SequenceEqual(kept[0].Cells);
                kept.AddRange(IsBlank(row) || repeatsUnits ? [] : [row]);
            }
        }

        if (dataCount > 0 && dataCount < kept.Count)
        {
            Notes.Add($"The table ends before line {kept[dataCount].At.Line}. {rest}");
            kept.RemoveRange(dataCount, kept.Count - dataCount);
        }

        // Below its heading, one instrument writes the number of rows, and ZPlot writes "End Comments".
        if (
            kept is [var first, _, ..]
            && CellText.Extent(first.Cells) == 1
            && (first[0] == $"{kept.Count - 1}" || first[0] == "End Comments")
        )
        {
            kept.RemoveAt(0);
        }

        CheckWidths([.. kept.Where(isData)], isRegular);
        rows = kept.Count > 0 ? [.. kept.Select(Fit)] : throw HeaderAt.Error("the table has a header and no rows");
    }

    /// <summary>
    /// Takes the first row out of <see cref="Rows"/> if it is a row of units. In these columns it then holds no number, and
    /// either a unit or only hyphens.
    /// </summary>
    public void TakeUnits(params int[] columns)
    {
        string[] cells = [.. columns.Select(column => CellText.BareUnit(Rows[0][column]))];
        bool areUnits = cells.Any(CellText.IsUnit) || cells.All(cell => cell is "" or "-");
        if (areUnits && !cells.Any(CellText.BeginsWithNumber))
        {
            (units, rows) = (Rows[0], [.. Rows.Skip(1)]);
        }
    }

    /// <summary>What the row of units says of a column. Null if it says nothing, or there is none.</summary>
    public string? UnitUnder(int column) =>
        CellText.BareUnit(units?[column] ?? "") is not ("" or "-") and { } unit ? unit : null;

    /// <summary>A column's heading, followed in brackets by what the row of units says of it.</summary>
    public string HeadingOf(int column)
    {
        string heading = HasHeading ? CellText.WithPlainBrackets(Header[column]) : "";
        return UnitUnder(column) is { } unit ? $"{heading} ({unit})" : heading;
    }

    /// <summary>The key of the column that a flag names by its heading or its number. Null if there is no such column.</summary>
    public static string? KeyIn(string[] header, string asked)
    {
        string[] keys = [.. header.Select(KeyOf)];
        if (keys.Contains(KeyOf(asked)))
        {
            return KeyOf(asked);
        }

        return CellText.ColumnPlace(asked) is { } place && place < keys.Length ? KeyAt(keys, place) : null;
    }

    /// <summary>A key that finds this column, even if another has the same heading.</summary>
    public string KeyAt(int place) => KeyAt(keys, place);

    private static string KeyAt(string[] keys, int place) =>
        keys[place].Length > 0 && keys.Count(key => key == keys[place]) == 1 ? keys[place] : $"column_{place + 1}";

    private static bool IsBlank(TableRow row) => row.Cells.All(string.IsNullOrWhiteSpace);

    /// <summary>A row such as "Mean,4.2" below a column of numbers. In a column of names, Max may be a participant.</summary>
    private static bool IsSummary(TableRow row, List<TableRow> above) =>
        above.Count > 0 && CellText.BeginsWithNumber(above[0][0]) && SummaryName().IsMatch(row[0]);

    /// <summary>A lost cell moves the later ones into the wrong columns. Between spaces, so does an empty one.</summary>
    private void CheckWidths(TableRow[] data, bool isRegular)
    {
        if (data.Length == 0 || !(isRegular || Separator == " "))
        {
            return;
        }

        int usual = data.CountBy(row => CellText.Extent(row.Cells)).MaxBy(width => (width.Value, width.Key)).Key;
        if (data.FirstOrDefault(row => row.Cells.Length < usual) is { } cut)
        {
            throw cut.At.Error($"the row has {cut.Cells.Length} cells and the others {usual}");
        }
    }

    /// <summary>An editor may turn some of a row's tabs into spaces. Its numbers then still match the named columns.</summary>
    private TableRow Realigned(TableRow row)
    {
        if (Separator != "\t" || CellText.Extent(row.Cells) >= Header.Length)
        {
            return row;
        }

        string[] parts = [.. row.Cells.SelectMany(cell => cell.Split(' ', StringSplitOptions.RemoveEmptyEntries))];
        int indent = Array.FindIndex(keys, key => key.Length > 0);
        return indent + parts.Length == Header.Length && parts.All(part => Numeral.Of(part) is not null)
            ? row with { Cells = [.. Enumerable.Repeat("", indent), .. parts] }
            : row;
    }

    /// <summary>The place of a column, whatever its letter case and spacing; null if there is none.</summary>
    public int? Column(string key)
    {
        int first = Array.IndexOf(keys, key);
        if (first < 0)
        {
            return CellText.ColumnPlace(key) is { } place && place < keys.Length ? place : null;
        }

        if (first == Array.LastIndexOf(keys, key))
        {
            return first;
        }

        throw HeaderAt.Error($"two columns are named '{key}': columns {first + 1} and {Array.LastIndexOf(keys, key) + 1}");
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
        if (
            GroupedWithDecimals().IsMatch(text)
            && Numeral.Of(text) is { } numeral
            && (numeral.Mark == '.' ? !comma : Separator != ",")
        )
        {
            return cell with { Value = numeral.Value.ToString("R", null) };
        }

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
        Spacing()
            .Replace(name.Trim().TrimStart('\uFEFF').ToLowerInvariant().Replace('\u00B5', 'u').Replace('\u03BC', 'u'), "_")
            .Trim('_');

    private TableRow Fit(TableRow row)
    {
        int width = Header.Length;
        if (row.Cells.Skip(width).Any(cell => !string.IsNullOrWhiteSpace(cell)))
        {
            string hint = Separator == "," ? "; a decimal comma would do that, so write decimal points" : "";
            throw row.At.Error($"the row has {row.Cells.Length} cells and the header {width}{hint}");
        }

        return row with
        {
            Cells = [.. row.Cells.Take(width), .. Enumerable.Repeat("", Math.Max(0, width - row.Cells.Length))],
        };
    }

    [GeneratedRegex("^(mean|average|median|total|sum|sd|std|min|max|count):?$", RegexOptions.IgnoreCase)]
    private static partial Regex SummaryName();

    [GeneratedRegex(@"^[-+]?[0-9]*,[0-9]+([eE][-+]?[0-9]+)?$")]
    private static partial Regex CommaNumber();

    [GeneratedRegex(@"^\s*[-+]?[0-9]*\.[0-9]+([eE][-+]?[0-9]+)?\s*$")]
    private static partial Regex PointNumber();

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex Grouped();

    /// <summary>As in 10,000.5, which can be read in only one way.</summary>
    [GeneratedRegex(@"[0-9][.,'\u00A0\u202F][0-9]{3}[.,][0-9]+$")]
    private static partial Regex GroupedWithDecimals();

    [GeneratedRegex(@"[\s\-_()\[\]（）［］]+")]
    private static partial Regex Spacing();
}

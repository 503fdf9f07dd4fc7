namespace RetinaHil.Controller.Input;

/// <summary>A row from the start of a file, with the cells that are numbers read as such.</summary>
internal sealed record ParsedRow(Location At, string[] Cells, double?[] Numbers)
{
    public IEnumerable<int> Numeric => Enumerable.Range(0, Cells.Length).Where(Has);

    public int Filled => Cells.Count(cell => cell.Length > 0);

    public string this[int column] => Cells.ElementAtOrDefault(column) ?? "";

    public bool Has(int column) => column < Numbers.Length && Numbers[column] is not null;

    /// <summary>A cell as a key, whatever its letter case and spacing.</summary>
    public string Key(int column) => Table.KeyOf(this[column].TrimEnd(':'));
}

/// <summary>
/// The first rows of a table or a text capture, split at one separator. Empty rows and lines of dashes are left out.
/// </summary>
internal sealed class FirstRows
{
    private const int MaxRows = 600;

    private readonly Func<string, bool> isTime;

    private FirstRows(string path, ReadOnlySpan<byte> text, char separator, Func<string, bool> isTime)
    {
        (Separator, this.isTime) = (separator, isTime);
        for (var reader = new RowReader(path, text, separator); Rows.Count < MaxRows && reader.Read();)
        {
            string[] cells = [.. reader.Texts().Select(cell => cell.Trim())];
            if (cells.Any(cell => cell.Trim('-', '=').Length > 0))
            {
                Rows.Add(new ParsedRow(reader.At, cells, [.. cells.Select(cell => Numeral.Of(cell)?.Value)]));
            }
        }

        var usual = Rows.Where(row => row.Numeric.Any())
            .GroupBy(row => (string.Join(' ', row.Numeric), row[0].Length == 0))
            .MaxBy(alike => (alike.Count(), alike.First().Numeric.Count()));
        Numeric = [.. usual?.First().Numeric ?? []];
        Score = usual?.Sum(row => (double)Numeric.Length / row.Filled) ?? 0;
        FirstSample = usual is null ? 0 : FindFirstSample(usual.First()[0].Length == 0);
        if (Numeric.Length > 1 && FirstSample > 0 && Rows[FirstSample] is { Filled: 1, Numbers: [> 1 and { } count, ..] })
        {
            // Some instruments write the number of rows below the heading.
            StatedCount = double.IsInteger(count) ? count : null;
            Rows.RemoveRange(FirstSample, StatedCount is null ? 0 : 1);
        }
    }

    public char Separator { get; }

    public List<ParsedRow> Rows { get; } = [];

    /// <summary>The columns that hold numbers in most rows.</summary>
    public int[] Numeric { get; }

    /// <summary>How well the separator fits: the number of those rows, each weighted by its share of numeric cells.</summary>
    public double Score { get; }

    /// <summary>The place in <see cref="Rows"/> at which the header ends.</summary>
    public int FirstSample { get; }

    public IEnumerable<ParsedRow> Samples => Rows.Skip(FirstSample);

    public double? StatedCount { get; }

    /// <summary>The rows at each separator that could part them.</summary>
    /// <param name="text">Whole lines from the start of the file.</param>
    /// <param name="isTime">Whether a heading is that of a column of times.</param>
    public static FirstRows[] AtEachSeparator(string path, byte[] text, Func<string, bool> isTime) =>
        [.. RowReader.Separators.Add(RowReader.Spaces).Select(separator => new FirstRows(path, text, separator, isTime))];

    /// <summary>Those whose separator fits about as well as the best.</summary>
    public static IEnumerable<FirstRows> Fitting(FirstRows[] heads) =>
        heads.Where(head => head.Score > 0.9 * heads.Max(other => other.Score));

    /// <summary>True if the row has several cells, and the one above the first numeric column is a heading for time.</summary>
    public bool NamesTime(int row) =>
        row >= 0 && Rows[row].Filled > 1 && isTime(Rows[row][Numeric[0]]);

    /// <summary>A row as the names of the columns. It may be parted by spaces, or differently from the samples.</summary>
    /// <param name="width">The number of columns.</param>
    /// <param name="isHeading">Another parting counts only if this holds for one of its names.</param>
    public string[] NamesIn(int row, int width, Func<string, bool> isHeading)
    {
        string[] cells = Rows[row].Cells;
        string line = string.Join(' ', cells);
        bool bySpaces = Separator == RowReader.Spaces;
        if (!bySpaces && (Rows[row].Filled > 1 || width == 1))
        {
            return cells;
        }

        return HeadingLine.Splits(line).FirstOrDefault(split => split.Length == width && split.Any(isHeading))
            ?? (bySpaces ? HeadingLine.AtSpaces(line.TrimStart('#', '%')) : cells);
    }

    public bool Rises(int column) => NeverFalls(Column(column));

    public bool Falls(int column) => NeverFalls([.. Column(column).Select(value => -value)]);

    public bool Counts(int column) =>
        Column(column) is [0 or 1, ..] values && values.Index().All(value => value.Item == values[0] + value.Index);

    private static bool NeverFalls(double[] values) =>
        values is [var from, .., var to] && to > from && values.Zip(values.Skip(1)).All(pair => pair.First <= pair.Second);

    private double[] Column(int column) => [.. Samples.Where(row => row.Has(column)).Select(row => row.Numbers[column]!.Value)];

    /// <summary>
    /// A damaged row near the top counts as a sample row, so that it is reported and is not mistaken for a header.
    /// </summary>
    /// <param name="isIndented">True if samples leave the first cell empty. A row that fills it is then a key's.</param>
    private int FindFirstSample(bool isIndented)
    {
        bool IsWhole(int i) => i >= 0 && i < Rows.Count && Numeric.All(Rows[i].Has);
        bool IsIndented(ParsedRow row) => row[0].Length == 0 && Numeric.All(row.Has);
        bool IsTitle(int i) => !IsWhole(i + 1) && IsWhole(i + 2);
        bool IsDamaged(int i) =>
            Rows[i].Has(Numeric[0])
            || (Numeric.Length > 1 && (IsWhole(i - 1) || (Numeric.Any(Rows[i].Has) && NamesTime(i - 1) && !NamesTime(i))));
        int first = Enumerable
            .Range(0, Rows.Count)
            .First(i => IsWhole(i) && !IsTitle(i) && !(isIndented && Rows[i][0].Length > 0 && Rows.Skip(i).Any(IsIndented)));
        for (; first > 0 && IsDamaged(first - 1); first--) { }

        return first;
    }
}

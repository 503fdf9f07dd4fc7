namespace RetinaHil.Controller.Input.Captures;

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

/// <summary>The first rows of a text capture, split at one separator. Empty rows and lines of dashes are left out.</summary>
internal sealed class FirstRows
{
    private const int MaxRows = 600;

    public FirstRows(string path, ReadOnlySpan<byte> text, char separator)
    {
        Separator = separator;
        for (var reader = new RowReader(path, text, separator); Rows.Count < MaxRows && reader.Read();)
        {
            string[] cells = [.. reader.Texts().Select(cell => cell.Trim())];
            if (cells.Any(cell => cell.Trim('-', '=').Length > 0))
            {
                Rows.Add(new ParsedRow(reader.At, cells, [.. cells.Select(cell => Numeral.Of(cell)?.Value)]));
            }
        }

        var usual = Rows.Where(row => row.Numeric.Any())
            .GroupBy(row => string.Join(' ', row.Numeric))
            .MaxBy(alike => alike.Count());
        Numeric = [.. usual?.First().Numeric ?? []];
        Score = usual?.Sum(row => (double)Numeric.Length / row.Filled) ?? 0;
        FirstSample = usual is null ? 0 : FindFirstSample();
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

    /// <summary>True if the row has several cells, and the one above the first numeric column is a heading for time.</summary>
    public bool NamesTime(int row) => row >= 0 && Rows[row].Filled > 1 && ColumnLabel.Of(0, Rows[row][Numeric[0]]).IsTime;

    public bool Rises(int column) =>
        Column(column) is [var from, .., var to] values
        && to > from
        && values.Zip(values.Skip(1)).All(pair => pair.First <= pair.Second);

    public bool Counts(int column) =>
        Column(column) is [0 or 1, ..] values && values.Index().All(value => value.Item == values[0] + value.Index);

    private double[] Column(int column) => [.. Samples.Where(row => row.Has(column)).Select(row => row.Numbers[column]!.Value)];

    /// <summary>
    /// A damaged row near the top counts as a sample row, so that it is reported and is not mistaken for a header.
    /// </summary>
    private int FindFirstSample()
    {
        bool IsWhole(int i) => i >= 0 && i < Rows.Count && Numeric.All(Rows[i].Has);
        bool IsTitle(int i) => !IsWhole(i + 1) && IsWhole(i + 2);
        bool IsDamaged(int i) =>
            Rows[i].Has(Numeric[0])
            || (Numeric.Length > 1 && (IsWhole(i - 1) || (Numeric.Any(Rows[i].Has) && NamesTime(i - 1) && !NamesTime(i))));
        int first = Enumerable.Range(0, Rows.Count).First(i => IsWhole(i) && !IsTitle(i));
        for (; first > 0 && IsDamaged(first - 1); first--) { }

        return first;
    }
}

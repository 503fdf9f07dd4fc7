namespace RetinaHil.Controller.Input.Captures;

/// <summary>Where a text capture's samples are, and what its header says of them.</summary>
/// <param name="Name">The maker or format that the layout belongs to.</param>
/// <param name="FirstLine">The line of the first sample.</param>
/// <param name="Columns">Those that hold numbers.</param>
internal sealed record Layout(string Name, char Separator, int FirstLine, ImmutableArray<ColumnLabel> Columns)
{
    /// <summary>The row of names, which ngspice repeats on every page; empty if there is none.</summary>
    public string[] Names { get; init; } = [];

    /// <summary>A number beyond this many cells belongs to no column.</summary>
    public int Width { get; init; } = int.MaxValue;

    public double? IntervalS { get; init; }

    public double? StartS { get; init; }

    public double? RecordLength { get; init; }

    public bool IsSimulated { get; init; }

    /// <summary>
    /// Finds the layout from the content of the first rows, not from fixed positions. So titles, empty rows, other separators
    /// and decimal commas make no difference.
    /// </summary>
    /// <param name="text">Whole lines from the start of the file.</param>
    public static Layout Find(string path, byte[] text)
    {
        FirstRows[] heads =
        [
            .. RowReader.Separators.Add(RowReader.Spaces).Select(separator => new FirstRows(path, text, separator)),
        ];
        double best = heads.Max(head => head.Score);
        var fitting =
            from head in heads
            where head.Score > 0.9 * best
            let header = new HeaderRows(head)
            let cells = head.Separator == RowReader.Spaces ? 0 : head.Samples.First().Cells.Length
            orderby (header.IsNamed, head.Numeric.Length, head.Score, cells) descending
            select header.ToLayout();
        return heads.Select(SideBySide).OfType<Layout>().Concat(fitting).FirstOrDefault()
            ?? throw new Location(path).Error("there are no rows of numbers here, so this is no capture");
    }

    /// <summary>
    /// A Tektronix TBS gives each channel six columns: a key, its value, an empty one, time, the sample and an empty one.
    /// </summary>
    private static Layout? SideBySide(FirstRows head)
    {
        const int Time = 3,
            Sample = 4;
        static int[] Blocks(ParsedRow row) =>
            [
                .. Enumerable
                    .Range(0, row.Cells.Length)
                    .Where(c => row.Has(c + Time) && row.Has(c + Sample) && !row.Has(c + 2) && row.Key(c) == "record_length"),
            ];
        if (head.Rows.Find(row => Blocks(row).Length > 0) is not { } first)
        {
            return null;
        }

        int[] blocks = Blocks(first);
        string? Value(int block, string key) => head.Rows.Find(row => row.Key(block) == key)?[block + 1];
        return new Layout(
            "Tektronix",
            head.Separator,
            first.At.Line!.Value,
            [
                ColumnLabel.Of(blocks[0] + Time, "time").In(Value(blocks[0], "horizontal_units") ?? "s"),
                .. blocks.Select(
                    (block, i) =>
                        ColumnLabel.Of(block + Sample, Value(block, "source") ?? $"CH{i + 1}").In(Value(block, "vertical_units"))
                ),
            ]
        )
        {
            IntervalS = HeaderRows.Figure(Value(blocks[0], "sample_interval")),
            RecordLength = HeaderRows.Figure(Value(blocks[0], "record_length")),
        };
    }
}

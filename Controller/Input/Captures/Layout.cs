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

    /// <summary>True if a sample's row leaves its first cell empty, so that a row which fills it is a key's.</summary>
    public bool IsIndented { get; init; }

    /// <summary>The columns whose numbers fall from row to row.</summary>
    public int[] Falling { get; init; } = [];

    /// <summary>The heading of a column that is swept in place of time; null if there is none.</summary>
    public string? Swept { get; init; }

    /// <summary>Something that the user should know of how the numbers were read.</summary>
    public string? Warning { get; init; }

    /// <summary>
    /// Finds the layout from the content of the first rows, not from fixed positions. So titles, empty rows, other separators
    /// and decimal commas make no difference.
    /// </summary>
    /// <param name="text">Whole lines from the start of the file.</param>
    public static Layout Find(string path, byte[] text)
    {
        var heads = FirstRows.AtEachSeparator(path, text, heading => ColumnLabel.Of(0, heading).IsTime);
        var fitting =
            from head in FirstRows.Fitting(heads)
            let header = new HeaderRows(head)
            let cells = head.Separator == RowReader.Spaces ? 0 : head.Samples.First().Cells.Length
            orderby (header.IsNamed, head.Numeric.Length, head.Score, cells) descending
            select header.ToLayout();
        return heads.Select(head => SideBySide(head) ?? GwInstek(head)).OfType<Layout>().Concat(fitting).FirstOrDefault()
            ?? throw new Location(path).Error("there are no rows of numbers here, so this is no capture");
    }

    /// <summary>
    /// A GW Instek gives each channel two columns, with keys above "Waveform Data". Below that stand the time and the sample, or
    /// the converter's count alone.
    /// </summary>
    private static Layout? GwInstek(FirstRows head)
    {
        const double CountsPerDivision = 25;
        int last = head.Rows.FindIndex(row => row.Key(0) == "waveform_data");
        string? Value(int block, string key) => head.Rows.Take(last).FirstOrDefault(row => row.Key(block) == key)?[block + 1];
        if (last < 0 || last + 1 == head.Rows.Count || Value(0, "memory_length") is null)
        {
            return null;
        }

        var (marks, columns) = (head.Rows[last], new List<ColumnLabel>());
        bool inCounts = !head.Numeric.Contains(1);
        foreach (int block in Enumerable.Range(0, marks.Cells.Length).Where(c => marks.Key(c) == "waveform_data"))
        {
            var channel = ColumnLabel
                .Of(block, Value(block, "source") ?? $"CH{block / 2 + 1}")
                .In(Value(block, "vertical_units"));
            if (!inCounts)
            {
                columns.Add(ColumnLabel.Of(block, "time").In(Value(block, "horizontal_units")));
                columns.Add(channel with { Index = block + 1 });
            }
            else if (channel.Scale is { } unit && HeaderRows.Figure(Value(block, "vertical_scale")) is > 0 and { } division)
            {
                columns.Add(channel with { Scale = unit with { Factor = unit.Factor * division / CountsPerDivision } });
            }
            else
            {
                throw marks.At.Error("the samples are the converter's counts, and the header lacks their vertical scale or unit");
            }
        }

        return new Layout("GW Instek", head.Separator, marks.At.Line!.Value + 1, [.. columns])
        {
            Width = columns[^1].Index + 1,
            IntervalS = HeaderRows.Figure(Value(0, "sampling_period")),
            RecordLength = HeaderRows.Figure(Value(0, "memory_length")),
            Warning = inCounts
                ? $"The samples are the converter's counts, and were read as {CountsPerDivision} to a division."
                : null,
        };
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

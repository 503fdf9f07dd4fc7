using System.Text;

namespace RetinaHil.Controller.Input;

/// <summary>Finds a table's heading and its separator in a file that is all in memory.</summary>
internal sealed class TableFinder(TextFile file)
{
    private const int MaxTitleRows = 200;

    /// <summary>The separator is judged on this many rows below the heading.</summary>
    private const int SampleRows = 30;

    /// <summary>Many titles may read like a heading when they are split at spaces. Only so many are tried.</summary>
    private const int MaxLooseHeadings = 20;

    private const int HeadBytes = 1 << 16;

    private readonly byte[] bytes = Encoding.UTF8.GetBytes(file.Text);

    /// <summary>The heading is the first row that names every one of the <paramref name="required"/> columns.</summary>
    public Table Naming(string[] required)
    {
        var (separator, header) = Candidates(MaxTitleRows)
            .DefaultIfEmpty((Separator: ',', Row: new TableRow(new Location(file.Path, 1), [])))
            .MaxBy(candidate => required.Intersect(candidate.Row.Cells.Select(Table.KeyOf)).Count());
        string[] found = [.. header.Cells.Select(Table.KeyOf)];
        if (required.Except(found).FirstOrDefault() is { } missing)
        {
            string near = Spelling.Nearest(missing, found.Except(required)) is { } typo ? $" (is '{typo}' meant to be it?)" : "";
            throw header.At.Error($"there is no column '{missing}'{near}; the header needs {string.Join(", ", required)}");
        }

        return Below(header.At.Line!.Value, header.Cells, separator);
    }

    /// <summary>
    /// For columns that have no fixed names: the heading is the first row that fits. It may be parted by spaces, or differently
    /// from the rows. Null if no row fits.
    /// </summary>
    public Table? Under(Func<string[], bool> isHeader, int titleRows = MaxTitleRows)
    {
        foreach (var (own, row) in Candidates(titleRows).Where(candidate => isHeader(candidate.Row.Cells)).Take(1))
        {
            int line = row.At.Line!.Value;
            bool isParted = Sample(line, own).Any(cells => cells.Length > 1 && !cells.Any(HoldsAnotherSeparator));
            return Below(line, row.Cells, isParted ? own : SeparatorFor(line, CellText.Extent(row.Cells)) ?? own);
        }

        var loose =
            from line in file.Text.Split('\n', titleRows + 1).Take(titleRows).Index()
            where line.Item.Length < HeadBytes
            from names in HeadingLine.Splits(line.Item)
            where isHeader(names)
            select (Line: line.Index + 1, Names: names);
        return (
            from heading in loose.Take(MaxLooseHeadings).OrderByDescending(heading => IsAboveNumbers(heading.Line))
            let separator = SeparatorFor(heading.Line, heading.Names.Length)
            where separator is not null
            select Below(heading.Line, heading.Names, separator.Value)
        ).FirstOrDefault();
    }

    /// <summary>
    /// The table is found by its rows of numbers, as a capture is. If no heading stands above them, the columns are named by
    /// their numbers. Null if there are no such rows.
    /// </summary>
    public Table? OfNumbers()
    {
        byte[] start = bytes.Length <= HeadBytes ? bytes : bytes[..(bytes.AsSpan(0, HeadBytes).LastIndexOf((byte)'\n') + 1)];
        var heads = FirstRows.AtEachSeparator(file.Path, start, _ => false);

        // A row such as 10,1 is also one number with a decimal comma, but a table has several columns.
        var head = FirstRows
            .Fitting([.. heads.Where(one => one.Samples.Any(row => row.Filled > 1 && one.Numeric.All(row.Has)))])
            .MaxBy(one => (one.Numeric.Length, one.Score));
        if (head is null)
        {
            return null;
        }

        int width = head.Samples.CountBy(row => CellText.Extent(row.Cells)).MaxBy(extent => extent.Value).Key;
        var above = head.Rows.ElementAtOrDefault(head.FirstSample - 1);
        if (above is not null && !above.Numeric.Any())
        {
            string[] names = head.NamesIn(head.FirstSample - 1, width, _ => true);
            if (head.Separator == RowReader.Spaces ? names.Length == width : CellText.Extent(names) >= width)
            {
                return Below(above.At.Line!.Value, names, head.Separator);
            }
        }

        var first = head.Rows[head.FirstSample].At;
        return new Table(
            head.Separator,
            [.. Enumerable.Range(1, width).Select(number => $"column {number}")],
            new TableRow(first, []),
            [.. Records(head.Separator, first.Line!.Value - 1).Where(row => row.At.Line >= first.Line)]
        );
    }

    private static bool HoldsAnotherSeparator(string cell) =>
        cell.AsSpan().ContainsAny(";\t|") && CellText.BeginsWithNumber(cell);

    private bool IsAboveNumbers(int line) =>
        Sample(line, RowReader.Spaces).Take(1).Any(cells => cells.Any(CellText.BeginsWithNumber));

    /// <summary>The separator that gives the most rows a number and this many cells. Null if none does.</summary>
    private char? SeparatorFor(int line, int width) =>
        (
            from separator in RowReader.Separators.Add(RowReader.Spaces)
            let rows = Sample(line, separator).Where(cells => CellText.Extent(cells) == width)
            let numbers = rows.Sum(cells => cells.Count(cell => Numeral.Of(cell) is not null))
            where numbers > 0
            orderby numbers descending
            select (char?)separator
        ).FirstOrDefault();

    private IEnumerable<string[]> Sample(int line, char separator) =>
        Records(separator)
            .TakeWhile(row => row.At.Line <= line + MaxTitleRows)
            .Where(row => row.At.Line > line && CellText.Extent(row.Cells) > 0)
            .Take(SampleRows)
            .Select(row => row.Cells);

    private IEnumerable<(char Separator, TableRow Row)> Candidates(int titleRows) =>
        from separator in RowReader.Separators
        from row in Records(separator).Take(titleRows)
        select (separator, row);

    private Table Below(int line, string[] names, char separator)
    {
        var rows = Records(separator, line).Where(row => row.At.Line >= line).ToList();
        var heading = rows.Find(row => row.At.Line == line) ?? new TableRow(new Location(file.Path, line), names);
        rows.Remove(heading);
        return new Table(separator, names, heading, rows);
    }

    /// <summary>
    /// Titles may hold anything. Below the heading, quotes must close and a line that starts with # is a comment. Of several empty
    /// lines there, one is kept.
    /// </summary>
    private IEnumerable<TableRow> Records(char separator, int headerLine = int.MaxValue)
    {
        var rows = new RowReader(file.Path, bytes, separator);
        string[] heading = [];
        bool wasEmpty = false;
        while (rows.Read())
        {
            bool isEmpty = rows.Count == 1 && rows[0].IsEmpty,
                isRepeated = isEmpty && wasEmpty;
            wasEmpty = isEmpty;
            if (isRepeated && rows.Line > headerLine)
            {
                continue;
            }

            string[] cells = rows.Texts();
            heading = rows.Line == headerLine ? cells : heading;
            if (rows.Line > headerLine && rows.HasBadQuote && !cells.SequenceEqual(heading))
            {
                throw rows.At.Error("a quoted cell is not closed properly");
            }

            bool isComment =
                rows[0] is [(byte)'#', ..] && (rows.Count == 1 || (separator == RowReader.Spaces && cells[0] == "#"));
            if (rows.Line <= headerLine || !isComment)
            {
                yield return new TableRow(rows.At, cells);
            }
        }
    }
}

namespace RetinaHil.Controller.Input;

/// <summary>
/// Follows the rows that interrupt a table's data, to tell its end from damage. A table ends at the end of the file, or where
/// another table begins. If data go on after any other text, that text is a damaged row.
/// </summary>
/// <param name="heading">The table's own row of names.</param>
internal sealed class TableEnd(string[] heading)
{
    private readonly string[] keys = KeysOf(heading);

    /// <summary>The last row that could head another table.</summary>
    private string[]? names;
    private bool hasTitle,
        namesStandApart;

    /// <summary>True if the row is the table's heading again, as on a new page or above an appended session.</summary>
    public bool Repeats(string[] cells) =>
        keys.Length > 0 && CellText.Extent(cells) == keys.Length && KeysOf(cells).SequenceEqual(keys);

    /// <summary>Takes a row that holds no data, blank or not.</summary>
    public void Pass(string[] cells)
    {
        string[] filled = [.. cells.Select(cell => cell.Trim()).Where(cell => cell.Length > 0)];
        bool areNames =
            filled.Distinct().Count() > 1 && !filled.Any(cell => CellText.BeginsWithNumber(cell) || CellText.IsPlaceholder(cell));
        if (areNames)
        {
            hasTitle |= names is not null && CellText.Extent(names) < CellText.Extent(cells);
            (names, namesStandApart) = (cells, hasTitle);
        }

        hasTitle |= !areNames && !filled.Take(1).Any(CellText.BeginsWithNumber);
    }

    /// <summary>
    /// Takes a row that looks like data. It is another table's if new names stand above all its cells, and they either follow a
    /// blank row or a title, or are not as many as this table has columns.
    /// </summary>
    /// <param name="width">The number of cells in this table's rows.</param>
    public bool IsOfAnotherTable(string[] cells, int width)
    {
        bool isNamed = names is not null && CellText.Extent(names) == CellText.Extent(cells);
        bool isAnother =
            isNamed && (namesStandApart || (CellText.Extent(cells) != width && CellText.Extent(cells) != keys.Length));
        Reset();
        return isAnother;
    }

    /// <summary>The table goes on.</summary>
    public void Reset() => (names, hasTitle, namesStandApart) = (null, false, false);

    private static string[] KeysOf(string[] cells) => [.. cells.Take(CellText.Extent(cells)).Select(Table.KeyOf)];
}

using System.Globalization;
using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Cells.Morphologies;

/// <param name="Parent">An id; negative for a root.</param>
internal sealed record SwcRow(int Line, long Id, long Type, Position Point, double RadiusUm, long Parent)
{
    private const double LargestUm = 1e7;

    private static readonly string[] Columns = ["id", "type", "x", "y", "z", "radius", "parent"];

    public bool IsSoma => Type == (int)Region.Soma;

    /// <summary>Every row of a file, without its comments, its blank lines and a line of column names.</summary>
    public static List<SwcRow> ParseAll(string text)
    {
        var rows = new List<SwcRow>();
        foreach (var (index, line) in text.ReplaceLineEndings("\n").Split('\n').Index())
        {
            string[] cells = Split(line.Split('#')[0], index + 1);
            bool isHeader =
                rows.Count == 0
                && cells.Length >= Columns.Length
                && cells.AsSpan(2, 3).SequenceEqual(Columns.AsSpan(2, 3), StringComparer.OrdinalIgnoreCase);
            if (cells.Length > 0 && !isHeader)
            {
                rows.Add(Parse(cells, index + 1));
            }
        }

        return rows;
    }

    public CellException Error(string cause) => new(Invariant($"row {Id} {cause}"), Line);

    /// <summary>Commas separate values only where spaces do not, so a decimal comma is never taken for one.</summary>
    private static string[] Split(string line, int number)
    {
        const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;
        string[] spaced = line.Replace(';', ' ').Split((char[]?)null, Tidy);
        bool usesCommas = spaced.Length == 1 || (spaced.Length > 1 && spaced[0].EndsWith(','));
        if (!usesCommas)
        {
            return spaced;
        }

        string[] values = line.Split(',', Tidy);
        return values.Length <= Columns.Length
            ? values
            : throw new CellException("the row has more than 7 values between commas; a decimal comma would do that", number);
    }

    private static SwcRow Parse(string[] cells, int line)
    {
        if (cells.Length < Columns.Length)
        {
            throw new CellException(
                Invariant(
                    $"an SWC row needs 7 values ({string.Join(", ", Columns)}) , not {cells.Length}; comments start with #"
                ),
                line
            );
        }

        CellException Bad(int column, string needed) =>
            new($"{Columns[column]}: '{cells[column][..Math.Min(40, cells[column].Length)]}' is not {needed}", line);
        double Number(int column)
        {
            bool parsed = double.TryParse(cells[column], NumberStyles.Float, CultureInfo.InvariantCulture, out double value);
            if (parsed && double.IsFinite(value))
            {
                return value;
            }

            throw Bad(column, cells[column].Contains(',') ? "a number with a decimal point" : "a finite number");
        }

        long Whole(int column)
        {
            double value = Number(column);
            return double.IsInteger(value) && Math.Abs(value) < 1e15 ? (long)value : throw Bad(column, "a whole number");
        }

        double Length(int column)
        {
            double value = Number(column);
            return Math.Abs(value) <= LargestUm ? value : throw Bad(column, "a length in micrometres");
        }

        return new SwcRow(line, Whole(0), Whole(1), new Position(Length(2), Length(3), Length(4)), Length(5), Whole(6));
    }
}

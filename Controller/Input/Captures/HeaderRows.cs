using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>The rows above a capture's samples: titles, keys with values, a row of names, and perhaps one of units.</summary>
internal sealed partial class HeaderRows
{
    private readonly FirstRows head;
    private readonly HeaderKeys keys;
    private readonly ParsedRow? units;
    private readonly int nameRow;
    private readonly string[] names;

    public HeaderRows(FirstRows head)
    {
        (this.head, keys) = (head, new HeaderKeys(head));
        int last = head.FirstSample - 1;
        bool IsUnit(int c) => Scale.Of(head.Rows[last][c]) is not null || head.Rows[last].Key(c) == "sequence";
        bool belowNames = HasNames(last - 1) && head.NamesTime(last - 1);
        if (
            last >= 0
            && head.Numeric.Any(IsUnit)
            && (belowNames || head.Numeric.All(c => IsUnit(c) || head.Rows[last].Key(c) is "" or "value"))
        )
        {
            units = head.Rows[last];
        }

        // LTspice puts a remark between the names and the samples of a stepped run. In a file of one column, text
        // with spaces above the unit is a title and not a name.
        bool above = units is null
            ? !HasNames(last) && head.NamesTime(last - 1)
            : HasNames(last - 1) && (head.Numeric.Length > 1 || !head.Rows[last - 1][head.Numeric[0]].Contains(' '));
        nameRow = above ? last - 1 : last;
        names = HasNames(nameRow) ? NamesIn(nameRow) : [];
    }

    public bool IsNamed => names.Length > 0;

    private bool IsLabView => IsNamed && Table.KeyOf(names[0]) == "x_value";

    private bool IsLeCroy => keys.Values("segments") is [_, "SegmentSize", ..];

    public Layout ToLayout()
    {
        var first = head.Rows[head.FirstSample].At;
        if (!IsNamed && head.NamesTime(nameRow))
        {
            throw first.Error(
                "the row has more numbers than the header has names"
                    + (
                        head.Separator == ','
                            ? "; a decimal comma would do that, so save the file with semicolons or decimal points"
                            : ""
                    )
            );
        }

        ColumnLabel[] columns = IsNamed ? Named() : Unnamed();
        columns = [.. columns.Select(c => c.IsTime || c.IsCounter ? c : c.In(keys.Unit()))];
        string? increment = ValueUnder("increment") ?? ValueInName("tInc");
        bool spice = columns.Any(column => column.IsSpice);
        string maker = "table";
        if (increment is not null)
        {
            maker = "Rigol";
        }
        else if (IsNamed && head.Rows[nameRow].Key(head.Numeric[0]) == "x_axis")
        {
            maker = "Keysight";
        }
        else if (Values("waveform_type").Length > 0)
        {
            maker = "Tektronix";
        }
        else if (Values("source").Length > 0 && units is not null)
        {
            maker = "Siglent";
        }
        else if (IsLabView)
        {
            maker = "LabVIEW";
        }
        else if (IsLeCroy)
        {
            maker = "LeCroy";
        }
        else if (spice)
        {
            maker = "SPICE";
        }

        return new Layout(
            maker,
            head.Separator,
            first.Line!.Value,
            [.. columns.Select(c => (spice || IsLeCroy) && c is { IsTime: true, HasUnknownUnit: false } ? c.In("s") : c)]
        )
        {
            Names = IsNamed ? head.Rows[nameRow].Cells : [],
            Width = Math.Max(head.Numeric[^1] + 1, names.Length),
            IntervalS = Figure(increment) ?? keys.IntervalS(),
            StartS = Figure(ValueUnder("start") ?? ValueInName("t0")),
            RecordLength = Figure(Values("record_length").FirstOrDefault()) ?? head.StatedCount,
            IsIndented = IsLabView && head.Numeric[0] > 0,
            Falling = [.. head.Numeric.Where(head.Falls)],
            Swept = Swept(),
            IsSimulated = spice,
        };
    }

    /// <summary>As in "4e-08", "CH1:0.000002" and "tInc = 1e-06s".</summary>
    public static double? Figure(string? text) =>
        text is null ? null : Numeral.Of(text.Split(':', '=')[^1].TrimEnd('s', 'S'))?.Value;

    /// <summary>Only a column of row numbers, at the left, may go without a name.</summary>
    private bool HasNames(int row) =>
        row >= 0
        && head.Numeric.Skip(head.Numeric.Length > 1 ? 1 : 0).All(c => NamesIn(row).ElementAtOrDefault(c)?.Length > 0)
        && (head.Separator != RowReader.Spaces || NamesIn(row).Length == head.Numeric[^1] + 1)
        && !string.Join(' ', head.Rows[row].Cells).StartsWith("Step Information", StringComparison.OrdinalIgnoreCase);

    /// <summary>A heading that is parted differently from the rows counts only if it names a time or a unit.</summary>
    private string[] NamesIn(int row) => head.NamesIn(row, head.Numeric[^1] + 1, IsHeading);

    /// <summary>A unit alone, such as "Second", may be a word of a title.</summary>
    private static bool IsHeading(string name) =>
        Scale.Of(name) is null && ColumnLabel.Of(0, name) is { IsTime: true } or { Scale: not null };

    private ColumnLabel[] Labels() => [.. head.Numeric.Select(c => InUnit(ColumnLabel.Of(c, names.ElementAtOrDefault(c) ?? "")))];

    /// <summary>With no column of times: a frequency, or what a SPICE simulation steps through.</summary>
    private string? Swept()
    {
        if (IsLabView && Values("x_dimension") is [{ Length: > 0 } dimension, ..])
        {
            return Table.KeyOf(dimension) == "time" ? null : dimension;
        }

        var columns = Labels();
        if (columns.Any(column => column.IsTime) || columns.FirstOrDefault(column => !column.IsCounter) is not { } first)
        {
            return null;
        }

        if (first.Scale is null && first.Name != "x" && columns.Any(column => column.IsSpice))
        {
            return first.Text;
        }

        bool IsSwept(ColumnLabel column) => column == first || head.Rises(column.Index) || head.Falls(column.Index);
        return columns.FirstOrDefault(column => FrequencyName().IsMatch(column.Text) && IsSwept(column))?.Text;
    }

    /// <summary>LabVIEW heads its times "X_Value", and writes each channel's unit above that channel.</summary>
    private ColumnLabel InLabView(ColumnLabel column) =>
        Table.KeyOf(column.Text) == "x_value"
            ? column.In("s")
            : column.In(Values("y_unit_label").ElementAtOrDefault(column.Index - 1));

    /// <summary>A first column that only rises is time, whatever it is called.</summary>
    private ColumnLabel[] Named()
    {
        var columns = Labels();
        if (IsLabView)
        {
            return [.. columns.Select(InLabView)];
        }

        bool firstMayBeTime = columns is [{ Scale: null } and ({ IsCounter: false } or { Name: "" }), _, ..];
        if (firstMayBeTime && !columns.Any(c => c.IsTime) && head.Rises(columns[0].Index))
        {
            var left = columns[0];
            columns[0] = left with { Name = head.Counts(left.Index) && !left.HasUnknownUnit ? "index" : "time" };
        }

        string[] vertical = [.. Values("vertical_units").Where(unit => unit.Length > 0)];
        int channel = 0;
        ColumnLabel WithUnit(ColumnLabel column)
        {
            if (column.IsTime)
            {
                return column.In(Values("horizontal_units").FirstOrDefault());
            }

            if (column.IsCounter)
            {
                return column;
            }

            return column.In(vertical.ElementAtOrDefault(vertical.Length == 1 ? 0 : channel++));
        }

        return [.. columns.Select(WithUnit)];
    }

    /// <summary>Applies the row of units. If it contradicts the unit in the heading, the unit is unknown.</summary>
    private ColumnLabel InUnit(ColumnLabel column) =>
        units?.Key(column.Index) switch
        {
            null or "" or "value" => column,
            "sequence" => column with { Name = "sequence" },
            _ => (Scale.Of(units[column.Index]) ?? ColumnLabel.Of(0, units[column.Index]).Scale) is { } scale
            && (column.Scale ?? scale) == scale
                ? column with
                {
                    Scale = scale,
                    HasUnknownUnit = false,
                }
                : column with
                {
                    Scale = null,
                    HasUnknownUnit = true,
                },
        };

    /// <summary>Channels are numbered from 1. ngspice's wrdata repeats the time before each.</summary>
    private ColumnLabel[] Unnamed()
    {
        int[] rising = [.. head.Numeric.SkipLast(1).Take(2).TakeWhile(head.Rises)];
        int? counter = rising is [var left, ..] && head.Counts(left) ? left : null,
            time = rising.Cast<int?>().FirstOrDefault(c => c != counter);
        bool IsTime(int c) => time is { } t && head.Samples.All(row => !row.Has(c) || row[c] == row[t]);
        int channel = 0;
        string NameOf(int c)
        {
            if (c == counter)
            {
                return "index";
            }

            if (IsTime(c))
            {
                return "time";
            }

            return $"{++channel}";
        }

        return [.. head.Numeric.Select(c => InUnit(ColumnLabel.Of(c, NameOf(c))))];
    }

    private string[] Values(string key) => keys.Values(key);

    /// <summary>Rigol writes a key among the names, and its value among the units.</summary>
    private string? ValueUnder(string key)
    {
        int column = Array.FindIndex(names, name => Table.KeyOf(name) == key);
        return column >= 0 ? units?[column] : null;
    }

    private string? ValueInName(string key) =>
        names.FirstOrDefault(name => name.Replace(" ", "").StartsWith($"{key}=", StringComparison.OrdinalIgnoreCase));

    [GeneratedRegex(@"^(freq(uency)?([^a-z].*)?|.*[^a-z][km]?hz[)\]]?)$", RegexOptions.IgnoreCase)]
    private static partial Regex FrequencyName();
}

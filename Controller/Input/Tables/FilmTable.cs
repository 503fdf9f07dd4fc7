using System.Text.RegularExpressions;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Controller.Input.Tables;

/// <summary>
/// A table of a film's potential against illuminance, as from a Kelvin probe. With a column of times it may be a time course.
/// Units come from the cells or the headings, and are never guessed.
/// </summary>
/// <param name="Notes">What was assumed or left out.</param>
internal sealed partial record FilmTable(string Name, FilmResponse Response, IReadOnlyList<string> Notes)
{
    private const int MaxMegabytes = 4,
        MaxLevels = 500;

    /// <summary>
    /// A logged illuminance wavers. Rows within this share of each other, plus <see cref="DarkLux"/>, are one level.
    /// </summary>
    private const double SameLevel = 0.02;

    private const double DarkLux = 0.5;

    /// <summary>No film gives this much, so the unit must be wrong.</summary>
    private const double MostMv = 5000;

    private static readonly Column Light = new("illuminance_column", Dimension.Illuminance, LightName(), "illuminance (lux)"),
        Potential = new("potential_column", Dimension.Voltage, PotentialName(), "potential (mV)"),
        Time = new("time_column", Dimension.Time, TimeName(), "time (s)");

    /// <param name="node">The file's name, or a mapping with <c>file</c>.</param>
    /// <param name="folder">Where a relative name starts.</param>
    public static FilmTable Read(Node node, string folder)
    {
        var keys = (node is Scalar ? new Mapping(node.At, [new("file", node.At, node)]) { Label = node.Label } : node).Keys(
            "file",
            "sheet",
            Light.Key,
            Potential.Key,
            Time.Key
        );
        var file = TextFile.ReadTable(Path.Combine(folder, keys.Required("file").Text()), MaxMegabytes, keys["sheet"]);
        return file.HasOtherSheets
            ? throw node.Error("this workbook has several sheets; name one with 'sheet'")
            : Read(file, keys);
    }

    /// <summary>The curve for predictions.</summary>
    /// <exception cref="InputException">No curve describes the readings.</exception>
    public FilmCurve Curve(Node at)
    {
        if (Response.Fit is not { } fit)
        {
            throw at.Error($"{Name} gives no curve: {Response.Levels[0].Problem}");
        }

        return fit.MisfitPercent <= FilmFit.MostMisfitPercent
            ? fit.Curve with { Source = Name }
            : throw at.Error($"no rising curve fits {Name}: the best misses its readings by {fit.MisfitPercent:F0} %");
    }

    private static FilmTable Read(TextFile file, Mapping keys)
    {
        bool IsHeader(string[] cells) =>
            Light.In(cells, keys) is [var light, ..] && Potential.In(cells, keys).Any(place => place != light);
        var table = new TableFinder(file).Under(IsHeader)
            ?? throw new Location(file.Path, 1).Error(
                $"no row names both '{Light.Example}' and '{Potential.Example}'; "
                    + $"name the columns so, or choose them with '{Light.Key}' and '{Potential.Key}'"
            );
        int light = Light.Only(table, keys)!.Value,
            potential = Potential.Only(table, keys)!.Value;
        int? time = Time.Only(table, keys);
        table.KeepData(row => CellText.BeginsWithNumber(row[light]) || CellText.BeginsWithNumber(row[potential]));
        table.TakeUnits(light, potential);
        Mapping[] rows = [.. table.Select([.. new[] { light, potential, time }.OfType<int>().Select(table.KeyAt)], [])];
        Node Cell(Mapping row, Column column, int place) =>
            column.WithUnit(row.Required(table.KeyAt(place)), table.HeadingOf(place));
        Row[] read =
        [
            .. from row in rows
            where !CellText.IsPlaceholder(row.Required(table.KeyAt(potential)).Text())
            select new Row(
                row.At,
                Cell(row, Light, light).NotNegative(Light.Dimension),
                1e3 * Cell(row, Potential, potential).Signed(Potential.Dimension),
                time is { } place ? Cell(row, Time, place).Signed(Time.Dimension) : null
            ),
        ];
        var stretches = Stretches(read);
        if (stretches.Count(stretch => stretch.Lux > 0) is 0 or > MaxLevels)
        {
            throw table.HeaderAt.Error($"a film's curve needs readings in 1 to {MaxLevels} levels of light");
        }

        var response = FilmResponse.Of(stretches);
        bool hasDark = stretches.Any(stretch => stretch.Lux == 0);
        Check(response.Points, hasDark, table.HeaderAt);
        string?[] notes =
        [
            file.Warning,
            .. table.Notes,
            read.Length < rows.Length ? $"Rows without a potential were left out: {rows.Length - read.Length}." : null,
            response.Levels.Length == 1 ? "There is one level of light, so a straight line is assumed." : null,
            hasDark ? null : "No row is for 0 lux, so the readings are taken as changes from the dark.",
        ];
        return new(Path.GetFileName(file.Path), response, [.. notes.OfType<string>()]);
    }

    private static List<FilmStretch> Stretches(Row[] rows)
    {
        var levels = new List<List<Row>>();
        foreach (var row in rows)
        {
            if (levels is [.., var level] && Math.Abs(row.Lux - level[0].Lux) < SameLevel * row.Lux + DarkLux)
            {
                level.Add(row);
            }
            else
            {
                levels.Add([row]);
            }
        }

        return [.. levels.Select(Stretch)];
    }

    private static FilmStretch Stretch(List<Row> rows)
    {
        bool isCourse = rows[0].Us is not null && rows.Count >= Settling.LeastSamples;
        foreach (var (before, row) in rows.Zip(rows.Skip(1)))
        {
            if (isCourse && row.Us <= before.Us)
            {
                throw row.At.Error("the time does not rise here");
            }
        }

        double lux = rows.Average(row => row.Lux);
        return new(
            lux < DarkLux ? 0 : lux,
            isCourse ? [.. rows.Select(row => row.Us!.Value - rows[0].Us!.Value)] : [],
            [.. rows.Select(row => row.Mv)]
        );
    }

    /// <summary>
    /// A Kelvin probe reads a contact potential in the dark too. Taken for the film's, it would give a wrong curve.
    /// </summary>
    private static void Check(IReadOnlyList<FilmPoint> points, bool hasDark, Location header)
    {
        if (points.Any(point => Math.Abs(point.Mv.Value) > MostMv))
        {
            throw header.Error($"the potential changes by more than {MostMv / 1e3} V; check its unit");
        }

        if (hasDark || points.Count == 0)
        {
            return;
        }

        double[] lux = [.. points.Select(point => point.Lux)],
            mv = [.. points.Select(point => point.Mv.Value)];
        if (lux.Min() < lux.Max() && Math.Abs(MathNet.Numerics.Fit.Line(lux, mv).A) > 0.05 * mv.Max(Math.Abs))
        {
            throw header.Error(
                "these readings do not lead to zero in the dark; add a row for 0 lux with the dark reading, "
                    + "or with 0 if they are changes from the dark"
            );
        }
    }

    [GeneratedRegex(@"(^|[_/])(illuminance|illumination|intensity|lux|k?lx)([_/]|$)")]
    private static partial Regex LightName();

    [GeneratedRegex(@"(^|[_/δΔ])(potential|cpd|spv|sp|photovoltage|voltage|[mu]?v)([_/]|$)")]
    private static partial Regex PotentialName();

    [GeneratedRegex(@"^(elapsed_time|elapsed|time|t)[_/,]+(in_)?([mu]?s|m?sec|min|h)$")]
    private static partial Regex TimeName();

    /// <summary>A column of scatter, or one in arbitrary units.</summary>
    [GeneratedRegex(@"(^|[_/])(a\.?u|sd|std|stdev|sem|se|dev|deviation|err|error|uncertainty|noise|±|\+/)([_/.]|$)")]
    private static partial Regex OtherName();

    /// <summary>The last word of a heading, which may stand in brackets. In "m V" the prefix belongs to it.</summary>
    [GeneratedRegex(@"((?<!\p{L})[mkuµμ][\s_])?(\p{L}+)[\s\p{P}]*$", RegexOptions.IgnoreCase)]
    private static partial Regex LastWord();

    private sealed record Row(Location At, double Lux, double Mv, double? Us);

    /// <param name="Key">The key that chooses it.</param>
    private sealed record Column(string Key, Dimension Dimension, Regex Name, string Example)
    {
        public int[] In(string[] header, Mapping keys)
        {
            string? asked = keys[Key]?.Text();
            bool Fits(string key, int place) =>
                asked is null
                    ? Name.IsMatch(key) && !OtherName().IsMatch(key)
                    : key == Table.KeyOf(asked) || place == CellText.ColumnPlace(asked);
            return [.. Enumerable.Range(0, header.Length).Where(place => Fits(Table.KeyOf(header[place]), place))];
        }

        /// <summary>Of several, the one whose heading has a unit of this kind. Null if there is no such column.</summary>
        public int? Only(Table table, Mapping keys)
        {
            int[] all = In(table.Header, keys),
                withUnit = [.. all.Where(place => UnitIn(table.Header[place]) is not null)];
            return (withUnit.Length > 0 ? withUnit : all) switch
            {
                [] => keys[Key] is { } asked ? throw asked.Error("the table has no such column") : null,
                [var only] => only,
                var several => throw table.HeaderAt.Error(
                    $"{string.Join(" and ", several.Select(place => Spelling.Quote(table.Header[place])))} could each be meant; "
                        + $"remove one, or choose with '{Key}'"
                ),
            };
        }

        public Node WithUnit(Node cell, string heading)
        {
            if (Quantity.UnitOf(cell.Text())?.Dimension != Dimension.Number)
            {
                return cell;
            }

            string unit = UnitIn(heading)
                ?? throw cell.Error($"{Dimension.Noun} needs its unit; put it in the heading, as in '{Example}'");
            return new Scalar(cell.At, $"{cell.Text()} {unit}") { Label = cell.Label };
        }

        /// <summary>In any letter case, since no film is read in megavolts.</summary>
        private string? UnitIn(string heading)
        {
            string word = Table.KeyOf(string.Concat(LastWord().Match(heading).Value.Where(char.IsLetter)));
            return Dimension.Units.Select(unit => unit.Symbol).FirstOrDefault(symbol => Table.KeyOf(symbol) == word);
        }
    }
}

using System.Numerics;
using System.Text.RegularExpressions;
using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Input.Tables;

/// <summary>
/// An impedance spectrum as potentiostats export it: a frequency, and real and imaginary parts or magnitude and phase.
/// </summary>
/// <param name="Notes">Whatever was assumed in reading it.</param>
internal sealed partial record SpectrumTable(ImmutableArray<ImpedancePoint> Points, ImmutableArray<string> Notes)
{
    public const int MaxMegabytes = 4;

    private const int MaxPoints = 5000;

    /// <summary>Some instruments write a whole record of the open-circuit potential first.</summary>
    private const int MaxTitleRows = 5000;

    private static readonly Dimension Hertz = new(
        "a frequency",
        "1 kHz",
        new("Hz", 0),
        new("mHz", -3),
        new("kHz", 3),
        new("MHz", 6),
        new("hz", 0),
        new("HZ", 0),
        new("KHz", 3)
    );

    /// <summary>By name, in lower case and without spaces or brackets.</summary>
    private static readonly Dictionary<Role, string[]> Names = new()
    {
        [Role.Frequency] = ["f", "freq", "frequency"],
        [Role.Real] = ["z'", "zre", "zreal", "rez", "realz", "re", "real", "zr"],
        [Role.Imaginary] = ["z''", "zim", "zimg", "zimag", "imz", "imagz", "im", "imag", "imaginary", "zimaginary", "zi"],
        [Role.Magnitude] = ["|z|", "z", "zmod", "zmag", "magnitude", "modulus", "impedance", "absz"],
        [Role.Phase] = ["phase", "phasez", "zphz", "zphase", "phaseangle", "angle", "theta", "phi"],
    };

    private enum Role
    {
        Frequency,
        Real,
        Imaginary,
        Magnitude,
        Phase,
    }

    public static SpectrumTable Read(TextFile file)
    {
        var table = Table.Read(file, header => Choose(header) is not null, MaxTitleRows)
            ?? throw new Location(file.Path).Error(
                "no row names the columns of a spectrum. It needs a header such as 'Frequency (Hz), Zreal (ohm), Zimag (ohm)' "
                    + "or 'Frequency (Hz), |Z| (ohm), Phase (deg)'"
            );
        var columns = Choose(table.Header)!;
        string[] keys = [.. columns.Select(column => Table.KeyOf(table.Header[column.Index]))];
        Mapping[] rows = [.. table.Select(keys, [])];

        // A row under the header that holds no number may give the units.
        if (!rows[0].Entries.Any(cell => cell.Value.Text().Any(char.IsAsciiDigit)))
        {
            var under = rows[0];
            columns =
            [
                .. columns.Select(
                    (column, i) => column with { Unit = column.Unit ?? under[keys[i]]?.Text().Trim('(', ')', '[', ']') }
                ),
            ];
            rows = rows[1..];
        }

        var notes = ImmutableArray.CreateBuilder<string>();
        double[][] values =
        [
            .. columns.Select((column, i) => ReadColumn(column, [.. rows.Select(row => row.Required(keys[i]))], table, notes)),
        ];
        ImpedancePoint[] points =
        [
            .. rows.Select(
                    (row, i) =>
                    {
                        var ohm =
                            columns[1].Role == Role.Real
                                ? new Complex(values[1][i], values[2][i])
                                : Complex.FromPolarCoordinates(values[1][i], values[2][i]);
                        return values[0][i] > 0 && ohm == 0
                            ? throw row.Error("an impedance of zero cannot be fitted")
                            : new ImpedancePoint(values[0][i], ohm);
                    }
                )
                .Where(point => point.FrequencyHz > 0),
        ];
        if (points.Length < rows.Length)
        {
            notes.Add($"{rows.Length - points.Length} rows at 0 Hz were left out.");
        }

        if (points.Length > MaxPoints)
        {
            throw table.HeaderAt.Error($"the spectrum has {points.Length} points, and the limit is {MaxPoints}");
        }

        // Many exports reverse the sign of the reactance, and not all say so.
        if (SpectrumFit.LooksInductive(points))
        {
            points = [.. points.Select(point => point with { Ohm = Complex.Conjugate(point.Ohm) })];
            notes.Add(
                $"As it is headed, '{table.Header[columns[2].Index].Trim()}' would be inductive, so its sign was taken to be reversed."
            );
        }

        return new([.. points.OrderBy(point => point.FrequencyHz)], [.. notes.Distinct()]);
    }

    private static double[] ReadColumn(Column column, Node[] cells, Table table, ImmutableArray<string>.Builder notes)
    {
        string heading = table.Header[column.Index].Trim();
        int sign = column.IsNegated ? -1 : 1;
        double[] numbers =
        [
            .. cells.Select(cell =>
                column.Role is Role.Frequency or Role.Magnitude
                    ? cell.NotNegative(Dimension.Number)
                    : sign * cell.Signed(Dimension.Number)
            ),
        ];
        double factor;
        if (column.Role == Role.Phase)
        {
            factor = IsInDegrees(column.Unit, numbers, heading, table.HeaderAt) ? Math.PI / 180 : 1;
        }
        else
        {
            var dimension = column.Role == Role.Frequency ? Hertz : Dimension.Resistance;
            if (column.Unit is null)
            {
                notes.Add(
                    $"The file gives no unit for {(column.Role == Role.Frequency ? "the frequency" : "the impedance")}, "
                        + $"so it was read in {dimension.Units[0].Symbol}."
                );
            }

            factor = column.Unit is null
                ? 1
                : new Scalar(table.HeaderAt, $"1 {OhmInAnyCase().Replace(column.Unit, "ohm")}") { Label = heading }.Positive(
                    dimension
                );
        }

        return [.. numbers.Select(number => number * factor)];
    }

    private static bool IsInDegrees(string? unit, double[] angles, string heading, Location at)
    {
        if (unit is not null)
        {
            var stated = new Scalar(at, unit) { Label = heading };
            return stated.OneOf(
                ("deg", true),
                ("degree", true),
                ("degrees", true),
                ("°", true),
                ("rad", false),
                ("radians", false)
            );
        }

        if (angles.Any(angle => Math.Abs(angle) > Math.PI))
        {
            return true;
        }

        throw at.Error($"{Spelling.Quote(heading)} could be in degrees or in radians; head it 'Phase (deg)' or 'Phase (rad)'");
    }

    /// <summary>The frequency and two more; null if this is no such header.</summary>
    private static Column[]? Choose(string[] header)
    {
        var columns = header.Select(Parse).OfType<Column>().ToLookup(column => column.Role);
        Column[]? Take(params Role[] roles) =>
            roles.All(columns.Contains) ? [.. roles.Select(role => columns[role].First())] : null;
        return Take(Role.Frequency, Role.Real, Role.Imaginary) ?? Take(Role.Frequency, Role.Magnitude, Role.Phase);
    }

    private static Column? Parse(string heading, int index)
    {
        heading = heading.Trim().Replace("\"", "''").Replace("″", "''").Replace('′', '\'').Replace('’', '\'').Replace('−', '-');
        bool negated = heading.StartsWith('-');
        Column? Named(string name, string? unit)
        {
            string plain = string.Concat(name.ToLowerInvariant().Where(c => char.IsLetterOrDigit(c) || c is '\'' or '|'));
            return Names
                .Where(role => role.Value.Contains(plain))
                .Select(role => new Column(index, role.Key, negated, unit))
                .FirstOrDefault();
        }

        // ZPlot marks its two parts (a) and (b), which are no units.
        var split = NameAndUnit().Match(heading);
        string? headingUnit = split.Groups["unit"].Value is "a" or "b" ? null : split.Groups["unit"].Value;
        return Named(heading, null) ?? (split.Success ? Named(split.Groups["name"].Value, headingUnit) : null);
    }

    [GeneratedRegex(
        @"^(?<name>.{1,30}?)\s*(\((?<unit>[^()]{1,12})\)|\[(?<unit>[^\[\]]{1,12})\]|[/_ ]\s*(?<unit>[^/_ ()]{1,12}))$"
    )]
    private static partial Regex NameAndUnit();

    [GeneratedRegex("ohms?", RegexOptions.IgnoreCase)]
    private static partial Regex OhmInAnyCase();

    private sealed record Column(int Index, Role Role, bool IsNegated, string? Unit);
}

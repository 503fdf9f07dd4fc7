using System.Numerics;
using RetinaHil.Models.Fits;

namespace RetinaHil.Controller.Input.Tables;

/// <summary>
/// Impedance spectra as potentiostats export them: a frequency, and real and imaginary parts or magnitude and phase.
/// </summary>
/// <param name="Sweeps">In the file's order, each by rising frequency. There is at least one.</param>
/// <param name="Notes">Whatever was assumed in reading it.</param>
internal sealed record SpectrumTable(ImpedancePoint[][] Sweeps, ImmutableArray<string> Notes)
{
    public const int MaxMegabytes = 4;

    private const int MaxPoints = 5000,
        MaxSweeps = 500;

    /// <summary>Some instruments write a whole record of the open-circuit potential first.</summary>
    private const int MaxTitleRows = 5000;

    private const string Example = "frequency=1,real=2,imaginary=3";

    /// <param name="given">The flag that gives the columns by number.</param>
    public static SpectrumTable Read(TextFile file, Node? given = null)
    {
        var notes = new List<string>();
        var (table, groups) = Find(file, given, notes);
        int[] places = [.. groups.SelectMany(columns => columns.Select(column => column.Index)).Distinct()];
        table.KeepData(row => places.Any(place => CellText.BeginsWithNumber(row[place])), isRegular: groups.Length == 1);
        table.TakeUnits(places);
        notes.AddRange(table.Notes);
        ImpedancePoint[][] sweeps =
        [
            .. from columns in groups
            from sweep in SweepRuns.Split(ReadPoints(table, columns, groups.Length > 1, notes), notes)
            select Capacitive(sweep, columns[2], notes).OrderBy(point => point.FrequencyHz).ToArray(),
        ];
        if (sweeps.Length > MaxSweeps)
        {
            throw table.HeaderAt.Error($"the file has {sweeps.Length} sweeps, and the limit is {MaxSweeps}");
        }

        int most = sweeps.Max(sweep => sweep.Length);
        return most <= MaxPoints
            ? new(sweeps, [.. notes.Distinct()])
            : throw table.HeaderAt.Error($"the spectrum has {most} points, and the limit is {MaxPoints}");
    }

    /// <summary>Null if no row names the columns of a spectrum.</summary>
    public static Table? UnderHeading(TableFinder finder) => finder.Under(header => Named(header).Length > 0, MaxTitleRows);

    private static SpectrumColumn[][] Named(string[] header) => SpectrumColumn.Choose(header.Select(SpectrumColumn.Parse));

    private static (Table, SpectrumColumn[][]) Find(TextFile file, Node? given, List<string> notes)
    {
        var finder = new TableFinder(file);
        var table = UnderHeading(finder);
        if (table is not null && given is null)
        {
            var groups = Named(table.Header);
            return groups.Length <= MaxSweeps
                ? (table, groups)
                : throw table.HeaderAt.Error($"the file has {groups.Length} sweeps, and the limit is {MaxSweeps}");
        }

        table ??= finder.OfNumbers();
        if (table is not null && given is not null)
        {
            return (table, Given(given, table));
        }

        if (table is { HasHeading: false, Header.Length: 3 } && BareSpectrum.Headings(table) is { } assumed)
        {
            notes.Add(
                $"The file has no heading, so its columns were taken as {string.Join(", ", assumed)}; "
                    + $"--columns {Example} or the like settles it."
            );
            return (table, Named(assumed));
        }

        throw new Location(file.Path).Error(
            "no row names the columns of a spectrum. It needs a header such as 'Frequency (Hz), Zreal (ohm), Zimag (ohm)' "
                + $"or 'Frequency (Hz), |Z| (ohm), Phase (deg)', or their numbers, as in --columns {Example}"
        );
    }

    /// <summary>A name in the flag is read as a heading is. If it has no unit or sign, the file's heading gives them.</summary>
    private static SpectrumColumn[][] Given(Node flag, Table table)
    {
        SpectrumColumn? Parse(string item)
        {
            if (item.Split('=') is not [var name, var number] || CellText.ColumnPlace(number) is not { } place)
            {
                return null;
            }

            string heading = table.Header.ElementAtOrDefault(place)?.Trim()
                ?? throw flag.Error($"there is no column {place + 1}");
            var column = SpectrumColumn.Parse(name, place);
            return column is null || !table.HasHeading
                ? column
                : column with
                {
                    Unit = column.Unit ?? (heading.AsSpan().ContainsAny("([/") ? SpectrumColumn.UnitIn(heading) : null),
                    IsNegated = column.IsNegated || heading.StartsWith('-'),
                };
        }

        SpectrumColumn?[] columns = [.. flag.Text().Split(',').Select(Parse)];
        return
            columns.Length == 3
            && columns.DistinctBy(one => one?.Index).Count() == 3
            && SpectrumColumn.Choose(columns) is [var three]
            ? [three]
            : throw flag.Error($"write three columns, as in {Example} or 'frequency=1,magnitude (kohm)=2,phase (deg)=3'");
    }

    /// <param name="isBeside">True if other sweeps stand beside this one, and may have more rows.</param>
    private static ImpedancePoint[] ReadPoints(Table table, SpectrumColumn[] columns, bool isBeside, List<string> notes)
    {
        string[] keys = [.. columns.Select(column => table.KeyAt(column.Index))];
        Mapping[] rows = [.. table.Select(keys, [])];
        columns = [.. columns.Select(one => one with { Unit = one.Unit ?? table.UnitUnder(one.Index) })];
        rows = isBeside ? rows[..(1 + Array.FindLastIndex(rows, row => (row[keys[1]] ?? row[keys[2]]) is not null))] : rows;
        Mapping[] measured =
        [
            .. rows.Where(row => !keys[1..].All(key => row[key] is { } cell && CellText.IsPlaceholder(cell.Text()))),
        ];
        if (measured.Length < rows.Length)
        {
            notes.Add($"{rows.Length - measured.Length} rows with no impedance were left out.");
        }

        double[][] values =
        [
            .. columns.Select((column, i) => column.Read(measured.Select(row => row.Required(keys[i])), table.HeaderAt, notes)),
        ];
        ImpedancePoint PointAt(Mapping row, int i)
        {
            var ohm =
                columns[1].Role == SpectrumRole.Real
                    ? new Complex(values[1][i], values[2][i])
                    : Complex.FromPolarCoordinates(values[1][i], values[2][i]);
            return values[0][i] > 0 && ohm == 0
                ? throw row.Error("an impedance of zero cannot be fitted")
                : new ImpedancePoint(values[0][i], ohm);
        }

        ImpedancePoint[] points = [.. measured.Select(PointAt).Where(point => point.FrequencyHz > 0)];
        if (points.Length < measured.Length)
        {
            notes.Add($"{measured.Length - points.Length} rows at 0 Hz were left out.");
        }

        return points;
    }

    /// <summary>Many exports reverse the sign of the reactance, and not all say so.</summary>
    private static ImpedancePoint[] Capacitive(ImpedancePoint[] points, SpectrumColumn column, List<string> notes)
    {
        if (!SpectrumFit.LooksInductive(points))
        {
            return points;
        }

        notes.Add($"As it is headed, '{column.Heading}' would be inductive, so its sign was taken to be reversed.");
        return [.. points.Select(point => point with { Ohm = Complex.Conjugate(point.Ohm) })];
    }
}

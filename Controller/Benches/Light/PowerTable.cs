using System.Globalization;
using System.Text.RegularExpressions;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Light;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>
/// Reads a table of power meter readings against a light source's drive. Rows may be in any order and may repeat. The unit comes
/// from the cell, the heading or the bench file. It is never guessed.
/// </summary>
internal static partial class PowerTable
{
    /// <summary>
    /// A reading may be lower than the one before it, and still count as noise. The allowed drop is this fraction of the earlier
    /// reading, plus a tenth of this fraction of the highest reading.
    /// </summary>
    private const double NoiseShare = 0.02;

    /// <summary>
    /// The meter's wavelength may differ from the source's by this much, because it is often set to a round number.
    /// </summary>
    private const double SameWavelengthNm = 15;

    /// <param name="top">The source's largest drive code.</param>
    public static DriveCalibration Read(Node node, int top, double? wavelengthNm, Func<Node, Node?, TextFile> open)
    {
        var keys = (node is Scalar ? new Mapping(node.At, [new("file", node.At, node)]) { Label = node.Label } : node).Keys(
            "file",
            "sheet",
            "drive_column",
            "reading_column",
            "unit",
            "diameter",
            "area",
            "full_drive"
        );
        var file = open(keys.Required("file"), keys["sheet"]);
        string[] Fitting(string[] header, string key, Regex usual) =>
            keys[key] is { } name
                ? [.. new[] { Table.KeyIn(header, name.Text()) }.OfType<string>()]
                : [.. header.Select(Table.KeyOf).Where(heading => usual.IsMatch(heading))];
        string[] Readings(string[] header) => Fitting(header, "reading_column", ReadingName());
        string[] Drives(string[] header) => [.. Fitting(header, "drive_column", DriveName()).Except(Readings(header))];
        bool IsNumber(string key) => keys[key] is { } name && CellText.ColumnPlace(name.Text()) is not null;
        bool IsHeader(string[] cells) => Readings(cells).Length > 0 && Drives(cells).Length > 0;
        var finder = new TableFinder(file);
        var found = IsNumber("drive_column") && IsNumber("reading_column") ? finder.OfNumbers() : finder.Under(IsHeader);
        var table = (found is not null && IsHeader(found.Header) ? found : null)
            ?? throw new Location(file.Path, 1).Error(
                "no row names both a drive (such as 'drive' or 'PWM') and a "
                    + "reading (such as 'power (mW)' or 'irradiance (mW/mm2)'); "
                    + "give their names or numbers in the bench file with 'drive_column' and 'reading_column'"
            );
        CheckWavelength(file, wavelengthNm);
        int Only(string[] fitting, string key)
        {
            if (fitting is [var only])
            {
                return table.Column(only)!.Value;
            }

            var headings = table.Header.Where(heading => fitting.Contains(Table.KeyOf(heading)));
            throw table.HeaderAt.Error(
                $"{string.Join(" and ", headings.Select(Spelling.Quote))} could each be meant; "
                    + $"choose with '{key}' in the bench file"
            );
        }

        int reading = Only(Readings(table.Header), "reading_column"),
            drive = Only(Drives(table.Header), "drive_column");
        table.KeepData(row => CellText.BeginsWithNumber(row[drive]));
        table.TakeUnits(drive, reading);
        var (driveKey, readingKey) = (table.KeyAt(drive), table.KeyAt(reading));
        var rows = table.Select([driveKey, readingKey], []).ToLookup(row => row.Required(readingKey).Text() is "--" or "---");
        var readings = rows[false]
            .Select(row =>
                (
                    row.At,
                    Drive: Drive(row.Required(driveKey), table.HeadingOf(drive), top, keys),
                    Level: Level(row.Required(readingKey), table.HeadingOf(reading), keys)
                )
            )
            .ToArray();
        var notes = table.Notes.Concat(rows[true].Select(row => $"Line {row.At.Line} has no reading, and was left out."));
        return new DriveCalibration(file.Path, Curve(readings, table.HeaderAt)) { Notes = [.. notes] };
    }

    private static void CheckWavelength(TextFile file, double? sourceNm)
    {
        if (
            StatedWavelength().Match(file.Text) is { Success: true } stated
            && Math.Abs(Digits(stated.Groups[1]) - sourceNm ?? 0) > SameWavelengthNm
        )
        {
            throw new Location(file.Path, 1 + file.Text.AsSpan(0, stated.Index).Count('\n')).Error(
                $"the meter was set to {stated.Groups[1]} nm, and the source's wavelength is {sourceNm:F0} nm; measure again at that"
            );
        }
    }

    private static double Digits(Group digits) => double.Parse(digits.Value, CultureInfo.InvariantCulture);

    /// <summary>Detects a heading with another scale, such as "drive (0-1023)" or "10-bit code" for an 8-bit source.</summary>
    private static bool NamesOtherScale(string heading, int top) =>
        LongNumber().Matches(heading).Select(Digits).Any(number => number != top && Math.Pow(2, number) != top + 1);

    private static ImmutableArray<DrivePoint> Curve((Location At, double Drive, double Level)[] readings, Location header)
    {
        double highest = readings.Select(r => r.Level).DefaultIfEmpty().Max();
        double Noise(double level) => NoiseShare * (Math.Abs(level) + highest / 10);
        var points = new List<DrivePoint>();
        foreach (var same in readings.GroupBy(r => r.Drive).OrderBy(group => group.Key))
        {
            double level = same.Average(r => r.Level),
                before = points is [.., var last] ? last.IrradianceMwMm2 : 0;
            var odd = same.MaxBy(r => Math.Abs(r.Level - level));
            if (Math.Abs(odd.Level - level) > 5 * Noise(level))
            {
                throw odd.At.Error("this reading is far from the others at the same drive");
            }

            points.Add(
                level >= before - Noise(before)
                    ? new(same.Key, Math.Max(level, before))
                    : throw odd.At.Error(
                        "the light falls here as the drive rises, or is negative; check the reading, "
                            + "its unit and the meter's range"
                    )
            );
        }

        // Drive codes are whole numbers, so a table that spans only a few codes must be in another unit.
        return
            points.Count >= 2 && points[^1].Drive - points[0].Drive > 5 && points[^1].IrradianceMwMm2 > points[0].IrradianceMwMm2
            ? [.. points]
            : throw header.Error(
                "a calibration needs rising readings over a range of drive codes; if the drive is no code, "
                    + "give 'full_drive' in the bench file"
            );
    }

    /// <summary>The value that stands for full drive in the drive column.</summary>
    private static double FullDrive(Node cell, string heading, int top, Mapping keys)
    {
        bool inPercent =
            cell.Text().Contains('%') || heading.Contains('%') || heading.Contains("percent", StringComparison.OrdinalIgnoreCase);
        if (keys["full_drive"] is { } given)
        {
            return given.Positive(Dimension.Number);
        }

        if (inPercent)
        {
            return 100;
        }

        if (PhysicalUnit().IsMatch(Table.KeyOf(heading)) || NamesOtherScale(heading, top))
        {
            throw cell.Error(
                $"this column may not be in the source's codes, 0 to {top}; give 'full_drive', "
                    + "its value at full drive, in the bench file"
            );
        }

        return top;
    }

    private static double Drive(Node cell, string heading, int top, Mapping keys)
    {
        double full = FullDrive(cell, heading, top, keys);
        var number = new Scalar(cell.At, cell.Text().TrimEnd('%', ' ')) { Label = cell.Label };
        double code = number.Within(Dimension.Number, 0, full, $"0 to {full}") * top / full;
        return full != top || keys["full_drive"] is not null || double.IsInteger(code)
            ? code
            : throw cell.Error("a drive code is a whole number; for another scale give 'full_drive' in the bench file");
    }

    private static double Level(Node cell, string heading, Mapping keys)
    {
        string[] stated =
        [
            .. HeadingUnit().Matches(heading).Select(match => match.Groups[1].Value.Replace("_per_", "/").Replace('_', '/')),
        ];
        string? headingUnit = stated.Distinct().Count() <= 1
            ? stated.FirstOrDefault()
            : throw cell.Error($"{Spelling.Quote(heading)} has two units");
        if (Quantity.UnitOf(cell.Text())?.Dimension == Dimension.Number)
        {
            string unit = keys["unit"]?.Text()
                ?? headingUnit
                ?? throw cell.Error(
                    "this reading has no unit; put one in the heading, as in 'power (mW)', or give 'unit' in the bench file"
                );
            if (headingUnit is not null && Quantity.UnitOf($"1 {headingUnit}") is { } own && own != Quantity.UnitOf($"1 {unit}"))
            {
                throw keys.Required("unit").Error($"the table's heading says {headingUnit}");
            }

            // In a heading such as power_mw, a lower-case w can only mean watts.
            cell = new Scalar(cell.At, $"{cell.Text()} {unit.Replace('w', 'W')}") { Label = cell.Label };
        }

        if (Quantity.UnitOf(cell.Text())?.Dimension == Dimension.Irradiance)
        {
            keys.Forbid("the readings are already per area", "diameter", "area");
            return cell.Signed(Dimension.Irradiance);
        }

        double milliwatts = cell.Signed(Dimension.Power);
        if (keys["area"] is { } area)
        {
            keys.Forbid("give either 'diameter' or 'area'", "diameter");
            return milliwatts / area.Positive(Dimension.Area);
        }

        var diameter = keys["diameter"]
            ?? throw keys.Error(
                "the table holds powers, so give the 'diameter' or the 'area' on the sample of the light that the meter caught"
            );
        return milliwatts / (Math.PI / 4 * Math.Pow(diameter.Positive(Dimension.Length) / 1e3, 2));
    }

    [GeneratedRegex("(^|_)(drive|code|dac|pwm|level|setting|set|setpoint|current|duty|percent|voltage)(_|$)")]
    private static partial Regex DriveName();

    [GeneratedRegex("(^|_)(current|voltage|duty|[mu]?a|m?v|volts?)(_|$)")]
    private static partial Regex PhysicalUnit();

    [GeneratedRegex("[0-9]{2,9}")]
    private static partial Regex LongNumber();

    [GeneratedRegex(@"\bwave(?:length)?[^0-9\r\n]{0,12}([0-9]{3,4})(?![0-9])", RegexOptions.IgnoreCase)]
    private static partial Regex StatedWavelength();

    [GeneratedRegex("(^|_)(power|irradiance|reading|[mun]?w(/.*)?)(_|$)")]
    private static partial Regex ReadingName();

    /// <summary>The unit must follow a bracket or a whole word, so that the W of "m W" is not read as watts.</summary>
    [GeneratedRegex(
        @"(?:^|[(\[/]\s*|(?i:power|irradiance|reading|mean|\bin)[\s_,]+)"
            + @"(\p{L}?[Ww](?:(?:\s*/\s*|_per_|_)[cm]?m(?:\^?2|²))?|dBm)\s*(?=[)\]]|$| \()"
    )]
    private static partial Regex HeadingUnit();
}

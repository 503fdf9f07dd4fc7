using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>The keys with values above a capture's samples, as in "Sample Interval,4e-08" or "# dt = 10 us".</summary>
internal sealed partial class HeaderKeys(FirstRows head)
{
    /// <summary>Instruments write these in seconds, with no unit.</summary>
    private static readonly string[] SecondsKeys = ["sample_interval", "sampling_period", "delta_x", "xincrement", "x_increment"];

    /// <summary>The cells after a key that begins a row.</summary>
    public string[] Values(string key) =>
        (
            from row in head.Rows.Take(head.FirstSample)
            let at = Array.FindIndex(row.Cells, cell => cell.Length > 0)
            where row.Key(at) == key
            select row.Cells[(at + 1)..]
        ).FirstOrDefault([]);

    /// <summary>The interval that a key states, or else one over the stated rate. Null if its unit is not certain.</summary>
    public double? IntervalS()
    {
        (string Key, string Unit, double Value)[] stated = [.. head.Rows.Take(head.FirstSample).SelectMany(Figures)];
        double? Only(IEnumerable<double?> values) =>
            values.Where(value => value > 0).Distinct().ToArray() is [var one] ? one : null;
        return stated.Any(one => IntervalKey().IsMatch(one.Key))
            ? Only(stated.Where(one => IntervalKey().IsMatch(one.Key)).Select(one => Seconds(one.Key, one.Unit, one.Value)))
            : Only(stated.Where(one => RateKey().IsMatch(one.Key)).Select(one => 1 / Hertz(one.Unit, one.Value)));
    }

    /// <summary>The unit of the samples that a key such as "Unit: mV" states.</summary>
    public string? Unit() =>
        head.Rows.Take(head.FirstSample)
            .Select(row => UnitLine().Match(string.Join(' ', row.Cells).Trim()))
            .FirstOrDefault(line => line.Success && Scale.Of(line.Groups[1].Value)?.Dimension != Dimension.Time)
            ?.Groups[1].Value;

    private static double? Seconds(string key, string unit, double value)
    {
        if (unit.Length == 0)
        {
            return SecondsKeys.Contains(key) ? value : null;
        }

        return Scale.Of(unit) is { } scale && scale.Dimension == Dimension.Time ? value / (1e6 / scale.Factor) : null;
    }

    /// <summary>A bare rate below 1000 could be in kHz.</summary>
    private static double? Hertz(string unit, double value) =>
        RateUnit().Replace(unit, "Hz") switch
        {
            "" when value >= 1000 => value,
            "Hz" => value,
            "kHz" or "KHz" => 1e3 * value,
            "MHz" => 1e6 * value,
            "GHz" => 1e9 * value,
            _ => null,
        };

    /// <summary>Each number of a row that begins with a key. The unit follows the key or the number.</summary>
    private static IEnumerable<(string Key, string Unit, double Value)> Figures(ParsedRow row)
    {
        var line = KeyLine().Match(string.Join(' ', row.Cells).Trim());
        return
            from Match figure in Figure().Matches(line.Groups["values"].Value)
            let value = Numeral.Of(figure.Groups["number"].Value)
            where value is { MayBeGrouped: false } or { Mark: (byte)'.' }
            let unit = figure.Groups["unit"].Success ? figure.Groups["unit"] : line.Groups["unit"]
            select (Table.KeyOf(line.Groups["key"].Value), unit.Value, value.Value.Value);
    }

    [GeneratedRegex(
        @"^[#%\s]*(?<key>[A-Za-z][A-Za-z_ ]{0,30}[A-Za-z])\s*([(\[](?<unit>[\p{L}/]{1,8})[)\]])?[\s:=,;]+(?<values>.*)$"
    )]
    private static partial Regex KeyLine();

    [GeneratedRegex(@"(?<=^|[\s:=(])(?<number>[0-9.][0-9.,]*([eE][-+]?[0-9]+)?)(\s?(?!CH[0-9])(?<unit>[\p{L}/]+))?")]
    private static partial Regex Figure();

    [GeneratedRegex("^((sample|sampling|time)_?(interval|period|step)|delta_?[xt]|dt|x_?increment|interval)$")]
    private static partial Regex IntervalKey();

    [GeneratedRegex("^((sample|sampling)_?(rate|frequency)|fs)$")]
    private static partial Regex RateKey();

    [GeneratedRegex("(hz|sa?/s|sps|samples/s)$", RegexOptions.IgnoreCase)]
    private static partial Regex RateUnit();

    [GeneratedRegex(@"^[#%\s]*(?:y[ _]?|vertical[ _])?units?[\s:=,;]+(\p{L}+)$", RegexOptions.IgnoreCase)]
    private static partial Regex UnitLine();
}

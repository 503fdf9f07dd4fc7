using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input.Tables;

internal enum SpectrumRole
{
    Frequency,
    Real,
    Imaginary,
    Magnitude,
    Phase,
}

/// <summary>A column of a spectrum, as its heading describes it.</summary>
internal sealed partial record SpectrumColumn(int Index, string Heading, SpectrumRole Role, bool IsNegated, string? Unit)
{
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
    private static readonly Dictionary<SpectrumRole, string[]> Names = new()
    {
        [SpectrumRole.Frequency] = ["f", "freq", "frequency"],
        [SpectrumRole.Real] = ["z'", "zre", "zreal", "rez", "realz", "re", "real", "zr"],
        [SpectrumRole.Imaginary] = ["z''", "zim", "zimg", "zimag", "imz", "imagz", "im", "imag", "imaginary", "zimaginary", "zi"],
        [SpectrumRole.Magnitude] = ["|z|", "z", "zmod", "zmag", "magnitude", "modulus", "impedance", "absz"],
        [SpectrumRole.Phase] = ["phase", "phasez", "zphz", "zphase", "phaseangle", "angle", "theta", "phi"],
    };

    /// <summary>
    /// The frequency and two more columns for each spectrum that stands side by side with others; none if this is no such
    /// header. The spectra repeat their headings, and may share one column of frequencies.
    /// </summary>
    public static SpectrumColumn[][] Choose(IEnumerable<SpectrumColumn?> described)
    {
        var byRole = described.OfType<SpectrumColumn>().ToLookup(column => column.Role);
        SpectrumColumn[] Alike(SpectrumRole role) => [.. byRole[role].Where(one => one.Heading == byRole[role].First().Heading)];
        var frequencies = Alike(SpectrumRole.Frequency);
        SpectrumColumn[][] Take(SpectrumRole one, SpectrumRole other)
        {
            var pairs = Alike(one).Zip(Alike(other)).ToArray();
            SpectrumColumn FrequencyOf(int i) =>
                frequencies.Length == pairs.Length
                    ? frequencies[i]
                    : frequencies.LastOrDefault(frequency => frequency.Index < pairs[i].First.Index, frequencies[0]);
            return frequencies.Length == 0
                ? []
                : [.. pairs.Select((pair, i) => new[] { FrequencyOf(i), pair.First, pair.Second })];
        }

        return Take(SpectrumRole.Real, SpectrumRole.Imaginary) is [_, ..] parts
            ? parts
            : Take(SpectrumRole.Magnitude, SpectrumRole.Phase);
    }

    public static SpectrumColumn? Parse(string text, int index)
    {
        string heading = text.Trim()
            .Replace("\"", "''")
            .Replace("″", "''")
            .Replace('′', '\'')
            .Replace('’', '\'')
            .Replace('−', '-');
        heading = CellText.WithPlainBrackets(Negative().Replace(heading, "-"));
        SpectrumColumn? Named(string name, string? unit)
        {
            string plain = string.Concat(name.ToLowerInvariant().Where(c => char.IsLetterOrDigit(c) || c is '\'' or '|'));
            return Names
                .Where(role => role.Value.Contains(plain))
                .Select(role => new SpectrumColumn(index, text.Trim(), role.Key, heading.StartsWith('-'), unit))
                .FirstOrDefault();
        }

        var split = NameAndUnit().Match(heading);
        return Named(heading, null) ?? (split.Success ? Named(split.Groups["name"].Value, UnitIn(heading)) : null);
    }

    /// <summary>ZPlot marks its two parts (a) and (b), which are no units.</summary>
    public static string? UnitIn(string heading) =>
        NameAndUnit().Match(heading).Groups["unit"].Value is not ("" or "a" or "b") and { } unit ? unit : null;

    /// <summary>The cells' values in Hz, ohms or radians.</summary>
    public double[] Read(IEnumerable<Node> cells, Location header, List<string> notes)
    {
        int sign = IsNegated ? -1 : 1;
        double[] numbers =
        [
            .. cells.Select(cell =>
                Role is SpectrumRole.Frequency or SpectrumRole.Magnitude
                    ? cell.NotNegative(Dimension.Number)
                    : sign * cell.Signed(Dimension.Number)
            ),
        ];
        double factor = Role == SpectrumRole.Phase ? RadiansPer(numbers, header) : Factor(header, notes);
        return [.. numbers.Select(number => number * factor)];
    }

    private double Factor(Location header, List<string> notes)
    {
        var (dimension, name) = Role == SpectrumRole.Frequency ? (Hertz, "frequency") : (Dimension.Resistance, "impedance");
        if (Unit is null)
        {
            notes.Add($"The file gives no unit for the {name}, so it was read in {dimension.Units[0].Symbol}.");
            return 1;
        }

        return new Scalar(header, $"1 {OhmInAnyCase().Replace(Unit, "ohm")}") { Label = Heading }.Positive(dimension);
    }

    private double RadiansPer(double[] angles, Location header)
    {
        const double Degree = Math.PI / 180;
        if (Unit is not null)
        {
            return new Scalar(header, Unit) { Label = Heading }.OneOf(
                ("deg", Degree),
                ("degree", Degree),
                ("degrees", Degree),
                ("°", Degree),
                ("rad", 1),
                ("radians", 1)
            );
        }

        return angles.Any(angle => Math.Abs(angle) > Math.PI)
            ? Degree
            : throw header.Error(
                $"{Spelling.Quote(Heading)} could be in degrees or in radians; head it 'Phase (deg)' or 'Phase (rad)'"
            );
    }

    [GeneratedRegex(
        @"^(?<name>.{1,30}?)\s*(\((?<unit>[^()]{1,12})\)|\[(?<unit>[^\[\]]{1,12})\]|[/_ ]\s*(?<unit>[^/_ ()]{1,12}))$"
    )]
    private static partial Regex NameAndUnit();

    [GeneratedRegex(@"^(neg\.?|negative|minus)[ _]", RegexOptions.IgnoreCase)]
    private static partial Regex Negative();

    [GeneratedRegex("ohms?", RegexOptions.IgnoreCase)]
    private static partial Regex OhmInAnyCase();
}

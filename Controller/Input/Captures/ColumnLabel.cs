using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>A unit of time, current or voltage, as a multiple of µs, µA or V.</summary>
internal sealed record Scale(Dimension Dimension, double Factor)
{
    public static readonly Scale Amperes = new(Dimension.Current, 1e6),
        Volts = new(Dimension.Voltage, 1);

    private static readonly (string Word, string Symbol)[] Words =
    [
        ("seconds", "s"),
        ("second", "s"),
        ("secs", "s"),
        ("volts", "V"),
        ("volt", "V"),
        ("amperes", "A"),
        ("ampere", "A"),
        ("amps", "A"),
        ("amp", "A"),
        ("milli", "m"),
        ("micro", "u"),
        ("nano", "n"),
    ];

    /// <summary>
    /// Reads a unit's symbol or name from a heading. Letter case is ignored, except that MA and MV are not read as mA and mV.
    /// Null if it is none of these units.
    /// </summary>
    public static Scale? Of(string text)
    {
        text = CellText.BareUnit(text.Trim());
        string lower = text.ToLowerInvariant().Replace('\u00B5', 'u').Replace('\u03BC', 'u');
        string symbol = Words.Aggregate(lower, (soFar, word) => soFar.Replace(word.Word, word.Symbol));
        Dimension[] dimensions = text is ['M', 'A' or 'a' or 'V' or 'v']
            ? []
            : [Dimension.Time, Dimension.Current, Dimension.Voltage];
        return (
            from dimension in dimensions
            from unit in dimension.Units
            where unit.Factor == 1 && unit.Symbol.Equals(symbol, StringComparison.OrdinalIgnoreCase)
            select new Scale(dimension, Math.Pow(10, unit.Exponent))
        ).FirstOrDefault();
    }
}

/// <summary>What a capture's file says of one column.</summary>
/// <param name="Index">Its place in a row.</param>
/// <param name="Text">As it stands in the file.</param>
/// <param name="Name">Without its unit.</param>
internal sealed partial record ColumnLabel(int Index, string Text, string Name, Scale? Scale = null)
{
    /// <summary>
    /// True if the heading seems to hold a unit or a formula that is not understood. No unit may then be assumed.
    /// </summary>
    public bool HasUnknownUnit { get; init; }

    /// <summary>A unit that a key states, and that is no time, current or voltage.</summary>
    public string? OtherUnit { get; private init; }

    public bool IsTime => Scale is null ? TimeName().IsMatch(Name) : Scale.Dimension == Dimension.Time;

    /// <summary>True if it only numbers the rows.</summary>
    public bool IsCounter => Scale is null && CounterName().IsMatch(Name);

    /// <summary>True for a SPICE vector, beside which time is in seconds.</summary>
    public bool IsSpice { get; private init; }

    public static ColumnLabel Of(int index, string text)
    {
        string name = text.Length > 1 ? CellText.WithPlainBrackets(text.TrimStart('#', '%', ' ')) : text;
        var plain = new ColumnLabel(index, text, name);
        foreach (Match bracket in Bracket().Matches(name))
        {
            // V(a) is a node's voltage, and I(v) a source's current.
            string before = name[..bracket.Index].TrimStart('-').ToLowerInvariant();
            if (
                Scale.Of(bracket.Value) is { } scale
                && (before is not ("v" or "i") || scale.Dimension == SpiceScale(before).Dimension)
            )
            {
                return plain with { Name = name.Remove(bracket.Index, bracket.Length).Trim(' ', '_'), Scale = scale };
            }
        }

        if (SpiceVector().IsMatch(name))
        {
            return plain with { Scale = SpiceScale(name), IsSpice = true };
        }

        if (Suffix().Match(name) is { Success: true } suffix && Scale.Of(suffix.Groups["unit"].Value) is { } stated)
        {
            // In "Channel A" the letter is a name. Only a word for current makes it a unit.
            bool isName =
                suffix.Groups["unit"].Length == 1
                && stated == Scale.Amperes
                && !CurrentName().IsMatch(suffix.Groups["name"].Value);
            return isName ? plain : plain with { Name = suffix.Groups["name"].Value, Scale = stated };
        }

        return name is not ("A" or "a") && Scale.Of(name) is { } alone
            ? plain with
            {
                Scale = alone,
            }
            : plain with
            {
                HasUnknownUnit = Bracket().IsMatch(name) || UnknownUnit().IsMatch(name),
            };
    }

    /// <summary>With a unit from elsewhere in the header, such as Siglent's "CH1:V", if it has none of its own.</summary>
    public ColumnLabel In(string? unit)
    {
        if (Scale is not null || string.IsNullOrEmpty(unit))
        {
            return this;
        }

        if (Scale.Of(unit.Split(':')[^1]) is { } scale)
        {
            return this with { Scale = scale };
        }

        return this with { HasUnknownUnit = true, OtherUnit = unit };
    }

    /// <summary>CH1, chan1, C1, "Channel 1" and 1 are one channel.</summary>
    public bool IsCalled(string asked) => Key(asked) == Key(Name) || Key(asked) == Key(Text);

    /// <summary>True for a name such as CH2, with which a number can only mean the scope's channel.</summary>
    public bool IsNumbered => Key(Name) is [>= '0' and <= '9', ..];

    private static string Key(string name) => ChannelPrefix().Replace(Table.KeyOf(name), "");

    private static Scale SpiceScale(string name) =>
        name.TrimStart('-') is ['v' or 'V', ..] && !name.EndsWith("#branch", StringComparison.OrdinalIgnoreCase)
            ? Scale.Volts
            : Scale.Amperes;

    [GeneratedRegex(@"\([^()]*\)|\[[^\[\]]*\]")]
    private static partial Regex Bracket();

    /// <summary>
    /// Matches a SPICE vector. It excludes headings such as "I(?A)", which hold a µA garbled by another code page.
    /// </summary>
    [GeneratedRegex(
        @"^-?(v\([a-z0-9_:.,+\-]+\)(-v\([a-z0-9_:.]+\))?|i[a-z]?\((?!.?a\))[a-z0-9_:.]+\)|[a-z0-9_.]+#branch|@[a-z0-9_.]+\[i[a-z]?\])$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex SpiceVector();

    [GeneratedRegex(@"^((?<name>.+?)(\s+in\s+|_in_|\s*[_/,:\- ]\s*)(?<unit>\p{L}+)|(?<name>(?i:ch)[0-9]+)(?<unit>m?[VA]))$")]
    private static partial Regex Suffix();

    [GeneratedRegex(@"[*/]|[_ ](\P{L}|\p{L}|[^\x00-\x7F]+)[AaVvs]$|(?i:current|curr\b|^i$|^i[_ ])")]
    private static partial Regex UnknownUnit();

    [GeneratedRegex(@"^(i|.*current|strom|courant|corriente|amplitude)$", RegexOptions.IgnoreCase)]
    private static partial Regex CurrentName();

    [GeneratedRegex(
        @"^(t|x[-_]axis|(elapsed[ _])?(time|times|timestamp|zeit|temps|tiempo|tempo|tijd)([ _(\[/].*)?)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TimeName();

    [GeneratedRegex(
        @"^(|#|n|no\.?|row|idx|index|sequence|samples?([ _](no\.?|number|index))?|unnamed: 0)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex CounterName();

    [GeneratedRegex("^(channel_?|(chan|ch|c)_?(?=[0-9]))")]
    private static partial Regex ChannelPrefix();
}

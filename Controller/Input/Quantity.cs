using System.Globalization;
using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input;

/// <summary>
/// Reads a number with its unit. Two things are wanted here that a general units library does not give: letter case is
/// never forgiven, so mA and MA cannot be confused; and the prefix moves the decimal point before the number is
/// rounded to binary, so 0.07 mA and 70 uA are the same double and compare equal to a limit.
/// </summary>
internal static partial class Quantity
{
    private const double Largest = 1e15;

    /// <summary>In the dimension's base unit.</summary>
    /// <param name="fail">Makes the error from a cause.</param>
    public static double Parse(string text, Dimension dimension, Func<string, Exception> fail)
    {
        string quoted = Spelling.Quote(text);
        if (DecimalComma().IsMatch(text))
        {
            throw fail($"{quoted} has a decimal comma or a thousands separator; write a decimal point and no separators");
        }

        var match = NumberAndUnit().Match(text);
        if (!match.Success)
        {
            throw fail($"{quoted} is not a finite number; {dimension.Noun} is needed, such as {dimension.Example}");
        }

        string symbol = Normalize(match.Groups["unit"].Value);
        var unit = dimension.Find(symbol) ?? throw fail(WrongUnit(quoted, symbol, dimension));
        string mantissa = match.Groups["mantissa"].Value.Replace('−', '-');
        string exponentText = match.Groups["exponent"].Success ? match.Groups["exponent"].Value : "0";
        if (short.TryParse(exponentText, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out short exponent))
        {
            double value =
                unit.Factor
                * double.Parse(
                    FormattableString.Invariant($"{mantissa}e{exponent + unit.Exponent}"),
                    CultureInfo.InvariantCulture
                );
            if (Math.Abs(value) is <= Largest and >= 1 / Largest || !mantissa.Any(digit => digit is >= '1' and <= '9'))
            {
                return value + 0.0;
            }
        }

        throw fail($"{quoted} is out of range: too large or too small to be meant");
    }

    /// <summary>The unit as written, if the text is a number with a known unit or none.</summary>
    public static (Dimension Dimension, Unit Unit)? UnitOf(string text)
    {
        var match = NumberAndUnit().Match(text);
        string symbol = Normalize(match.Groups["unit"].Value);
        return match.Success && Dimension.OfSymbol(symbol) is { } dimension ? (dimension, dimension.Find(symbol)!.Value) : null;
    }

    private static string WrongUnit(string quoted, string symbol, Dimension dimension)
    {
        string needed = $"{dimension.Noun} is needed, such as {dimension.Example}";
        if (symbol.Length == 0)
        {
            return $"{quoted} has no unit; {needed}";
        }

        string[] symbols = [.. dimension.Units.Select(unit => unit.Symbol).Where(s => s.Length > 0)];
        string? otherCase = symbols.FirstOrDefault(s => s.Equals(symbol, StringComparison.OrdinalIgnoreCase));
        if (Dimension.OfSymbol(symbol) is { } other)
        {
            return $"{quoted} has the wrong unit: it is {other.Noun}, and {needed}";
        }

        if (otherCase is not null)
        {
            return $"{quoted} has an unknown unit, and letter case matters; did you mean {otherCase}?";
        }

        if (symbols.Length == 0)
        {
            return $"{quoted} is not a number; {needed}";
        }

        return $"{quoted} has an unknown unit; {dimension.Noun} takes {string.Join(", ", symbols)}";
    }

    /// <summary>One spelling for the micro sign and Greek mu, the ohm sign and omega, squares, and products.</summary>
    private static string Normalize(string symbol)
    {
        symbol = symbol.Replace('\u00B5', 'u').Replace('\u03BC', 'u').Replace("²", "2").Replace("^2", "2");
        symbol = Ohm().Replace(symbol, "ohm").Replace("Kohm", "kohm");
        return Product().Replace(Slash().Replace(symbol, "/"), "*");
    }

    [GeneratedRegex(
        @"^\s*(?<mantissa>[-+−]?([0-9]+\.?[0-9]*|\.[0-9]+))([eE](?<exponent>[-+]?[0-9]+))?\s*(?<unit>\S(.{0,40}\S)?)?\s*$",
        RegexOptions.NonBacktracking
    )]
    private static partial Regex NumberAndUnit();

    [GeneratedRegex(@"^\s*[-+−]?[0-9.]*,[0-9]")]
    private static partial Regex DecimalComma();

    [GeneratedRegex("[\u03A9\u2126]|[oO]hms?")]
    private static partial Regex Ohm();

    [GeneratedRegex(@"\s*/\s*")]
    private static partial Regex Slash();

    [GeneratedRegex(@"(?<=ohm)[\s*·.-]*(?=c?m$)")]
    private static partial Regex Product();
}

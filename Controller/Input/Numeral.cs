using System.Runtime.CompilerServices;
using System.Text;
using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input;

/// <summary>
/// A number in a cell, with a decimal point or comma, and the way it was written. The .NET parser reports neither the decimal
/// mark nor the number of digits, and both are needed to check a column.
/// </summary>
/// <param name="Mark">The point or the comma; 0 if it has none.</param>
/// <param name="Mantissa">Its digits as a whole number, trailing zeros included.</param>
/// <param name="Place">The power of ten of its last digit.</param>
/// <param name="MayBeGrouped">True if its mark could be a thousands separator, as in 1,500.</param>
internal readonly partial record struct Numeral(double Value, byte Mark, long Mantissa, int Place, bool MayBeGrouped)
{
    private const long FullMantissa = 100_000_000_000_000_000;
    private const int ExactPowers = 23;

    /// <summary>The powers of ten that a double holds exactly. With them, 0.4 and 4.00e-01 give the same double.</summary>
    private static readonly double[] Powers = [.. Enumerable.Range(0, ExactPowers).Select(n => double.Parse($"1e{n}", null))];

    public static Numeral? Of(string text) => TryParse(Encoding.UTF8.GetBytes(text.Trim()), out var numeral) ? numeral : null;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool TryParse(ReadOnlySpan<byte> text, out Numeral numeral) =>
        TryPlain(text, out numeral) || (text.Length is > 0 and < 64 && TryFormatted(text, out numeral));

    private static bool TryPlain(ReadOnlySpan<byte> text, out Numeral numeral)
    {
        // The codes of '+' and '-' differ by 2. The sign of a noisy sample is random, so a branch on it would be slow.
        int lead = text.IsEmpty ? 0 : text[0],
            first = ((lead - '+') & ~2) == 0 ? 1 : 0,
            i = first,
            place = 0,
            exponent = 0;
        long mantissa = 0;
        int whole = ReadDigits(text, ref i, ref mantissa, ref place);
        byte mark = i < text.Length && text[i] is (byte)'.' or (byte)',' ? text[i++] : default;
        int decimals = mark == 0 ? 0 : ReadDigits(text, ref i, ref mantissa, ref place);
        if (whole + decimals == 0 || (mark == ',' && decimals == 0) || (i < text.Length && !TryExponent(text[i..], out exponent)))
        {
            numeral = default;
            return false;
        }

        place += exponent - decimals;
        double signed = mantissa * (1 - (lead == '-' ? 2 : 0));
        double value = place switch
        {
            0 => signed,
            < 0 and > -ExactPowers => signed / Powers[-place],
            > 0 and < ExactPowers => signed * Powers[place],
            _ => signed * Math.Pow(10, Math.Min(place, 308)),
        };
        bool grouped = decimals == 3 && i == text.Length && whole is >= 1 and <= 3 && text[first] != '0';
        numeral = new Numeral(value, mark, mantissa, place, grouped);
        return true;
    }

    /// <summary>Returns how many there were. Those that a long cannot hold are counted in <paramref name="dropped"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int ReadDigits(ReadOnlySpan<byte> text, ref int i, ref long mantissa, ref int dropped)
    {
        int first = i;
        for (uint digit; (uint)i < (uint)text.Length && (digit = (uint)(text[i] - '0')) <= 9; i++)
        {
            if (mantissa < FullMantissa)
            {
                mantissa = 10 * mantissa + digit;
            }
            else
            {
                dropped++;
            }
        }

        return i - first;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool TryExponent(ReadOnlySpan<byte> text, out int exponent)
    {
        exponent = 0;
        int i = text is [_, (byte)'-' or (byte)'+', ..] ? 2 : 1;
        if ((text[0] | 0x20) != 'e' || text.Length - i is < 1 or > 4)
        {
            return false;
        }

        for (; i < text.Length; i++)
        {
            if (!char.IsAsciiDigit((char)text[i]))
            {
                return false;
            }

            exponent = 10 * exponent + (text[i] - '0');
        }

        exponent = text[1] == '-' ? -exponent : exponent;
        return true;
    }

    /// <summary>Parses a number with a Unicode minus, with padding, or with unambiguous thousands separators.</summary>
    private static bool TryFormatted(ReadOnlySpan<byte> bytes, out Numeral numeral)
    {
        string text = TextFile.DecodeCell(bytes).Trim().Replace('\u2212', '-');
        var grouped = Thousands().Match(text);
        string plain = grouped.Success ? text.Replace(grouped.Groups["by"].Value, "") : text;
        bool parsed = TryPlain(Encoding.UTF8.GetBytes(plain), out numeral);
        numeral = numeral with { MayBeGrouped = numeral.MayBeGrouped && !grouped.Success };
        return parsed;
    }

    [GeneratedRegex(
        @"^[-+]?[1-9][0-9]{0,2}((?<by>[ \u00A0\u202F'\u2019])[0-9]{3}(\k<by>[0-9]{3})*([.,][0-9]+)?"
            + @"|(?<by>[.,])[0-9]{3}(\k<by>[0-9]{3})*(?!\k<by>)[.,][0-9]+)$"
    )]
    private static partial Regex Thousands();
}

using System.Globalization;
using System.Text;

namespace RetinaHil.HilTests.Captures;

/// <summary>What people and spreadsheets do to a comma-separated file, none of which changes what it means.</summary>
internal static class Resaving
{
    private static readonly Encoding Windows = CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    public static IEnumerable<(string Name, byte[] Bytes)> Of(string text)
    {
        text = text.Replace("\r\n", "\n");
        static byte[] In(Encoding encoding, string some) => [.. encoding.Preamble, .. encoding.GetBytes(some)];
        var plain = new UTF8Encoding(false);
        yield return ("UTF-8 with a mark, and CRLF", In(Encoding.UTF8, text.Replace("\n", "\r\n")));
        yield return ("CR alone, and none at the end", In(plain, text.TrimEnd('\n').Replace('\n', '\r')));
        yield return ("Unicode text", In(Encoding.Unicode, Sheet(text, '\t', '.')));
        yield return ("big-endian tabs and commas", In(Encoding.BigEndianUnicode, Sheet(text, '\t', ',')));
        yield return ("a German spreadsheet", In(Windows, "sep=;\r\n" + Sheet(text, ';', ',')));
        yield return ("quoted decimal commas", In(plain, Sheet(text, ',', ',')));
        yield return ("titles", In(plain, "Chip 7, 5\" wafer, größe 2\nOperator:,night shift\n\nSecond try\n" + text));
        yield return (
            "blank rows",
            In(plain, string.Concat(text.Split('\n').Select((line, i) => line + (i % 7 == 0 ? "\n\n,,\n" : "\n"))))
        );
    }

    /// <summary>Numbers lose their padding and are spelled anew, and each row is filled to the widest.</summary>
    private static string Sheet(string text, char separator, char mark)
    {
        string[][] rows = [.. text.TrimEnd('\n').Split('\n').Select(line => line.Split(','))];
        int width = rows.Max(row => row.Length);
        string Cell(string cell)
        {
            cell = double.TryParse(cell, CultureInfo.InvariantCulture, out double number)
                ? number.ToString("G15", CultureInfo.InvariantCulture).Replace('.', mark)
                : cell;
            return cell.Contains(separator) ? $"\"{cell}\"" : cell;
        }

        return string.Concat(
            rows.Select(row => string.Join(separator, row.Select(Cell)) + new string(separator, width - row.Length) + "\r\n")
        );
    }
}

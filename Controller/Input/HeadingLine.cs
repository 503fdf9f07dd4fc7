using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input;

/// <summary>Splits a heading that is parted by spaces, or differently from the rows below it.</summary>
internal static partial class HeadingLine
{
    /// <summary>Each way in which the line could hold several names.</summary>
    public static IEnumerable<string[]> Splits(string line)
    {
        line = line.Trim().TrimEnd([.. RowReader.Separators]).Trim('"').TrimStart('#', '%').Trim();
        string[][] splits = [.. RowReader.Separators.Select(mark => line.Split(mark)), WideGap().Split(line), AtSpaces(line)];
        return splits.Where(names => names.Length > 1).Select(names => names.Select(name => name.Trim(' ', '"')).ToArray());
    }

    /// <summary>A unit in brackets or after a slash belongs to the name before it.</summary>
    public static string[] AtSpaces(string line) => [.. SpacedName().Matches(line).Select(name => name.Value)];

    [GeneratedRegex(@"\s{2,}|\t")]
    private static partial Regex WideGap();

    [GeneratedRegex(@"\S+( [(\[][^)\]]{0,40}[)\]]| / \S+)?")]
    private static partial Regex SpacedName();
}

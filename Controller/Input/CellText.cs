using System.Text.RegularExpressions;

namespace RetinaHil.Controller.Input;

/// <summary>What the text of a cell stands for, in any kind of table.</summary>
internal static partial class CellText
{
    /// <summary>True for a mark that stands where there is no value. One hyphen is not, as it may be the answer "no".</summary>
    public static bool IsPlaceholder(string text) => Placeholder().IsMatch(text.Trim());

    public static bool IsMissing(string text) => string.IsNullOrWhiteSpace(text) || IsPlaceholder(text);

    /// <summary>Also true for a number that has a unit, or is damaged.</summary>
    public static bool BeginsWithNumber(string text) => NumberStart().IsMatch(text);

    /// <summary>The number of cells up to the last one that holds anything.</summary>
    public static int Extent(string[] cells) => 1 + Array.FindLastIndex(cells, cell => !string.IsNullOrWhiteSpace(cell));

    /// <summary>East Asian keyboards type full-width brackets.</summary>
    public static string WithPlainBrackets(string text) =>
        text.Replace('（', '(').Replace('）', ')').Replace('［', '[').Replace('］', ']');

    /// <summary>A cell of a row of units, without its brackets.</summary>
    public static string BareUnit(string text) => WithPlainBrackets(text).Trim('(', ')', '[', ']', ' ');

    public static bool IsUnit(string text) =>
        text.Contains("ohm", StringComparison.OrdinalIgnoreCase)
        || (text.Length > 0 && Quantity.UnitOf($"1 {text}") is { } unit && unit.Dimension != Dimension.Number);

    /// <summary>The place, from 0, of the column that "3" or "column 3" names. Null for any other text.</summary>
    public static int? ColumnPlace(string text) =>
        ColumnNumber().Match(text.Trim()) is { Success: true } match ? int.Parse(match.Groups[1].Value, null) - 1 : null;

    [GeneratedRegex(@"^(-{2,}|[–—]+|n/?a|nan|none|null)$", RegexOptions.IgnoreCase)]
    private static partial Regex Placeholder();

    [GeneratedRegex(@"^\s*[-+−]?[.,]?[0-9]")]
    private static partial Regex NumberStart();

    [GeneratedRegex("^(?:col(?:umn)?[ _]?)?([1-9][0-9]{0,3})$", RegexOptions.IgnoreCase)]
    private static partial Regex ColumnNumber();
}

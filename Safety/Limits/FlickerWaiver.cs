namespace RetinaHil.Safety.Limits;

/// <summary>
/// Lets a train run below the CFF floor. Flicker is a matter of quality and no hazard; no other rule can be waived.
/// </summary>
public sealed record FlickerWaiver
{
    /// <summary>Chinese and Japanese letters begin here.</summary>
    private const char FirstLetterWithoutSpaces = '\u3005';

    public FlickerWaiver(string reason)
    {
        Reason = IsReason(reason)
            ? reason.Trim()
            : throw new ArgumentException("a waiver needs a written reason", nameof(reason));
    }

    public string Reason { get; }

    /// <summary>Two words, or four characters of a script without spaces, so that "true" or "yes" does not count.</summary>
    public static bool IsReason(string text) =>
        text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Count(word => word.Any(char.IsLetter)) >= 2
        || text.Count(c => char.IsLetter(c) && c >= FirstLetterWithoutSpaces) >= 4;
}

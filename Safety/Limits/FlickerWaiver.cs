namespace RetinaHil.Safety.Limits;

/// <summary>
/// Lets a train run below the CFF floor. Flicker is a matter of quality and no hazard; no other rule can be waived.
/// </summary>
public sealed record FlickerWaiver
{
    /// <summary>Chinese and Japanese letters begin here.</summary>
    private const char FirstLetterWithoutSpaces = '\u3005';

    /// <summary>Makes a waiver with the reason that the record will show.</summary>
    /// <exception cref="ArgumentException">The text does not pass <see cref="IsReason"/>.</exception>
    public FlickerWaiver(string reason)
    {
        Reason = IsReason(reason)
            ? reason.Trim()
            : throw new ArgumentException("a waiver needs a written reason", nameof(reason));
    }

    /// <summary>Why flicker is acceptable here, as it was written, without spaces at its ends.</summary>
    public string Reason { get; }

    /// <summary>
    /// True if the text has two words, or four characters of a script without spaces. So "true" or "yes" is no reason.
    /// </summary>
    public static bool IsReason(string text) =>
        text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries).Count(word => word.Any(char.IsLetter)) >= 2
        || text.Count(c => char.IsLetter(c) && c >= FirstLetterWithoutSpaces) >= 4;
}

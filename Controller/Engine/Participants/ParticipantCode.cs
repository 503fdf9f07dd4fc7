using System.Text.RegularExpressions;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Engine.Participants;

internal static partial class ParticipantCode
{
    /// <summary>What was typed is not repeated in the error, since it may be a name.</summary>
    public static string? Read(Node? node)
    {
        if (node is null)
        {
            return null;
        }

        string code = node.Text().Trim();
        if (!Code().IsMatch(code))
        {
            throw node.Error(
                "a participant is a code such as P07 or sub-12, never a name: it needs a digit, and at most four letters in a row"
            );
        }

        return code;
    }

    [GeneratedRegex(@"\A(?=.*[0-9])(?!.*[A-Za-z]{5})[A-Za-z0-9][A-Za-z0-9_-]{0,15}\z")]
    private static partial Regex Code();
}

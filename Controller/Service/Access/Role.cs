using System.Net;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service.Access;

internal enum Role
{
    Operator,
    Viewer,
    Participant,
}

/// <summary>The right that a route or a topic requires. HTTP and MQTT use the same rights.</summary>
internal enum Right
{
    /// <summary>Anyone with a token may stop the bench, at any rate.</summary>
    Stop,
    Identify,

    /// <summary>Read the bench's data. This shows which trials are catch trials, so a participant must not have it.</summary>
    Watch,
    ReceiveCues,
    Answer,
    Operate,
}

internal static class Rights
{
    public static bool Has(this Role role, Right right) =>
        role switch
        {
            Role.Operator => true,
            Role.Viewer => right is Right.Stop or Right.Identify or Right.Watch or Right.ReceiveCues,
            _ => right is Right.Stop or Right.Identify or Right.ReceiveCues or Right.Answer,
        };

    /// <param name="role">Null for no token, or a wrong one.</param>
    public static Role Demand(Role? role, Right right)
    {
        if (role is not { } known)
        {
            throw new RequestException(HttpStatusCode.Unauthorized, "The token is missing or wrong.");
        }

        if (known.Has(right))
        {
            return known;
        }

        throw new RequestException(HttpStatusCode.Forbidden, $"A {Json.Word(known)}'s token does not allow this.");
    }
}

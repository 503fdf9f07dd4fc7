using System.Net;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service.Access;

internal enum Role
{
    Operator,
    Viewer,
    Participant,
}

/// <summary>What a route or a topic asks of its caller. HTTP and MQTT share this one table.</summary>
internal enum Right
{
    /// <summary>Anyone with a token may stop the bench, at any rate.</summary>
    Stop,
    Identify,

    /// <summary>All that tells a blank from a stimulus.</summary>
    Watch,
    Hear,
    Answer,
    Operate,
}

internal static class Rights
{
    public static bool Has(this Role role, Right right) =>
        role switch
        {
            Role.Operator => true,
            Role.Viewer => right is Right.Stop or Right.Identify or Right.Watch or Right.Hear,
            _ => right is Right.Stop or Right.Identify or Right.Hear or Right.Answer,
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

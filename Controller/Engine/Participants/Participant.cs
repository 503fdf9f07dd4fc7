using RetinaHil.Controller.Input;
using RetinaHil.Models.Psychophysics;

namespace RetinaHil.Controller.Engine.Participants;

internal enum Responses
{
    Keyboard,

    /// <summary>The bench's GPIO buttons, with the keyboard beside them for the operator.</summary>
    Buttons,

    /// <summary>The service's participant page, or MQTT.</summary>
    Web,
    Simulated,

    /// <summary>The responder that a program gives the library.</summary>
    Own,
}

/// <summary>What a simulated observer is really like.</summary>
/// <param name="Curve">Its threshold is 1: the observer divides each stimulus by its own.</param>
/// <param name="Thetas">By electrode. One that is not here has <paramref name="Theta"/>, or else the protocol's own θ.</param>
/// <param name="Threshold">Where there is no model to go by, as with light. Its unit is that of what is varied.</param>
internal sealed record Observer(
    Curve Curve,
    ImmutableDictionary<string, double> Thetas,
    double? Theta,
    Node? Threshold,
    double CffHz
);

/// <summary>A protocol's <c>participant</c>.</summary>
/// <param name="Responses">
/// Null leaves it to the bench: a simulated one gets the simulated observer, and a real one a person.
/// </param>
/// <param name="Timeout">For an answer.</param>
internal sealed record Participant(
    string? Code,
    Responses? Responses,
    TimeSpan Timeout,
    Observer Observer,
    ThresholdFile? Calibration
)
{
    public bool IsPerson(bool benchIsSimulated) =>
        Responses is { } given ? given != Participants.Responses.Simulated : !benchIsSimulated;
}

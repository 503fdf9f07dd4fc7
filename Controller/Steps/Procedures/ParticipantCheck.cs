using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Steps.Procedures;

internal static class ParticipantCheck
{
    /// <summary>The checks of the participant that depend on whether the bench is real. They run before anything fires.</summary>
    /// <exception cref="InputException">The run must not begin.</exception>
    public static void Ensure(Protocol protocol, bool benchIsSimulated, Responder? person)
    {
        var (participant, at) = (protocol.Participant, new Location(protocol.File.Path));
        if (participant.Calibration is { Simulated: true } made && !benchIsSimulated)
        {
            throw made.At.Error("this comes from a simulation, and the bench is real");
        }

        foreach (var procedure in protocol.Steps.OfType<ProcedureStep>())
        {
            if (!procedure.IsSimulatedOn(benchIsSimulated) && procedure.AsksParticipant && person is null)
            {
                throw at.Error("the protocol asks a person, and there is no way for one to answer here");
            }
        }

        if (!benchIsSimulated && protocol.AsksPerson(benchIsSimulated) && participant.Code is null)
        {
            throw at.Error("a person on a real bench needs a code: give 'participant: {code: P07}', or --participant");
        }
    }
}

using System.CommandLine;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Cli.Psychophysics;

/// <summary>The flags for those keys of a protocol's <c>participant</c> that change from visit to visit.</summary>
internal sealed class ParticipantFlags
{
    private readonly Flag code = new("participant", "CODE", "Such as P07; never a name"),
        calibration = new("calibration", "FILE", $"The {ThresholdFile.Name} of an earlier run, for θ and 'cff: participant'"),
        responses = new("responses", "keyboard|buttons|simulated", "[default: simulated on a simulated bench, else keyboard]");

    public void AddTo(Command command) => Array.ForEach([code, calibration, responses], command.Add);

    /// <summary>
    /// Returns the given flags under the protocol's key names. The run record stores them, with a full path for the calibration,
    /// so that the run can be resumed from any folder.
    /// </summary>
    public ImmutableDictionary<string, string> Read(ParseResult parsed) =>
        new Dictionary<string, string?>
        {
            ["code"] = parsed.GetValue(code),
            ["responses"] = parsed.GetValue(responses),
            ["calibration"] = parsed.GetValue(calibration) is { Length: > 0 } path
                ? Path.GetFullPath(path)
                : parsed.GetValue(calibration),
        }
            .Where(pair => pair.Value is not null)
            .ToImmutableDictionary(pair => pair.Key, pair => pair.Value!);

    public static ConsoleResponder OpenConsole(Protocol protocol, Bench bench, bool benchIsSimulated, Terminal terminal)
    {
        var (way, at) = (protocol.Participant.Responses, new Location(protocol.File.Path));
        string? obstacle = way switch
        {
            Responses.Web => "answers from the web need 'retinahil serve'; or give --responses keyboard",
            Responses.Buttons when bench.Buttons is null =>
                "answers from buttons need their pins under 'buttons' in the bench file",
            Responses.Own => "these answers need a program that gives its own responder to the library",
            _ => null,
        };
        if (obstacle is not null)
        {
            throw at.Error(obstacle);
        }

        if (benchIsSimulated)
        {
            terminal.Note("The bench is SIMULATED: there is nothing to see, and answers are only a rehearsal.");
        }

        return new(terminal, way == Responses.Buttons ? "buttons" : "keyboard", others: way == Responses.Buttons);
    }
}

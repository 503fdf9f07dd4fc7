using System.Text.Json;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service.Live;

/// <summary>
/// Something that happened. It is turned into JSON once, when a listener wants it, and never by the thread that plays.
/// </summary>
/// <param name="describe">May use only what is immutable.</param>
internal sealed class LiveEvent(string name, Func<object> describe)
{
    public const string State = "state",
        Run = "run",
        Step = "step",
        Capture = "capture",
        Light = "light",
        Trial = "trial",
        Result = "result",
        Benches = "benches",
        Cue = "cue",
        Ping = "ping";

    private readonly Lazy<Task<byte[]>> json = new(() =>
        Task.Run(() => JsonSerializer.SerializeToUtf8Bytes(describe(), Json.Compact))
    );

    public string Name => name;

    /// <summary>Whether a listener that is behind can do without it, because another of its kind will follow.</summary>
    public bool IsFleeting { get; init; }

    /// <summary>Of the step events with the same subject, a listener that joins late gets only the last.</summary>
    public string Subject { get; init; } = "";

    public static LiveEvent Of(Status status, bool isFleeting = false) => new(State, () => status) { IsFleeting = isFleeting };

    public Task<byte[]> ToJson() => json.Value;
}

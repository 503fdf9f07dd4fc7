using System.Text.Json;
using RetinaHil.Controller.Input;

namespace RetinaHil.Controller.Service.Live;

/// <summary>
/// An event for listeners. It is serialized to JSON once, when a listener first needs it, and never on the thread that plays.
/// </summary>
/// <param name="describe">Makes the event's data. It runs later on another thread, so it may read only immutable values.</param>
internal sealed class LiveEvent(string name, Func<object> describe)
{
    public const string State = "state",
        Run = "run",
        Step = "step",
        Capture = "capture",
        Light = "light",
        Flash = "flash",
        Percept = "percept",
        Trial = "trial",
        Result = "result",
        Benches = "benches",
        Cue = "cue",
        Ping = "ping";

    private readonly Lazy<Task<byte[]>> json = new(() =>
        Task.Run(() => JsonSerializer.SerializeToUtf8Bytes(describe(), Json.Compact))
    );

    public string Name => name;

    /// <summary>Whether a slow listener may miss it, because another event of the same kind will follow.</summary>
    public bool IsDroppable { get; init; }

    /// <summary>Of the step events with the same subject, a listener that joins late gets only the last.</summary>
    public string Subject { get; init; } = "";

    public static LiveEvent Of(Status status, bool isDroppable = false) => new(State, () => status) { IsDroppable = isDroppable };

    public Task<byte[]> ToJson() => json.Value;
}

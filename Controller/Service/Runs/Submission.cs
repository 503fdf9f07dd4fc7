using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Workflows.Runs;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>A protocol that waits its turn. It is kept as text, so that a full queue holds no decoded images.</summary>
internal sealed record Submission(string RunId, string Name, int Steps, TextFile File, int Seed)
{
    /// <summary>The sender's idempotency key, if it gave one.</summary>
    public string? Key { get; init; }

    /// <summary>Tells a retry from another request under the same key.</summary>
    public string Digest { get; init; } = "";

    /// <summary>Set if this resumes the stored run with the same id.</summary>
    public Resumption? Resumption { get; init; }

    public Protocol Read(Bench bench) => Resumption?.Read(bench) ?? ProtocolReader.Read(File, bench);
}

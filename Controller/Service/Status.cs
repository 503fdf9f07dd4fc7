using RetinaHil.Controller.Records;

namespace RetinaHil.Controller.Service;

// What HTTP and MQTT say of the bench, under these names in snake case. Keys may be added, and none renamed or removed.

internal enum BenchState
{
    Idle,
    Running,
    Stopping,
    Fault,
}

internal enum BrokerState
{
    Off,
    Embedded,
    Connected,
    Away,
}

internal enum RunState
{
    Queued,
    Running,
    Ended,
}

internal enum TrialsState
{
    Going,

    /// <summary>A pause has been asked for, and begins before the next trial.</summary>
    Pausing,
    Paused,
}

/// <param name="Id">The bench's name in topics.</param>
/// <param name="Speed">The speed of a virtual bench, as a multiple of real time. Null for as fast as possible.</param>
internal sealed record Status(
    string Bench,
    string Id,
    bool Online,
    bool Simulated,
    BenchState State,
    bool NeedsArm,
    bool Armed,
    DateTimeOffset? ArmedUntil,
    double? ArmedForS,
    string? Fault,
    double? Speed,
    Progress? Run,
    ImmutableArray<Queued> Queue,
    RunResult? LastRun,
    BrokerState Broker,
    string Software,
    DateTimeOffset Time
);

/// <param name="Step">The position of the step that is playing, from 1. Zero before the first begins.</param>
/// <param name="Share">How much of the run's bench time has passed, from 0 to 1.</param>
internal sealed record Progress(string RunId, string Protocol, int Step, int Steps, double Share)
{
    /// <summary>Null in a run that asks no person, which cannot be paused.</summary>
    public TrialsState? Trials { get; init; }
}

internal sealed record Queued(string RunId, string Protocol);

/// <param name="Repeated">Whether its key had been seen, so that nothing new was queued.</param>
internal sealed record Receipt(string RunId, RunState State, bool Repeated);

/// <param name="Started">Null if it never began, and so has no record.</param>
internal sealed record RunResult(
    string RunId,
    string Protocol,
    Verdict Verdict,
    string? Message,
    bool Simulated,
    DateTimeOffset? Started,
    DateTimeOffset? Finished,
    int Steps
)
{
    public static RunResult Of(RunRecord run) =>
        new(run.RunId, run.Protocol.Name, run.Verdict, run.Message, run.Simulated, run.Started, run.Finished, run.Steps.Length);
}

using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Service.Runs;

/// <summary>The parts of the service that HTTP and MQTT share. It opens no port.</summary>
internal sealed class BenchService : IDisposable
{
    private const int TicksPerPing = 10;

    private static readonly LiveEvent Ping = new(LiveEvent.Ping, () => new { }) { IsDroppable = true };

    private readonly StateStore states;
    private readonly SharedLatch latch;
    private long ticks;

    /// <exception cref="InputException">The stored tokens are not valid.</exception>
    public BenchService(ServiceOptions options)
    {
        Options = options;
        Access = new(Tokens.Load(options.PrivateFolder, options.Token), options.NewRateLimiter);
        Ledger = new(options.PrivateFolder);
        RemoteParticipant = new(options.Time);
        Queue = new(options, Feed, RemoteParticipant, Metrics);
        states = new(options.StateFolder, options.Time);
        latch = new(options, states, Queue);
        BenchCommands = new(options, Queue, Ledger, states, latch);
        Archive = new(options, Queue, Ledger, Access.Tokens);
        Worker = new(options, Queue, Ledger, Feed, RemoteParticipant, Metrics, states, latch);
    }

    /// <summary>How often <see cref="Tick"/> is to be called.</summary>
    public static TimeSpan TickInterval { get; } = TimeSpan.FromMilliseconds(200);

    public ServiceOptions Options { get; }

    public AccessControl Access { get; }

    public BenchView Bench => BenchView.Of(Options.Bench.Tightened());

    public Ledger Ledger { get; }

    /// <summary>For operators and viewers. The participant has a feed of their own.</summary>
    public Feed Feed { get; } = new();

    public ServiceMetrics Metrics { get; } = new();

    public BenchQueue Queue { get; }

    public RemoteParticipant RemoteParticipant { get; }

    public BenchCommands BenchCommands { get; }

    public Archive Archive { get; }

    public BenchWorker Worker { get; }

    public void Tick()
    {
        Queue.Tick();
        if (Interlocked.Increment(ref ticks) % TicksPerPing == 0)
        {
            Feed.Publish(Ping);
            RemoteParticipant.Cues.Publish(Ping);
            latch.Update();
        }
    }

    /// <summary>Call it after <see cref="Worker"/> has been disposed, which stops the bench.</summary>
    public void Dispose() => Array.ForEach<IDisposable>([Access, BenchCommands, Archive, Ledger, states], part => part.Dispose());
}

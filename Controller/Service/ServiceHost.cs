using Microsoft.AspNetCore.Builder;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Access;
using RetinaHil.Controller.Service.Http;
using RetinaHil.Controller.Service.Live;
using RetinaHil.Controller.Service.Mqtt;
using RetinaHil.Controller.Store;

namespace RetinaHil.Controller.Service;

/// <summary>The parts of one service, started together and ended with the bench first.</summary>
internal sealed class ServiceHost : IAsyncDisposable
{
    private const int TicksPerPing = 10,
        LeastThreads = 16;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(200);
    private static readonly LiveEvent Ping = new(LiveEvent.Ping, () => new { }) { IsFleeting = true };

    private readonly FileStream claim;
    private readonly BenchOwner owner;
    private readonly StateStore states;
    private readonly SharedLatch latch;
    private readonly CancellationTokenSource ending = new();
    private ITimer? ticker;
    private WebApplication? web;
    private IAsyncDisposable? mqtt;
    private long ticks;

    private ServiceHost(ServiceOptions options, FileStream claim)
    {
        (Options, this.claim) = (options, claim);
        Access = new(Tokens.Load(options.PrivateFolder, options.Token), options.Time);
        Ledger = new(options.PrivateFolder);
        RemoteParticipant = new(options.Time);
        Queue = new(options, Feed, RemoteParticipant, Meters);
        states = new(options.StateFolder, options.Time);
        latch = new(options, states, Queue);
        BenchCommands = new(options, Queue, Ledger, states, latch);
        Archive = new(options, Queue, Ledger, Access.Tokens);
        Neighbours = new(options.Id, Queue, Feed);
        owner = new(options, Queue, Ledger, Feed, RemoteParticipant, Meters, states, latch);
    }

    public ServiceOptions Options { get; }

    public AccessControl Access { get; }

    public BenchView Bench => BenchView.Of(Options.Bench.Tightened());

    public Ledger Ledger { get; }

    /// <summary>For operators and viewers. The participant has a feed of their own.</summary>
    public Feed Feed { get; } = new();

    public Meters Meters { get; } = new();

    public BenchQueue Queue { get; }

    public RemoteParticipant RemoteParticipant { get; }

    public BenchCommands BenchCommands { get; }

    public Archive Archive { get; }

    public Neighbours Neighbours { get; }

    /// <summary>Set once the bench has stopped, to end the event streams.</summary>
    public CancellationToken Ending => ending.Token;

    public int Port => new Uri(web!.Urls.First()).Port;

    /// <summary>Null without an embedded broker.</summary>
    public int? MqttPort => (mqtt as EmbeddedBroker)?.Port;

    /// <exception cref="InputException">The folder or a port cannot be had.</exception>
    public static async Task<ServiceHost> Start(ServiceOptions options)
    {
        // The pool starts with a thread for each core and grows slowly, so two waits for the disk could hold up a stop.
        ThreadPool.GetMinThreads(out int workers, out int ports);
        ThreadPool.SetMinThreads(Math.Max(workers, LeastThreads), ports);
        var claim = Claim(options);
        ServiceHost? host = null;
        try
        {
            host = new ServiceHost(options, claim);
            host.owner.Start();
            if (options.UsesMqtt)
            {
                host.mqtt = options.Broker is { } broker ? new LabBroker(host, broker) : await EmbeddedBroker.Start(host);
            }

            host.web = await WebServer.Start(host);
            host.ticker = options.Time.CreateTimer(_ => host.OnTick(), null, Tick, Tick);
            return host;
        }
        catch
        {
            await (host?.DisposeAsync() ?? claim.DisposeAsync());
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await Task.Factory.StartNew(owner.Dispose, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        await (ticker?.DisposeAsync() ?? default);
        await (mqtt?.DisposeAsync() ?? default);
        await ending.CancelAsync();
        if (web is not null)
        {
            await web.StopAsync();
            await web.DisposeAsync();
        }

        Array.ForEach<IDisposable>([BenchCommands, Archive, Ledger, states, ending, claim], part => part.Dispose());
    }

    /// <summary>One service to a folder. The claim is an open file, so it ends with its process however that ends.</summary>
    private static FileStream Claim(ServiceOptions options)
    {
        string folder = OutputFolder.Ensure(options.PrivateFolder);
        if (!OperatingSystem.IsWindows())
        {
            File.SetUnixFileMode(folder, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
        }

        try
        {
            return new FileStream(Path.Combine(folder, "lock"), FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException held)
        {
            throw new Location("--out").Error(
                $"another service is using {options.Folder}; give each its own folder ({held.Message})"
            );
        }
    }

    private void OnTick()
    {
        Queue.Tick();
        if (Interlocked.Increment(ref ticks) % TicksPerPing == 0)
        {
            Feed.Publish(Ping);
            RemoteParticipant.Cues.Publish(Ping);
            latch.Update();
        }
    }
}

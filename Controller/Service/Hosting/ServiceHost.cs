using Microsoft.AspNetCore.Builder;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Service.Http;
using RetinaHil.Controller.Service.Mqtt;
using RetinaHil.Controller.Service.Runs;

namespace RetinaHil.Controller.Service.Hosting;

/// <summary>Starts the bench's service and its HTTP and MQTT ports. At the end it stops the bench first.</summary>
internal sealed class ServiceHost : IAsyncDisposable
{
    private const int LeastThreads = 16;

    private readonly FileStream claim;

    /// <summary>Cancelled once the bench has stopped, to end the event streams.</summary>
    private readonly CancellationTokenSource ending = new();
    private ITimer? ticker;
    private WebApplication? web;
    private IAsyncDisposable? mqtt;

    private ServiceHost(ServiceOptions options, FileStream claim)
    {
        this.claim = claim;
        Service = new(options);
        Neighbours = new(options.Id, Service.Queue, Service.Feed);
    }

    public BenchService Service { get; }

    public Neighbours Neighbours { get; }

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
            var (service, neighbours) = (host.Service, host.Neighbours);
            service.Worker.Start();
            if (options.UsesMqtt)
            {
                host.mqtt = options.Broker is { } broker
                    ? new LabBroker(service, neighbours, broker)
                    : await EmbeddedBroker.Start(service, neighbours);
            }

            host.web = await WebServer.Start(service, neighbours, host.ending.Token);
            host.ticker = options.Time.CreateTimer(
                _ => service.Tick(),
                null,
                BenchService.TickInterval,
                BenchService.TickInterval
            );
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
        await Task.Factory.StartNew(Service.Worker.Dispose, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        await (ticker?.DisposeAsync() ?? default);
        await (mqtt?.DisposeAsync() ?? default);
        await ending.CancelAsync();
        if (web is not null)
        {
            await web.StopAsync();
            await web.DisposeAsync();
        }

        Array.ForEach<IDisposable>([Service, ending, claim], part => part.Dispose());
    }

    /// <summary>
    /// Locks the folder against a second service. The lock is an open file, so it is released even if the process dies.
    /// </summary>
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
}

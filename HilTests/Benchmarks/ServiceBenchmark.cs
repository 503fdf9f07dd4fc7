using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using RetinaHil.Controller;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Service.Hosting;
using RetinaHil.Firmware.Bridge.Emulators;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Service;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Benchmarks;

/// <summary>
/// The service on loopback, with 49 viewers that read its event stream and one that never does. They share its process,
/// so their work and their memory count against it.
/// </summary>
internal sealed class ServiceBenchmark : IAsyncDisposable
{
    private const int Viewers = 50,
        Pulses = 1_000_000;
    private const double StopTargetMs = 20,
        GrowthTargetMb = 5;

    private static readonly string Protocol =
        $"steps: [{{stimulus: {{electrode: A1, amplitude: 30 uA, phase: 450 us, frequency: 200 Hz, pulses: {Pulses}}}}}]";

    private readonly ServiceHost host;
    private readonly HttpClient http;
    private readonly List<Socket> stalled = [];

    private ServiceBenchmark(ServiceHost host)
    {
        this.host = host;
        http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new($"http://127.0.0.1:{host.Port}") };
        http.DefaultRequestHeaders.Authorization = new("Bearer", host.Service.Access.Tokens.Operator);
    }

    /// <summary>Whether both targets were met.</summary>
    public static async Task<bool> Run(int stops) => await MeasureStops(stops) & await MeasureMemory();

    public async ValueTask DisposeAsync()
    {
        stalled.ForEach(socket => socket.Dispose());
        await host.DisposeAsync();
        http.Dispose();
        Directory.Delete(host.Service.Options.Folder, recursive: true);
    }

    /// <summary>
    /// From before the client sends, to the stop frame at an emulated board on a pseudo-terminal, in real time.
    /// </summary>
    private static async Task<bool> MeasureStops(int stops)
    {
        StopTap? tap = null;
        using var board = new SerialEmulator(clock =>
            tap = new(new VirtualDevice(new(), [.. ElectrodeArray.ArgusI().Electrodes.Select(e => e.Load)], 1, clock))
        );
        using var unplug = new CancellationTokenSource();
        var playing = Task.Factory.StartNew(() => board.Serve(unplug.Token), TaskCreationOptions.LongRunning);
        string file = $"stimulator: {{device: retinahil, port: {board.Port}, preflight: false}}\narray: {{type: argus-i}}";
        var (random, times, faults) = (new Random(1), new List<double>(), 0);
        await using (var service = await Start(BenchReader.Read(new("bench.yaml", file))))
        {
            while (times.Count < stops && faults < stops)
            {
                await service.Play();
                await Task.Delay(random.Next(700));
                await service.FillSeats();
                var (arrived, sent) = (tap!.Next(), Stopwatch.GetTimestamp());
                await service.Post("/api/stop");
                await Task.WhenAny(arrived, Task.Delay(TimeSpan.FromSeconds(2)));
                var took = Stopwatch.GetElapsedTime(sent, arrived.IsCompleted ? await arrived : Stopwatch.GetTimestamp());
                await Until(() => service.host.Service.Queue.Status.Run is null);
                if (service.host.Service.Queue.Status.Fault is null)
                {
                    times.Add(took.TotalMilliseconds);
                }
                else
                {
                    // On an overloaded machine the board misses its heartbeat, and has stopped by itself.
                    faults++;
                }
            }
        }

        await unplug.CancelAsync();
        await playing;
        times.Sort();
        double Percentile(double share) => times[(int)Math.Ceiling(share * times.Count) - 1];
        Console.WriteLine(
            $"{stops} stops: median {Percentile(0.5):F1} ms, 99th percentile {Percentile(0.99):F1} ms, worst {times[^1]:F1} ms"
        );
        int over = times.Count(time => time > StopTargetMs);
        Console.WriteLine($"{over} took over {StopTargetMs} ms, and {faults} more runs ended in a fault");
        return faults == 0 && Percentile(0.99) <= StopTargetMs;
    }

    /// <summary>The virtual bench as fast as it goes, with a full collection at each tenth of the train.</summary>
    private static async Task<bool> MeasureMemory()
    {
        await using var service = await Start(BenchReader.Default);
        var (queue, heaps) = (service.host.Service.Queue, new List<double>());
        await service.FillSeats();
        await service.Play();
        for (int tenth = 1; tenth <= 10; tenth++)
        {
            await Until(() => queue.Status.Run is not { } run || (tenth < 10 && run.Share >= tenth / 10.0));
            heaps.Add(GC.GetTotalMemory(forceFullCollection: true) / 1e6);
            double played = (queue.Status.Run?.Share ?? 1) * Pulses;
            Console.WriteLine($"{played,9:F0} pulses: heap {heaps[^1]:F1} MB, resident {Environment.WorkingSet / 1e6:F0} MB");
        }

        var meters = service.host.Service.Metrics;
        Console.WriteLine(
            $"{meters.Pulses.Value} pulses played and {meters.Captures.Value} captured: {queue.Status.LastRun?.Verdict}"
        );
        return queue.Status.LastRun?.Verdict == Verdict.Pass && heaps[..^1].Max() - heaps[0] <= GrowthTargetMb;
    }

    private static async Task<ServiceBenchmark> Start(Bench bench)
    {
        string folder = Directory.CreateTempSubdirectory("retinahil-benchmark-").FullName;
        var service = new ServiceBenchmark(
            await ServiceHost.Start(
                new(bench, folder, "bench")
                {
                    Port = 0,
                    MqttPort = 0,
                    Speed = null,
                }
            )
        );
        for (int i = 1; i < Viewers; i++)
        {
            _ = (await service.http.GetStreamAsync("/api/events")).CopyToAsync(Stream.Null);
        }

        return service;
    }

    private static async Task Until(Func<bool> condition)
    {
        using var hang = new CancellationTokenSource(TimeSpan.FromMinutes(10));
        while (!condition())
        {
            await Task.Delay(5, hang.Token);
        }
    }

    /// <summary>Another stalled viewer takes the place of one that was cut off. The broker is a listener too.</summary>
    private async Task FillSeats()
    {
        if (host.Service.Feed.Listeners <= Viewers)
        {
            stalled.Add(new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { ReceiveBufferSize = 1024 });
            await stalled[^1].ConnectAsync(IPAddress.Loopback, host.Port);
            string request =
                $"GET /api/events HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {host.Service.Access.Tokens.Viewer}\r\n\r\n";
            await stalled[^1].SendAsync(Encoding.ASCII.GetBytes(request));
            await Until(() => host.Service.Feed.Listeners > Viewers);
        }
    }

    private async Task Play()
    {
        double before = host.Service.Metrics.Captures.Value;
        await Post("/api/clear-fault");
        await Post("/api/arm");
        await Post("/api/runs", Protocol);
        await Until(() => host.Service.Metrics.Captures.Value > before || host.Service.Queue.Status.Fault is not null);
    }

    private async Task Post(string path, string body = "")
    {
        using var response = await http.PostAsync(path, new StringContent(body));
        if (!response.IsSuccessStatusCode)
        {
            throw new InvalidOperationException(await response.Content.ReadAsStringAsync());
        }
    }
}

using System.Collections.Concurrent;
using System.CommandLine;
using System.Net;
using System.Text.Json.Nodes;
using RetinaHil.Controller.Cli;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Service;
using RetinaHil.Controller.Service.Hosting;
using RetinaHil.Controller.Service.Runs;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Service;

internal sealed record Answer(HttpStatusCode Code, string Text, string? ContentType)
{
    public int Status => (int)Code;

    public JsonNode Json => JsonNode.Parse(Text)!;
}

/// <summary>The service in this process, on free loopback ports. A time limit here only ends a hang.</summary>
internal sealed class Served : IAsyncDisposable
{
    public const string OnePulse = "name: one\nsteps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us}}]\n",
        AnHour =
            "name: hour\nsteps: [{stimulus: {electrode: A1, amplitude: 30 uA, phase: 450 us, frequency: 50 Hz, duration: 1 h}}]\n";

    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(120);

    private readonly DirectoryInfo? scratch;

    private Served(ServiceHost host, DirectoryInfo? scratch, ConcurrentQueue<string> log)
    {
        (Host, this.scratch, Log) = (host, scratch, log);
        Http = new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(Url), Timeout = Patience };
        Http.DefaultRequestHeaders.Authorization = new("Bearer", Token);
    }

    public ServiceHost Host { get; }

    public BenchService Service => Host.Service;

    /// <summary>Sends the operator's token.</summary>
    public HttpClient Http { get; }

    public ConcurrentQueue<string> Log { get; }

    public string Url => $"http://127.0.0.1:{Host.Port}";

    public string Folder => Service.Options.Folder;

    public string Token => Service.Access.Tokens.Operator;

    public string ViewerToken => Service.Access.Tokens.Viewer;

    public string ParticipantToken => Service.Access.Tokens.Participant;

    /// <param name="args">Flags of <c>serve</c>. Without <c>--out</c> it has a scratch folder.</param>
    public static Task<Served> Start(params string[] args) => Start(options => options, args);

    public static async Task<Served> Start(Func<ServiceOptions, ServiceOptions> adjust, params string[] args)
    {
        var scratch = args.Contains("--out") ? null : Directory.CreateTempSubdirectory("retinahil-test-");
        var global = new GlobalFlags(new Terminal(TextWriter.Null, TextWriter.Null, TimeProvider.System));
        var (flags, command, log) = (new ServeFlags(global), new Command("serve") { global.Out }, new ConcurrentQueue<string>());
        flags.AddTo(command);
        string[] Unless(string flag, params string[] more) => args.Contains(flag) ? [] : more;
        var parsed = command.Parse([
            .. args,
            .. Unless("--port", "--port", "0"),
            .. args.Contains("--mqtt-port") ? [] : Unless("--broker", "--mqtt-port", "0"),
            .. Unless("--out", "--out", scratch?.FullName ?? ""),
        ]);
        Assert.Empty(parsed.Errors);
        return new(
            await ServiceHost.Start(adjust(flags.Read(parsed) with { Log = log.Enqueue, StateFolder = TestState.Folder })),
            scratch,
            log
        );
    }

    public static async Task Until(Func<Task<bool>> condition)
    {
        using var hang = new CancellationTokenSource(Patience);
        while (!await condition())
        {
            Assert.False(hang.IsCancellationRequested, "It never happened.");
            await Task.Delay(20);
        }
    }

    public static Task Until(Func<bool> condition) => Until(() => Task.FromResult(condition()));

    public async Task<Answer> Send(
        HttpMethod method,
        string path,
        string? body = null,
        params (string Name, string Value)[] headers
    )
    {
        using var request = new HttpRequestMessage(method, path) { Content = body is null ? null : new StringContent(body) };
        Array.ForEach(headers, header => request.Headers.TryAddWithoutValidation(header.Name, header.Value));
        using var response = await Http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        string? type = response.Content.Headers.ContentType?.MediaType;
        return new(response.StatusCode, type == "text/event-stream" ? "" : await response.Content.ReadAsStringAsync(), type);
    }

    public Task<Answer> Get(string path, params (string, string)[] headers) => Send(HttpMethod.Get, path, null, headers);

    public Task<Answer> Post(string path, string? body = null, params (string, string)[] headers) =>
        Send(HttpMethod.Post, path, body, headers);

    public async Task<JsonNode> Status() => (await Get("/api/status")).Json;

    /// <summary>Returns the run's id.</summary>
    /// <param name="seed">Null leaves it to the service, which draws one at random when a person answers.</param>
    public async Task<string> Submit(string protocol, int? seed = 1)
    {
        var answer = await Post(seed is null ? "/api/runs" : $"/api/runs?seed={seed}", protocol);
        Assert.True(answer.Code == HttpStatusCode.Accepted, answer.Text);
        return answer.Json.Text("run_id");
    }

    /// <summary>Submits a run, and waits until it has delivered a pulse.</summary>
    public async Task<string> Playing(string protocol = AnHour)
    {
        double before = Service.Metrics.Captures.Value;
        string id = await Submit(protocol);
        await Until(() => Service.Metrics.Captures.Value > before);
        return id;
    }

    public async Task<JsonNode> Ended(string runId)
    {
        JsonNode? run = null;
        await Until(async () => (run = (await Get($"/api/runs/{runId}")).Json)["verdict"] is not null);
        return run!;
    }

    public async Task<JsonNode> Run(string protocol) => await Ended(await Submit(protocol));

    /// <summary>How many runs have a record, once those that were taken so far have ended.</summary>
    public async Task<int> Recorded()
    {
        await Until(() => Service.Ledger.Unfinished().Count == 0 && Service.Queue.Status.Run is null);
        return (int)(await Get("/api/runs")).Json.Number("total");
    }

    public Task<EventReader> Listen(string path = "/api/events", string? token = null) =>
        EventReader.Open(Http, path, token ?? Token);

    public async ValueTask DisposeAsync()
    {
        await Host.DisposeAsync();
        Http.Dispose();
        scratch?.Delete(recursive: true);
        Assert.DoesNotContain(Log, line => line.StartsWith("internal error", StringComparison.Ordinal));
    }
}

/// <summary>A calendar and a stopwatch that move only when told. Timers still tick in real time.</summary>
internal sealed class HandClock : TimeProvider
{
    private long ticks,
        slept;

    public override long TimestampFrequency => TimeSpan.TicksPerSecond;

    public override long GetTimestamp() => Interlocked.Read(ref ticks);

    public override DateTimeOffset GetUtcNow() =>
        new DateTimeOffset(2030, 1, 2, 3, 4, 5, TimeSpan.Zero).AddTicks(GetTimestamp() + Interlocked.Read(ref slept));

    public void Advance(TimeSpan by) => Interlocked.Add(ref ticks, by.Ticks);

    /// <summary>And not the stopwatch, as when a machine sleeps or its date is set.</summary>
    public void MoveCalendar(TimeSpan by) => Interlocked.Add(ref slept, by.Ticks);
}

using System.Net.Http.Json;
using System.Text.Json.Nodes;
using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Service;
using RetinaHil.Controller.Service.Runs;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;
using RetinaHil.Safety.Approval;

namespace RetinaHil.HilTests.Service;

/// <summary>The executable as a script meets it, and the service with a device on a serial port.</summary>
[Collection(nameof(RealTime))]
public class ServeProcessTests : CliTest
{
    private static readonly ImmutableArray<RandlesLoad> Loads = [.. ElectrodeArray.ArgusI().Electrodes.Select(e => e.Load)];

    private int pulses;

    [Fact]
    public async Task Serve_follows_the_contract_and_a_polite_kill_stops_the_run_and_says_so_on_the_broker()
    {
        using var serve = Serve("--mqtt-port", "0");
        var (http, said) = await Connect();
        using var _ = http;
        Assert.Equal($"{said.Text("url")}/#token=T", said.Text("links.operator"));
        Assert.Equal("idle", (await http.GetFromJsonAsync<JsonNode>("/api/status")).Text("state"));
        string id = await Submit(http, File.ReadAllText(Example("first-run.yaml")));
        await Served.Until(async () =>
            (await http.GetFromJsonAsync<JsonNode>($"/api/runs/{id}"))!["verdict"]?.ToString() == "pass"
        );
        Assert.True((await http.PostAsync("/api/stop", null)).IsSuccessStatusCode);

        using var peer = await Peer.Connect((int)said.Number("mqtt_port"), "T");
        await peer.Subscribe("retinahil/#");
        id = await Submit(http, Served.AnHour);
        await peer.Hears("retinahil/virtual/telemetry/capture");
        serve.Signal("TERM");
        Assert.Equal(0, serve.End().ExitCode);
        Assert.Equal("fault", (await peer.Hears($"retinahil/virtual/results/{id}")).Text("verdict"));
        await peer.Hears("retinahil/virtual/state", state => state.Text("online") == "false");
        Assert.Equal("partial", Cli("runs", "show", id, "--out", Out, "--json").Json.Text("steps.0.delivery.outcome"));
    }

    [Fact]
    public async Task The_trace_of_a_service_holds_its_runs_and_its_clearing_of_a_fault_and_no_token()
    {
        using var device = new RealTime.Served(clock => new StimjimEmulator(clock, [new RandlesLoad(1e9, 100), Loads[1]]));
        using var serve = Serve("--bench", BenchOn("stimjim", device.Port), "--verbose", "--trace", Scratch("trace"));
        var (http, said) = await Connect();
        using var _ = http;
        await http.PostAsync("/api/arm", null);
        await Submit(http, Served.OnePulse);
        await Served.Until(async () => (await http.GetFromJsonAsync<JsonNode>("/api/status")).Text("state") == "fault");
        Assert.True((await http.PostAsync("/api/clear-fault", null)).IsSuccessStatusCode);
        serve.Signal("TERM");

        string viewerToken = said.Text("links.viewer").Split("token=")[1];
        foreach (string log in new[] { serve.End().Error, File.ReadAllText(Scratch("trace")) })
        {
            Assert.Matches("(?s)firing.*stop confirmed.*fault cleared", log);
            Assert.DoesNotContain(viewerToken, log);
            Assert.DoesNotContain("Bearer", log);
            Assert.DoesNotContain("token", log);
        }
    }

    [Fact]
    public async Task After_a_kill_the_will_says_offline_and_a_restart_is_disarmed_and_resumes_nothing()
    {
        using var broker = new Mosquitto(Scratch(""));
        await broker.Start();
        using var lab = await Peer.Connect(broker.Port);
        await lab.Subscribe("retinahil/#");
        using var device = Board();
        string[] flags = ["--bench", BenchOn("retinahil", device.Port), "--broker", broker.Url];
        string playing,
            waiting;
        using (var serve = Serve(flags))
        {
            using var http = (await Connect()).Http;
            await lab.Hears("retinahil/rig/state");
            await http.PostAsync("/api/arm", null);
            (playing, waiting) = (await Submit(http, Served.AnHour), await Submit(http, Served.AnHour));
            await Served.Until(() => Volatile.Read(ref pulses) > 20);
            serve.Signal("KILL");
            await lab.Hears("retinahil/rig/state", state => state.Text("online") == "false");
            serve.End();
        }

        await using var again = await Served.Start([.. flags, "--out", Out]);
        Assert.Equal("interrupted", (await lab.Hears($"retinahil/rig/results/{playing}")).Text("verdict"));
        Assert.Equal("not-run", (await again.Ended(waiting)).Text("verdict"));
        Assert.Equal(
            (false, BenchState.Idle, 1),
            (again.Service.Queue.Status.Armed, again.Service.Queue.Status.State, await again.Recorded())
        );
    }

    [Fact]
    public async Task A_device_fires_only_while_armed_and_the_arm_ends_with_its_time_and_with_a_stop()
    {
        using var device = Board();
        var clock = new HandClock();
        await using var served = await Served.Start(
            options => options with { Time = clock },
            "--bench",
            BenchOn("retinahil", device.Port)
        );
        async Task IsRefused() =>
            Assert.Contains("not armed", (await served.Post("/api/runs", Served.OnePulse)).Json.Text("detail"));
        await IsRefused();
        Assert.Equal(60, (await served.Post("/api/arm", """{"for": "1 min"}""")).Json.Number("armed_for_s"));
        clock.Advance(TimeSpan.FromSeconds(60));
        await IsRefused();
        Assert.Equal(0, pulses);

        await served.Post("/api/arm");
        string id = await served.Submit(Served.AnHour);
        await Served.Until(() => Volatile.Read(ref pulses) > 20);
        await served.Post("/api/stop");
        var run = await served.Ended(id);
        Assert.Equal(pulses, run.Number("steps.0.delivery.pulses") + run.Number("preflight.0.delivery.pulses"));
        await IsRefused();
    }

    [Fact]
    public async Task A_run_that_waits_beyond_the_arm_is_dropped()
    {
        var clock = new HandClock();
        await using var served = await Served.Start(
            options => options with { Time = clock },
            "--bench",
            BenchOn("retinahil", Scratch("none"))
        );
        var queue = new BenchQueue(served.Service.Options, new(), new(clock), new());
        queue.Arm(TimeSpan.FromMinutes(1), 0);
        queue.Add(new("id", "late", 1, new("", ""), 1), 0);
        clock.Advance(TimeSpan.FromMinutes(1));
        Assert.Contains("arm ran out", queue.Next()!.Value.DroppedFor);

        // Nor does a later arm bring it back, whichever clock the first ran out by.
        var minute = TimeSpan.FromMinutes(1);
        Action[] ways =
        [
            () => clock.Advance(minute),
            () => clock.MoveCalendar(minute),
            () =>
            {
                clock.MoveCalendar(-10 * minute);
                clock.Advance(minute);
            },
        ];
        foreach (var runOut in ways)
        {
            queue = new BenchQueue(served.Service.Options, new(), new(clock), new());
            queue.Arm(minute, 0);
            queue.Add(new("id", "late", 1, new("", ""), 1), 0);
            runOut();
            queue.Arm(minute, 0);
            Assert.Contains("arm ran out", queue.Next()!.Value.DroppedFor);
        }

        // And a device that is not there is a fault, which clearing does not hide.
        await served.Post("/api/arm");
        Assert.Equal(
            ("fault", "false"),
            await served.Run(Served.OnePulse) is var run ? (run.Text("verdict"), run.Text("simulated")) : default
        );
        Assert.Equal(503, (await served.Post("/api/clear-fault")).Status);
        Assert.Equal("fault", (await served.Status()).Text("state"));
    }

    [Fact]
    public async Task A_trip_outlasts_a_restart_and_clearing_it_reaches_the_store()
    {
        StimjimEmulator? stimjim = null;
        using var device = new RealTime.Served(clock =>
            stimjim = new StimjimEmulator(clock, [new RandlesLoad(1e9, 100), Loads[1]])
        );
        string[] flags = ["--bench", BenchOn("stimjim", device.Port), "--out", Out];
        await using (var served = await Served.Start(flags))
        {
            await served.Post("/api/arm");
            await served.Run(Served.OnePulse);
        }

        stimjim!.Loads[0] = Loads[0];
        await using var again = await Served.Start(flags);
        Assert.Contains("open circuit", (await again.Status()).Text("fault"));
        await again.Post("/api/clear-fault");
        await again.Post("/api/arm");
        Assert.Equal("pass", (await again.Run(Served.OnePulse)).Text("verdict"));
    }

    [Fact]
    public void A_stop_reaches_the_device_while_the_thread_that_plays_is_held_up_by_its_disk()
    {
        StopTap? tap = null;
        using var device = new RealTime.Served(clock => tap = new StopTap(new VirtualDevice(new(), Loads, 1, clock)));
        var bench = BenchReader.Read(TextFile.Read(BenchOn("retinahil", device.Port), 1));
        var protocol = ProtocolReader.Read(new("hour.yaml", Served.AnHour), bench);
        using var rig = bench.Open(seed: 1);
        using var stop = new CancellationTokenSource();
        var delivery = rig.Play(
            ApprovedOf(Plan.Make(protocol.Steps, protocol.Limits, bench.Array, rig.Stimulator.Capabilities)),
            _ =>
            {
                var arrived = tap!.Next();
                stop.CancelAfter(1);
                Assert.True(arrived.Wait(Served.Patience));
            },
            cancel: stop.Token
        );
        Assert.Equal((DeliveryOutcome.Partial, null), (delivery.Outcome, delivery.Trip));
    }

    [Fact]
    public void A_stop_does_not_wait_for_the_rest_of_a_capture_that_is_being_read()
    {
        var (clock, heard, bench) = (new VirtualClock(), new List<Command>(), BenchReader.Default);
        using var stop = new CancellationTokenSource();
        var tap = new StopTap(new VirtualDevice(new(), Loads, 1, clock))
        {
            OnCommand = command =>
            {
                heard.Add(command);
                if (command == Command.ReadCapture)
                {
                    stop.Cancel();
                }
            },
        };
        using var rig = new Rig(WireStimulator.Connect(new VirtualPort(tap, clock), clock), bench.Array, clock);
        var protocol = ProtocolReader.Read(new("hour.yaml", Served.AnHour), bench);
        var plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, rig.Stimulator.Capabilities);
        var delivery = rig.Play(ApprovedOf(plan), _ => Assert.Fail("The capture was read whole."), cancel: stop.Token);
        Assert.Equal((DeliveryOutcome.Partial, null), (delivery.Outcome, delivery.Trip));
        Assert.Equal(Command.Stop, heard[heard.IndexOf(Command.ReadCapture) + 1]);
    }

    private static async Task<string> Submit(HttpClient http, string protocol) =>
        (await (await http.PostAsync("/api/runs", new StringContent(protocol))).Content.ReadFromJsonAsync<JsonNode>()).Text(
            "run_id"
        );

    private RealTime.Served Board() =>
        new(clock => new VirtualDevice(new(), Loads, 1, clock) { OnPulse = _ => Interlocked.Increment(ref pulses) });

    private string BenchOn(string device, string port) =>
        Write("bench.yaml", $"name: Rig\nstimulator: {{device: {device}, port: {port}}}\narray: {{type: argus-i}}\n");

    private RealTime.Tool Serve(params string[] more)
    {
        RealTime.NeedsLinux();
        return new(
            ["serve", "--port", "0", "--token", "T", "--out", Out, "--json", .. more],
            $"exec >'{Write("said.json", "")}';"
        );
    }

    private async Task<(HttpClient Http, JsonNode Said)> Connect()
    {
        await Served.Until(() => File.ReadAllText(Scratch("said.json")).EndsWith("\n}\n", StringComparison.Ordinal));
        var said = JsonNode.Parse(File.ReadAllText(Scratch("said.json")))!;
        var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(said.Text("url")) };
        http.DefaultRequestHeaders.Authorization = new("Bearer", "T");
        return (http, said);
    }

    private static ApprovedProgram ApprovedOf(Plan plan) => ((PlannedStimulus)plan.Steps[0]).Approved!;
}

using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;

using static RetinaHil.HilTests.Devices.RealTime;

namespace RetinaHil.HilTests.Devices;

/// <summary>The executable against emulators on pseudo-terminals, through every way that a process can end.</summary>
[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class ProcessTests : CliTest
{
    private static readonly ImmutableArray<RandlesLoad> Loads =
    [
        .. ElectrodeArray.ArgusI().Electrodes.Select(electrode => electrode.Load),
    ];

    private int pulses;

    [Theory]
    [InlineData("retinahil", "completed", 0)]
    [InlineData("stimjim", "completed", 67)]
    [InlineData("pulsepal", "unconfirmed", 71)]
    [InlineData("stimjim", "completed", 63, "rp2354b", "Stimjim RP2354B")]
    [InlineData("pulsepal", "unconfirmed", 71, "22-model-3", "Pulse Pal 3")]
    public void The_first_run_passes_on_each_emulator_and_says_what_was_not_measured(
        string device,
        string outcome,
        int notMeasured,
        string? firmware = null,
        string? identity = null
    )
    {
        using var emulator = Emulate(device, firmware is null ? [] : ["--firmware", firmware]);
        var run = Cli(
            "run",
            Example("first-run.yaml"),
            "--bench",
            Example($"benches/{device}.yaml"),
            "--port",
            Scratch("port"),
            "--out",
            Out,
            "--json"
        ).Json;
        Assert.Equal(("pass", "true", notMeasured), (run.Text("verdict"), run.Text("simulated"), run.Number("not_measured")));
        Assert.All(run.List("steps"), step => Assert.Equal(outcome, step.Text("delivery.outcome")));
        if (identity is not null)
        {
            Assert.Equal(identity, Stored()!.Bench.Stimulator!.Identity);
        }

        emulator.Signal("TERM");
        Assert.Equal(0, emulator.End().ExitCode);
        Assert.Null(new FileInfo(Scratch("port")).LinkTarget);
    }

    [Theory]
    [InlineData("retinahil")]
    [InlineData("stimjim")]
    [InlineData("pulsepal")]
    public void Killing_the_emulator_in_mid_run_is_a_fault_with_the_delivery_unknown(string device)
    {
        using var emulator = Emulate(device);
        using var host = Soak(device, Scratch("port"));
        Until(() => Stored() is { Steps: [{ Verdict: Verdict.Unfinished }, ..] });
        Thread.Sleep(1000);
        emulator.Signal("KILL");
        var result = host.End();
        Assert.Equal(
            (4, "fault", "not-run"),
            (result.ExitCode, result.Json.Text("verdict"), result.Json.Text("steps.1.verdict"))
        );
        Assert.True(result.Json.Text("steps.0.delivery.outcome") is "unknown" or "not-fired");
    }

    [Theory]
    [InlineData("INT")]
    [InlineData("TERM")]
    [InlineData("QUIT")]
    [InlineData("TSTP")]
    public void A_signal_stops_the_device_and_the_record_has_its_true_count(string signal)
    {
        using var served = Serve();

        // A shell's background jobs inherit an ignored SIGINT, which would hide what a terminal does.
        using var host = Soak("retinahil", served.Port, "set -- env --default-signal=INT,QUIT \"$@\";");
        Until(() => Volatile.Read(ref pulses) > 30);
        host.Signal(signal);
        var result = host.End();
        Assert.Equal((4, "Stopped by the operator in step 1."), (result.ExitCode, result.Json.Text("message")));
        Assert.Equal(pulses, result.Json.Number("steps.0.delivery.pulses") + result.Json.Number("preflight.0.delivery.pulses"));
    }

    [Fact]
    public void An_exception_that_no_thread_catches_stops_the_device_before_it_ends_the_process()
    {
        StimjimEmulator? stimjim = null;
        using var served = new Served(clock =>
            stimjim = new StimjimEmulator(clock, [Loads[0], Loads[1]]) { OnPulse = _ => Interlocked.Increment(ref pulses) }
        );
        string hook = $"export DOTNET_STARTUP_HOOKS='{typeof(StartupHook).Assembly.Location}' CRASH_ON='{Scratch("crash")}';";
        using var host = Soak("stimjim", served.Port, hook);
        Until(() => Volatile.Read(ref pulses) > 3);
        Write("crash", "");
        var result = host.End();
        Assert.Equal((4, "fault", false), (result.ExitCode, result.Json.Text("verdict"), stimjim!.IsPlaying));
        Assert.Contains("a defect", result.Error);
    }

    [Fact]
    public void After_the_host_is_killed_the_device_stops_and_latches_and_the_run_shows_as_interrupted()
    {
        using var served = Serve();
        using (var host = Soak("retinahil", served.Port))
        {
            Until(() => Volatile.Read(ref pulses) > 30);
            Assert.Equal(Verdict.Unfinished, Stored()!.Verdict);
            host.Signal("KILL");
            host.End();
        }

        // Nothing follows but the 200 ms of the heartbeat's time-out.
        int atDeath = Volatile.Read(ref pulses);
        Thread.Sleep(1000);
        Assert.InRange(pulses - atDeath, 0, 11);
        var shown = Cli("runs", "show", "--out", Out, "--json").Json;
        Assert.Equal(("interrupted", "unknown"), (shown.Text("verdict"), shown.Text("steps.0.delivery.outcome")));
        AssertStoreIsWhole();

        string[] device = ["--device", "retinahil", "--port", served.Port, "--out", Out];
        Assert.Equal(4, Cli(["run", OnePulse(), .. device]).ExitCode);
        Assert.InRange(pulses - atDeath, 0, 11);
        Assert.Equal(0, Cli(["clear-fault", .. device]).ExitCode);
        Assert.Equal(0, Cli(["run", OnePulse(), .. device]).ExitCode);
    }

    [Fact]
    public void When_the_store_can_grow_no_more_every_pulse_that_played_has_its_intent_on_record()
    {
        using var served = Serve();
        string protocol = Write(
            "many.yaml",
            "rest: 0 ms\nsteps: [{repeat: 60, stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us}}]"
        );

        // A limit on the size of files stands in for a full disk. The runtime's own double mapping would exceed it.
        using var host = new Tool(
            ["run", protocol, "--device", "retinahil", "--port", served.Port, "--out", Out, "--json"],
            "trap '' XFSZ; ulimit -f 600; export DOTNET_EnableWriteXorExecute=0;"
        );
        var result = host.End();
        Assert.Equal(4, result.ExitCode);
        Assert.Contains("record cannot be written", result.Json.Text("message"));

        var run = Stored()!;
        var begun = run.Preflight.Concat(run.Steps).Where(step => step.Verdict != Verdict.NotRun).ToArray();
        Assert.InRange(begun.Length, 2, 50);
        Assert.Equal(pulses, begun.Sum(step => step.Trains[0].Pulses));
        AssertStoreIsWhole();
    }

    [Fact]
    public void A_trip_on_a_device_with_no_latch_is_held_until_it_is_cleared()
    {
        StimjimEmulator? stimjim = null;
        using var served = new Served(clock =>
            stimjim = new StimjimEmulator(clock, [new RandlesLoad(1e9, 100), Loads[1]]) { OnPulse = _ => pulses++ }
        );
        string[] device = ["--device", "stimjim", "--port", served.Port, "--out", Out];
        Assert.Contains("open circuit", Cli(["run", OnePulse(), .. device]).Output);

        stimjim!.Loads[0] = Loads[0];
        string otherName = File.CreateSymbolicLink(Scratch("link"), served.Port).FullName;
        Assert.Contains("clear-fault", Cli("run", OnePulse(), "--device", "stimjim", "--port", otherName, "--out", Out).Error);
        Assert.Equal(1, pulses);
        Assert.Equal(
            [0, 0],
            new[] { Cli(["clear-fault", .. device]), Cli(["run", OnePulse(), .. device]) }.Select(result => result.ExitCode)
        );
    }

    [Fact]
    public void The_emulator_never_replaces_a_file_with_its_link()
    {
        NeedsLinux();
        string file = Write("notes.txt", "keep me");
        Assert.Equal((2, "keep me"), (Cli("emulate", "--device", "stimjim", "--link", file).ExitCode, File.ReadAllText(file)));
    }

    private string OnePulse() => Write("one.yaml", "steps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us}}]");

    private Served Serve() =>
        new(clock => new VirtualDevice(new(), Loads, 1, clock) { OnPulse = _ => Interlocked.Increment(ref pulses) });

    private Tool Soak(string device, string port, string shell = "") =>
        new(["run", Example("soak.yaml"), "--device", device, "--port", port, "--out", Out, "--json"], shell);

    private Tool Emulate(string device, params string[] flags)
    {
        NeedsLinux();
        var emulator = new Tool(["emulate", "--device", device, "--link", Scratch("port"), .. flags]);
        Until(() => File.Exists(Scratch("port")));
        return emulator;
    }

    private RunRecord? Stored()
    {
        Thread.Sleep(50);
        using var store = RunStore.OpenExisting(Out);
        return store?.List() is [var newest, ..] ? store.Load(newest.RunId) : null;
    }

    private void AssertStoreIsWhole()
    {
        using var store = RunStore.Open(Out);
        Assert.Equal("ok", store.Connection.Query("PRAGMA integrity_check", row => row.GetString(0)).Single());
    }
}

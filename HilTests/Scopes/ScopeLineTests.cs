using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Support;

namespace RetinaHil.HilTests.Scopes;

/// <summary>Real sockets on the loopback address, and real pseudo-terminals.</summary>
[Collection(nameof(RealTime))]
[Trait("Speed", "Slow")]
public class ScopeLineTests : CliTest
{
    private const string Train =
        "steps: [{stimulus: {electrode: A1, amplitude: 50 uA, phase: 450 us, gap: 100 us, frequency: 100 Hz, pulses: 4}}]";

    [Theory]
    [InlineData("stimjim-rigol.yaml")]
    [InlineData("pulsepal-keysight.yaml")]
    [InlineData("custom.yaml")]
    public void An_example_bench_runs_on_its_emulators(string name)
    {
        RealTime.NeedsLinux();
        string file = Example($"benches/{name}");
        var bench = BenchReader.Read(TextFile.Read(file, 1));
        var isolator = ((SerialSetup)bench.Stimulator).Isolator;
        using var emulator = isolator is null ? SerialEmulator.OfStimjim(bench.Array) : SerialEmulator.OfPulsePal();
        int port = emulator.AddScope(bench.Scope!.Kind, bench.Scope.Probes, 0, bench.Array, isolator!);
        using var stop = new CancellationTokenSource();
        var thread = new Thread(() => emulator.Serve(stop.Token)) { IsBackground = true };
        thread.Start();
        var result = Run(Train, File.ReadAllText(file), "--port", emulator.Port, "--scope", $"127.0.0.1:{port}");
        stop.Cancel();
        thread.Join();
        Assert.True(result.ExitCode == 0, result.Error + result.Json["message"]);
        Assert.Equal(("true", 4), (result.Json.Text("simulated"), result.Json.Number("steps.0.delivery.captures")));
        Near.Equal(50, result.Json.Number("steps.0.measurements.0.measured"), 0.01);
    }

    [Fact]
    public void A_scope_that_hangs_up_is_a_lost_link()
    {
        using var bench = new ScopeBench(ScopeKind.RigolDs1000Z);
        using var server = new RetinaHil.Firmware.Bridge.Emulators.Scopes.ScopeServer(bench.Scope, 0);
        using var link = new ScpiLink(() => new SocketLine("127.0.0.1", server.Port), new WallClock())
        {
            WhileWaiting = server.Step,
        };
        Assert.StartsWith("RIGOL", link.Ask("*IDN?"));
        link.WhileWaiting = server.Dispose;
        Assert.Contains("link to the scope is lost", Assert.Throws<DeviceException>(() => link.Ask("*IDN?")).Message);
    }

    [Fact]
    public void A_device_file_carries_commands_and_replies()
    {
        using var bench = new ScopeBench(ScopeKind.KeysightInfiniiVision);
        using var served = new RealTime.Served(_ => bench.Scope);
        using var link = new ScpiLink(() => UsbTmcLine.Open(served.Port), new WallClock());
        link.Ensure(":CHAN2:COUP", "DC");
        Assert.Equal("DC", link.Ask(":CHAN2:COUP?"));
    }
}

using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.PulsePal;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Emulators;

/// <summary>An emulated device on a pseudo-terminal, in real time. Linux only.</summary>
public sealed class SerialEmulator : IDisposable
{
    /// <summary>
    /// If this process is held up for longer, the device's time stands still with it. A real device is never held up, and
    /// would have seen the heartbeats that came meanwhile.
    /// </summary>
    private static readonly TimeSpan LongestStep = TimeSpan.FromMilliseconds(40);

    private readonly VirtualClock clock = new();
    private readonly ISerialDevice device;
    private readonly PseudoTerminal terminal = new();
    private TappedDevice? tapped;
    private ScopeServer? scope;

    internal SerialEmulator(Func<BenchClock, ISerialDevice> make) => device = make(clock);

    /// <summary>The port for a host to open.</summary>
    public string Port => terminal.Path;

    /// <summary>The virtual stimulator, which speaks the wire protocol of RetinaHil's own firmware.</summary>
    public static SerialEmulator OfRetinaHil(ElectrodeArray array, VirtualStimulatorOptions options, int seed) =>
        new(clock => new VirtualDevice(options, array, seed, clock));

    /// <summary>An Open Ephys Stimjim with a Teensy, whose two channels drive the array's first two electrodes.</summary>
    public static SerialEmulator OfStimjim(ElectrodeArray array) =>
        new(clock => new StimjimEmulator(clock, FirstTwoLoads(array)));

    /// <summary>An Open Ephys Stimjim with an RP2354B and firmware v0.1.0, on the array's first two electrodes.</summary>
    public static SerialEmulator OfRp2354Stimjim(ElectrodeArray array) =>
        new(clock => new Rp2354StimjimEmulator(clock, FirstTwoLoads(array)));

    /// <summary>A Sanworks Pulse Pal, with firmware 5, 21 or 22 by its model.</summary>
    /// <param name="model">The Pulse Pal's version: 1, 2 or 3.</param>
    public static SerialEmulator OfPulsePal(int model = 2) => new(clock => new PulsePalEmulator(clock, model));

    /// <summary>A Sanworks Pulse Pal 2 with firmware 22.</summary>
    public static SerialEmulator OfPulsePal2WithFirmware22() =>
        new(clock => new PulsePalEmulator(clock, 2) { IsFirmware22 = true });

    /// <summary>Puts an emulated scope on its electrodes, at a TCP port of 127.0.0.1.</summary>
    /// <param name="port">0 for any that is free.</param>
    /// <param name="isolator">What stands between a Pulse Pal and the array.</param>
    /// <returns>The port.</returns>
    public int AddScope(ScopeKind kind, ImmutableArray<ScopeProbe> probes, int port, ElectrodeArray array, Isolator isolator)
    {
        tapped = device switch
        {
            StimjimEmulator stimjim => TappedDevice.Of(stimjim),
            Rp2354StimjimEmulator stimjim => TappedDevice.Of(stimjim),
            PulsePalEmulator pulsePal => TappedDevice.Of(pulsePal, array, isolator.UaPerVolt, isolator.ComplianceV),
            VirtualDevice own => TappedDevice.Of(own),
            _ => throw new DeviceException("this emulator has no output for a scope to watch"),
        };
        scope = new ScopeServer(tapped.On(array).Watch(kind, probes, clock, seed: 1), port);
        return scope.Port;
    }

    /// <summary>Plays the device until cancelled.</summary>
    public void Serve(CancellationToken cancel)
    {
        var wall = new WallClock();

        // A train on a device without a heartbeat is timed by the host, so there no time may be lost.
        var longestStep = device is VirtualDevice ? LongestStep : TimeSpan.MaxValue;
        for (var last = wall.Now; !cancel.IsCancellationRequested;)
        {
            var bytes = terminal.Read(timeoutMs: scope is null ? 2 : 1);
            var step = wall.Now - last;
            last += step;
            clock.Wait(step < longestStep ? step : longestStep, cancel);
            terminal.Write((tapped ?? device).Receive(bytes));
            scope?.Step();
        }
    }

    /// <summary>Closes the pseudo-terminal, and the scope's port if there is one.</summary>
    public void Dispose()
    {
        scope?.Dispose();
        terminal.Dispose();
    }

    private static RandlesLoad[] FirstTwoLoads(ElectrodeArray array) =>
        [array.ChannelLoads[0], array.ChannelLoads[Math.Min(1, array.Electrodes.Length - 1)]];
}

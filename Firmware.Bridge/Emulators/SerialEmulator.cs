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

    internal SerialEmulator(Func<BenchClock, ISerialDevice> make) => device = make(clock);

    /// <summary>The port for a host to open.</summary>
    public string Port => terminal.Path;

    /// <summary>The virtual stimulator, which speaks the wire protocol of RetinaHil's own firmware.</summary>
    public static SerialEmulator OfRetinaHil(ElectrodeArray array, VirtualStimulatorOptions options, int seed) =>
        new(clock => new VirtualDevice(options, [.. array.Electrodes.Select(electrode => electrode.Load)], seed, clock));

    public static SerialEmulator OfStimjim(ElectrodeArray array) =>
        new(clock => new StimjimEmulator(
            clock,
            [array.Electrodes[0].Load, array.Electrodes[Math.Min(1, array.Electrodes.Length - 1)].Load]
        ));

    /// <param name="model">1 or 2.</param>
    public static SerialEmulator OfPulsePal(int model = 2) => new(clock => new PulsePalEmulator(clock, model));

    /// <summary>Plays the device until cancelled.</summary>
    public void Serve(CancellationToken cancel)
    {
        var wall = new WallClock();

        // A train on a device without a heartbeat is timed by the host, so there no time may be lost.
        var longestStep = device is VirtualDevice ? LongestStep : TimeSpan.MaxValue;
        for (var last = wall.Now; !cancel.IsCancellationRequested;)
        {
            var bytes = terminal.Read(timeoutMs: 2);
            var step = wall.Now - last;
            last += step;
            clock.Wait(step < longestStep ? step : longestStep, cancel);
            terminal.Write(device.Receive(bytes));
        }
    }

    public void Dispose() => terminal.Dispose();
}

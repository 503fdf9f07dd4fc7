using System.Text;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Intan;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.Intan;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.Devices;

/// <summary>
/// An emulated RHX on virtual time, with a tap on the controller's output and connections that a test can damage.
/// </summary>
internal sealed class IntanBench
{
    /// <summary>A1 and B1 are on channels whose names are in the other order.</summary>
    public static readonly IntanOptions Usual = new(30_000, 1, ["A-010", "A-002"]);

    /// <param name="actual">What is really wired, where that is not what the bench says.</param>
    public IntanBench(IntanOptions? options = null, RandlesLoad? actual = null)
    {
        Options = options ?? Usual;
        var wired = new ElectrodeArray("wired", Make.Array.Electrodes.Select(one => one with { Load = actual ?? one.Load }));
        Rhx = EmulatedIntan.Start(wired, Options, Clock, seed: 1);
        Rhx.Controller.OnPulse = Pulses.Add;
    }

    public VirtualClock Clock { get; } = new();

    public IntanOptions Options { get; }

    public RhxEmulator Rhx { get; }

    public List<RhsPulse> Pulses { get; } = [];

    /// <summary>Each write of the driver.</summary>
    public List<string> Sent { get; } = [];

    public int Triggers => Sent.Count(text => text.Contains("manualstimtrigger", StringComparison.Ordinal));

    /// <summary>Changes a write on its way. If it gives several parts, RHX reads each on its own.</summary>
    public Func<string, string[]> OnWrite { get; set; } = text => [text];

    /// <summary>Called before each read of a port, with its number. False makes that read give nothing.</summary>
    public Func<int, bool> OnRead { get; set; } = _ => true;

    public Rig Connect(IntanOptions? described = null) =>
        new(IntanStimulator.Connect(described ?? Options, port => new Tap(this, port), Clock), Make.Array, Clock);

    /// <summary>Commands as a person in RHX's window, or an earlier client, would give them.</summary>
    public void ByHand(string commands)
    {
        byte[] unsent = [.. Rhx.CommandPort.Unsent];
        Rhx.Receive(commands);
        Rhx.CommandPort.Unsent.Clear();
        Rhx.CommandPort.Unsent.AddRange(unsent);
    }

    public void Wait(double seconds)
    {
        Clock.Wait(TimeSpan.FromSeconds(seconds));
        Rhx.CatchUp();
    }

    private sealed class Tap(IntanBench bench, int port) : IScopeLine
    {
        private readonly IScopeLine line = EmulatedIntan.Dial(bench.Rhx, bench.Options, port);

        public void Write(byte[] bytes)
        {
            bench.Sent.Add(Encoding.ASCII.GetString(bytes));
            Array.ForEach(bench.OnWrite(bench.Sent[^1]), part => line.Write(Encoding.ASCII.GetBytes(part)));
        }

        public ReadOnlySpan<byte> Read(TimeSpan wait) => bench.OnRead(port) ? line.Read(wait) : [];

        public void Dispose() => line.Dispose();
    }
}

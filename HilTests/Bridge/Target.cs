using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.HilTests.Bridge;

/// <summary>What a target is wired to, and how it is flawed.</summary>
/// <param name="OffsetUa">What its sources give when they are told to give nothing.</param>
internal sealed record Setup(ElectrodeArray Array, int Seed = 1, double OffsetUa = 0);

/// <summary>A device that speaks the wire protocol, with its jacks in reach and an oscilloscope on its outputs.</summary>
internal abstract class Target(Setup setup) : ISerialDevice, IDisposable
{
    public ElectrodeArray Array => setup.Array;

    public AgendaClock Clock { get; } = new();

    /// <summary>Every pulse so far, in order of time.</summary>
    public List<SeenPulse> Pulses => SeenPulse.In(Changes);

    public abstract IReadOnlyList<OutputChange> Changes { get; }

    public abstract byte[] Receive(ReadOnlySpan<byte> bytes);

    public abstract void SetStopLoop(bool open);

    public abstract void Trigger();

    public abstract void Reset();

    /// <summary>Its firmware stops running, until the watchdog resets it.</summary>
    public abstract void Hang();

    /// <param name="kind">An open or a short.</param>
    public abstract void Break(int channel, FaultKind kind);

    public abstract void Dispose();

    /// <summary>Outlasts the heartbeat's time-out and the longest pulse, so that anything still playing shows.</summary>
    public void Idle()
    {
        Clock.WaitUs(400_000);
        Receive([]);
    }

    /// <param name="cable">What lies between the driver and this device, if anything.</param>
    public Rig Connect(ISerialDevice? cable = null, bool waitForTrigger = false) =>
        new(WireStimulator.Connect(new VirtualPort(cable ?? this, Clock), Clock, waitForTrigger), Array, Clock);

    /// <summary>The times at which the trigger output or the light went on or off.</summary>
    public double[] Edges(int line) => [.. Changes.Where(change => change.Line == line).Select(change => change.Us)];
}

using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.HilTests.Bridge;

internal sealed class VirtualTarget : Target
{
    private readonly VirtualDevice device;

    public VirtualTarget(Setup setup)
        : base(setup)
    {
        var options = new VirtualStimulatorOptions { SlewUaPerUs = 1e4, Faults = [new(FaultKind.DcLeak, setup.OffsetUa)] };
        device = new VirtualDevice(options, [.. setup.Array.Electrodes.Select(e => e.Load)], setup.Seed, Clock) { Log = new() };
    }

    public override IReadOnlyList<OutputChange> Changes
    {
        get
        {
            device.Receive([]);
            return device.Log!.Changes;
        }
    }

    public override byte[] Receive(ReadOnlySpan<byte> bytes) => device.Receive(bytes);

    public override void SetStopLoop(bool open) => device.SetStopLoop(open);

    public override void Trigger() => device.Trigger();

    public override void Reset() => device.Reset();

    public override void Hang() => device.Reset(DeviceFault.WatchdogReset);

    public override void Break(int channel, FaultKind kind) => device.Plant(kind, channel);

    public override void Dispose() { }
}

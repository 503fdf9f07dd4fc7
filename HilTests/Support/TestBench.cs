using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.HilTests.Support;

/// <summary>The virtual bench with a tap on the device's own output, and a cable that a test can damage.</summary>
internal sealed class TestBench : IDisposable
{
    public TestBench(VirtualStimulatorOptions? options = null, ElectrodeArray? array = null, int seed = 1)
    {
        array ??= Make.Array;
        Device = new VirtualDevice(options ?? new(), [.. array.Electrodes.Select(e => e.Load)], seed, Clock)
        {
            OnPulse = Played.Add,
        };
        Cable = (sent, deliver) => deliver(sent);
        Rig = new Rig(WireStimulator.Connect(new TappedPort(this), Clock), array, Clock);
    }

    public VirtualClock Clock { get; } = new();

    public VirtualDevice Device { get; }

    public Rig Rig { get; }

    public List<PlayedPulse> Played { get; } = [];

    public List<PulseMeasurement> Measured { get; } = [];

    /// <summary>
    /// Gets the bytes that the host sent and a way to deliver bytes to the device. Returns what the host receives.
    /// </summary>
    public Func<byte[], Func<byte[], byte[]>, byte[]> Cable { get; set; }

    public static TestBench With(params VirtualFault[] faults) => new(new VirtualStimulatorOptions { Faults = [.. faults] });

    public static Command CommandOf(byte[] sent) => (Command)Frame.Decode(sent.AsSpan(1..^1))!.Type;

    public Delivery Play(ApprovedProgram program, Action<TimeSpan>? onProgress = null, CancellationTokenSource? stop = null) =>
        Rig.Play(program, Measured.Add, onProgress, stop?.Token ?? default);

    /// <summary>Lets an hour pass, so that anything still playing shows in <see cref="Played"/>.</summary>
    public void Idle()
    {
        Clock.Wait(TimeSpan.FromHours(1));
        Device.Receive([]);
    }

    public void Dispose() => Rig.Dispose();

    private sealed class TappedPort(TestBench bench) : VirtualPort(bench.Device, bench.Clock)
    {
        protected override byte[] Exchange(ReadOnlySpan<byte> sent) =>
            bench.Cable(sent.ToArray(), bytes => bench.Device.Receive(bytes));
    }
}

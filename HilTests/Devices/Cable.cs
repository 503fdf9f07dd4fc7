using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Limits;

namespace RetinaHil.HilTests.Devices;

/// <summary>A cable to an emulated device on virtual time, which a test can change the bytes on or pull.</summary>
internal sealed class Cable(ISerialDevice device, BenchClock clock) : VirtualPort(device, clock)
{
    public ISerialDevice Device { get; set; } = device;

    public Func<byte[], byte[]> ToDevice { get; set; } = bytes => bytes;

    public Func<byte[], byte[]> ToHost { get; set; } = bytes => bytes;

    public List<byte[]> Writes { get; } = [];

    protected override byte[] Exchange(ReadOnlySpan<byte> sent)
    {
        Writes.Add(sent.ToArray());
        return ToHost(Device.Receive(ToDevice(sent.ToArray())));
    }

    protected override byte[] Listen() => ToHost(Device.Receive([]));
}

internal static class RigPlay
{
    public static StimulusProgram Compile(this Rig rig, params Train[] trains) =>
        StimulusCompiler.Compile(new Stimulus(trains), rig.Array, rig.Stimulator.Capabilities).Program;

    public static Delivery Play(this Rig rig, params Train[] trains) => rig.Play(rig.Approve(trains), _ => { });

    /// <summary>
    /// Plays a train, and does something once when a time has passed. The action can stop it through the source.
    /// </summary>
    public static Delivery PlayAndAt(this Rig rig, Train train, double seconds, Action<CancellationTokenSource> action)
    {
        using var stop = new CancellationTokenSource();
        bool done = false;
        void OnProgress(TimeSpan played)
        {
            if (!done && (done = played.TotalSeconds >= seconds))
            {
                action(stop);
            }
        }

        return rig.Play(rig.Approve(train), _ => { }, OnProgress, stop.Token);
    }

    public static ApprovedProgram Approve(this Rig rig, params Train[] trains) =>
        new SafetyGate(LimitProfiles.Default with { CurrentUa = new(5000, "test") })
            .Review(rig.Compile(trains), Make.Waiver)
            .Approved!;
}

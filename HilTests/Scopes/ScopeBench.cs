using System.Text;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.Stimjim;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.HilTests.Devices;
using RetinaHil.HilTests.Support;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.HilTests.Scopes;

/// <summary>
/// An emulated Stimjim under an emulated scope, on virtual time, with a cable to the scope that a test can spoil.
/// </summary>
internal sealed class ScopeBench : IDisposable
{
    /// <summary>A shunt of 1 kΩ on channel 1, and a 10:1 probe across electrode and shunt on channel 2.</summary>
    public static readonly ScopeProbe Usual = new(0, new ScopeInput(1, 1, 1000), new ScopeInput(2, 10, 1)) { SeriesOhm = 1000 };

    /// <param name="told">How the bench file says that it is wired.</param>
    /// <param name="real">How it is.</param>
    public ScopeBench(ScopeKind kind, ScopeProbe? told = null, ScopeProbe? real = null)
    {
        Stimjim = new StimjimEmulator(Clock, [.. Make.Array.Electrodes.Take(2).Select(e => e.Load)]) { OnPulse = Emitted.Add };
        Tapped = TappedDevice.Of(Stimjim);
        Scope = Tapped.Watch(kind, [real ?? told ?? Usual], Clock, seed: 1);
        Rig = new Rig(StimjimStimulator.Connect(new VirtualPort(Tapped, Clock), Clock), Make.Array, Clock) { IsSimulated = true };
        Rig.Attach(Oscilloscope.Connect(kind, () => new Line(this), [told ?? Usual], Clock));

        // A Rigol takes one record more when it is first set up.
        var input = Rig.Scope!.Probes[0].Current;
        Rig.Scope.Prepare(new Shot(ImmutableDictionary<ScopeInput, double>.Empty.Add(input, 100), input, 50, 100, 100, 1));
        Commands.Clear();
    }

    public VirtualClock Clock { get; } = new();

    public StimjimEmulator Stimjim { get; }

    public TappedDevice Tapped { get; }

    public ScopeEmulator Scope { get; }

    public Rig Rig { get; }

    public List<EmittedPulse> Emitted { get; } = [];

    public List<PulseMeasurement> Measured { get; } = [];

    public List<string> Commands { get; } = [];

    /// <summary>Gets a command and the way to deliver it, and gives what comes back.</summary>
    public Func<string, Func<byte[]>, byte[]> Cable { get; set; } = (_, deliver) => deliver();

    public Delivery Play(params Train[] trains) => Rig.Play(Rig.Approve(trains), Measured.Add);

    public void Dispose() => Rig.Dispose();

    private sealed class Line(ScopeBench bench) : VirtualScopeLine(bench.Scope, bench.Clock)
    {
        protected override byte[] Exchange(byte[] sent)
        {
            bench.Commands.Add(Encoding.ASCII.GetString(sent).TrimEnd());
            return bench.Cable(bench.Commands[^1], () => base.Exchange(sent));
        }
    }
}

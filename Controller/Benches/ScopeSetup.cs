using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Benches;

/// <summary>A network host, or the device file of a USB instrument. A null port means the maker's default port.</summary>
internal sealed record ScopeAddress(string Place, int? Port, bool IsUsb, Node Source);

/// <summary>A bench's oscilloscope, not yet connected.</summary>
/// <param name="Address">Null with the virtual stimulator, whose scope is emulated too.</param>
internal sealed record ScopeSetup(
    ScopeKind Kind,
    string Name,
    ScopeAddress? Address,
    ImmutableArray<ScopeProbe> Probes,
    Node Source
)
{
    public StimulatorCapabilities Widen(StimulatorCapabilities device) => ScopeProbe.Widen(device, Name, Probes);

    /// <summary>Checks that the scope can record that stimulator, and returns this setup.</summary>
    public ScopeSetup Beside(StimulatorSetup stimulator)
    {
        if (stimulator is PiSetup { Emulated: true } or IntanSetup { Emulated: true })
        {
            throw Source.Error("an emulated Raspberry Pi or Intan has no output for a scope to watch");
        }

        if (stimulator is VirtualSetup && Address is not null)
        {
            throw Address.Source.Error("the virtual stimulator has an emulated scope, which has no address");
        }

        if (stimulator is not VirtualSetup && Address is null)
        {
            throw Source.Error("'address' is missing: the scope's host, or its /dev/usbtmc file");
        }

        if (Probes.Any(probe => probe.Channel >= stimulator.DataSheet.Channels))
        {
            throw Source.Error(
                $"a probe is on an electrode that {stimulator.DataSheet.Identity} does not drive; see the stimulator's 'wiring'"
            );
        }

        return this;
    }

    public Rig Open(StimulatorSetup stimulator, ElectrodeArray array, int seed)
    {
        if (stimulator is VirtualSetup simulated)
        {
            return VirtualBench.Open(array, simulated.Options, seed, Kind, Probes);
        }

        if (stimulator is CaptureOnlySetup captureOnly)
        {
            var clock = new WallClock();
            var scope = Connect(clock);
            var captureRig = captureOnly.Open(array, clock, scope.IsSimulated);
            captureRig.Attach(scope);
            return captureRig;
        }

        // The stimulator is opened first, so that its outputs are switched off even if the scope cannot be reached.
        var rig = stimulator.Open(array, seed);
        try
        {
            rig.Attach(Connect(rig.Clock));
            return rig;
        }
        catch
        {
            rig.Dispose();
            throw;
        }
    }

    private Oscilloscope Connect(BenchClock clock) =>
        Address!.IsUsb
            ? Oscilloscope.OpenUsb(Kind, Address.Place, Probes, clock)
            : Oscilloscope.OpenTcp(Kind, Address.Place, Address.Port, Probes, clock);
}

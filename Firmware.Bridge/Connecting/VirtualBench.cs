using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Emulators.Scopes;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>
/// A simulated stimulator and electrodes behind the real driver. The two share nothing but a byte stream and a clock.
/// </summary>
public static class VirtualBench
{
    /// <summary>Opens a virtual stimulator on these electrodes, on virtual time.</summary>
    /// <param name="seed">The same seed gives the same noise, sample for sample.</param>
    public static Rig Open(ElectrodeArray array, VirtualStimulatorOptions options, int seed)
    {
        var clock = new VirtualClock();
        var device = new VirtualDevice(options, array, seed, clock);
        return new Rig(WireStimulator.Connect(new VirtualPort(device, clock), clock), array, clock);
    }

    /// <summary>Opens a virtual stimulator whose captures come from an emulated scope, behind the scope's real driver.</summary>
    public static Rig Open(
        ElectrodeArray array,
        VirtualStimulatorOptions options,
        int seed,
        ScopeKind kind,
        ImmutableArray<ScopeProbe> probes
    )
    {
        var clock = new VirtualClock();
        var device = TappedDevice.Of(new VirtualDevice(options, array, seed, clock)).On(array);
        var scope = device.Watch(kind, probes, clock, seed);
        var rig = new Rig(WireStimulator.Connect(new VirtualPort(device, clock), clock), array, clock);
        rig.Attach(Oscilloscope.Connect(kind, () => new VirtualScopeLine(scope, clock), probes, clock));
        return rig;
    }
}

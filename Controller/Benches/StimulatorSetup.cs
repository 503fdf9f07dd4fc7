using RetinaHil.Controller.Input;
using RetinaHil.Controller.Store;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Benches;

/// <summary>A bench's stimulator, not yet connected.</summary>
/// <param name="Place">The stimulator's port or bus. Null for a simulated stimulator that exists only in this process.</param>
internal abstract record StimulatorSetup(StimulatorCapabilities DataSheet, string? Place)
{
    public abstract Rig Open(ElectrodeArray array, int seed);

    /// <param name="rig">Null if the stimulator is not connected.</param>
    public virtual DeviceKey KeyOf(Rig? rig) => Place is null ? DeviceKey.Virtual("stimulator") : DeviceKey.At(Place);
}

/// <summary>
/// Stands in on a bench that has only light. Commands that fire nothing use the virtual stimulator's data sheet.
/// </summary>
internal sealed record NoStimulator(Location At) : StimulatorSetup(new VirtualStimulatorOptions().ToCapabilities(), null)
{
    public override Rig Open(ElectrodeArray array, int seed) => throw At.Error("this bench has no stimulator");
}

internal sealed record VirtualSetup(VirtualStimulatorOptions Options) : StimulatorSetup(Options.ToCapabilities(), null)
{
    public override Rig Open(ElectrodeArray array, int seed) => VirtualBench.Open(array, Options, seed);
}

/// <param name="Simulated">If null, a pseudo-terminal counts as an emulator, and any other port as hardware.</param>
internal sealed record SerialSetup(
    string Driver,
    StimulatorCapabilities DataSheet,
    string Port,
    bool? Simulated,
    Func<string, BenchClock, Stimulator> Connect
) : StimulatorSetup(DataSheet, OperatingSystem.IsWindows() ? Port : Path.GetFullPath(Port))
{
    /// <summary>The name of the driver for our own board.</summary>
    public const string OwnBoard = "retinahil";

    /// <summary>The isolator that converts a voltage source's output to current. Null for a current source.</summary>
    public Isolator? Isolator { get; init; }

    public bool IsSimulated => Simulated ?? SerialPorts.IsPseudoTerminal(Port);

    public override DeviceKey KeyOf(Rig? rig)
    {
        // An emulator must never share a real device's key. Its serial number is no use, as all emulated boards have the same.
        if (IsSimulated)
        {
            return new($"simulated {Driver}", null, Place);
        }

        // Our board reports its own serial number. The USB serial number identifies only the adapter.
        return Driver == OwnBoard
            ? new(Driver, rig?.Stimulator.Capabilities.Identity, Place)
            : DeviceKey.OnPort(Driver, Place!);
    }

    public override Rig Open(ElectrodeArray array, int seed)
    {
        var clock = new WallClock();
        return new Rig(Connect(Port, clock), array, clock) { IsSimulated = IsSimulated };
    }
}

internal sealed record PiSetup(PiOptions Options, bool Emulated)
    : StimulatorSetup(Options.DataSheet, Emulated ? null : $"SPI bus {Options.SpiBus}")
{
    public override Rig Open(ElectrodeArray array, int seed)
    {
        var clock = new WallClock();
        return Emulated ? EmulatedPi.Open(array, Options, seed) : new Rig(PiStimulator.Open(Options, clock), array, clock);
    }
}

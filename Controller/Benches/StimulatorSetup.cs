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
/// <param name="Place">Its port or bus. Null if it exists only for as long as this process does.</param>
internal abstract record StimulatorSetup(StimulatorCapabilities DataSheet, string? Place)
{
    public abstract Rig Open(ElectrodeArray array, int seed);

    /// <param name="rig">Null if it is not connected.</param>
    public virtual DeviceKey KeyOf(Rig? rig) => Place is null ? DeviceKey.Virtual("stimulator") : DeviceKey.At(Place);
}

/// <summary>On a bench of light alone. The virtual data sheet serves the commands that fire nothing.</summary>
internal sealed record NoStimulator(Location At) : StimulatorSetup(new VirtualStimulatorOptions().ToCapabilities(), null)
{
    public override Rig Open(ElectrodeArray array, int seed) => throw At.Error("this bench has no stimulator");
}

internal sealed record VirtualSetup(VirtualStimulatorOptions Options) : StimulatorSetup(Options.ToCapabilities(), null)
{
    public override Rig Open(ElectrodeArray array, int seed) => VirtualBench.Open(array, Options, seed);
}

/// <param name="Simulated">Null to take a pseudo-terminal for an emulator, and any other port for hardware.</param>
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

    /// <summary>Behind a voltage source.</summary>
    public Isolator? Isolator { get; init; }

    public bool IsSimulated => Simulated ?? SerialPorts.IsPseudoTerminal(Port);

    public override DeviceKey KeyOf(Rig? rig)
    {
        // An emulator is never taken for a real device. Every emulated board has the same serial number.
        if (IsSimulated)
        {
            return new($"simulated {Driver}", null, Place);
        }

        // Our board has a serial number of its own, and the USB interface is only its adapter's.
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

using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Protocols.Benches;

/// <summary>A bench's stimulator, not yet connected.</summary>
/// <param name="Place">Its port or bus. Null if it exists only for as long as this process does.</param>
internal abstract record StimulatorSetup(StimulatorCapabilities DataSheet, string? Place)
{
    public abstract Rig Open(ElectrodeArray array, int seed);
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
    StimulatorCapabilities DataSheet,
    string Port,
    bool? Simulated,
    Func<string, BenchClock, Stimulator> Connect
) : StimulatorSetup(DataSheet, OperatingSystem.IsWindows() ? Port : Path.GetFullPath(Port))
{
    /// <summary>Behind a voltage source.</summary>
    public Isolator? Isolator { get; init; }

    public bool IsSimulated => Simulated ?? SerialPorts.IsPseudoTerminal(Port);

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

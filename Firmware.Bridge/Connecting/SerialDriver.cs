using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Emulators;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Connecting;

/// <summary>A built-in driver for a stimulator that needs no setting but its serial port.</summary>
public sealed class SerialDriver
{
    private SerialDriver(
        string name,
        StimulatorCapabilities dataSheet,
        Func<string, BenchClock, Stimulator> open,
        Func<ElectrodeArray, SerialEmulator> emulate
    ) => (Name, DataSheet, Open, Emulate) = (name, dataSheet, open, emulate);

    /// <summary>Bench files, <c>--device</c> and <c>emulate</c> offer each of these.</summary>
    public static ImmutableArray<SerialDriver> All { get; } =
    [
        new("stimjim", StimjimStimulator.DataSheet, SerialDevices.OpenStimjim, SerialEmulator.OfStimjim),
    ];

    /// <summary>As a bench file's <c>device</c> gives it.</summary>
    public string Name { get; }

    /// <summary>What the device can play, for checking a protocol without it.</summary>
    public StimulatorCapabilities DataSheet { get; }

    /// <summary>Connects on a port, and leaves the outputs off.</summary>
    public Func<string, BenchClock, Stimulator> Open { get; }

    /// <summary>Makes an emulator of the device on these electrodes.</summary>
    public Func<ElectrodeArray, SerialEmulator> Emulate { get; }
}

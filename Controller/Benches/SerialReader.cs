using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads the keys of the stimulators that are on a serial port.</summary>
internal static class SerialReader
{
    /// <summary>The default for an emulated Pulse Pal. It has no real isolator, so a wrong value does no harm.</summary>
    public static readonly Isolator EmulatedIsolator = new(100, 12);

    /// <summary>The keys that every serial stimulator accepts.</summary>
    public static string[] Keys { get; } = ["port", "simulated"];

    /// <param name="connect">Opens the device on a port.</param>
    public static SerialSetup Read(
        Mapping keys,
        string name,
        StimulatorCapabilities dataSheet,
        Func<string, BenchClock, Stimulator> connect
    ) => new(name, dataSheet, ReadPort(keys), keys["simulated"]?.Flag(), connect);

    public static SerialSetup ReadRetinaHil(Mapping keys)
    {
        bool triggered = keys["wait_for_trigger"]?.Flag() ?? false;
        Stimulator Connect(string port, BenchClock clock) => SerialDevices.OpenRetinaHil(port, clock, triggered);
        return Read(keys, SerialSetup.OwnBoard, WireStimulator.FirmwareDataSheet, Connect);
    }

    public static SerialSetup ReadPulsePal(Mapping keys)
    {
        bool emulated = SerialPorts.IsPseudoTerminal(ReadPort(keys)) && keys["simulated"]?.Flag() != false;
        var isolator = ReadIsolator(keys, emulated);
        var dataSheet = PulsePalStimulator.DataSheet(keys["model"]?.Count(1, 3) ?? 2, isolator);
        Stimulator Connect(string port, BenchClock clock) => SerialDevices.OpenPulsePal(port, isolator, clock);
        return Read(keys, "pulsepal", dataSheet, Connect) with { Isolator = isolator };
    }

    public static SerialSetup ReadCustom(Mapping keys)
    {
        var described = CustomStimulatorReader.Read(keys);
        return Read(keys, "custom", described.Capabilities, (port, clock) => SerialDevices.OpenCustom(port, described, clock));
    }

    private static string ReadPort(Mapping keys)
    {
        var node = keys.Required("port");
        string port = node.Text().Trim();
        return port.Length > 0 ? port : throw node.Error("a value is missing");
    }

    private static Isolator ReadIsolator(Mapping keys, bool simulated)
    {
        if (!simulated && (keys["isolator"] is null || keys["compliance"] is null))
        {
            throw keys.Error(
                "a Pulse Pal is a voltage source, so a bench file must give its isolator's gain and compliance, "
                    + "such as 'isolator: 100 uA/V' and 'compliance: 30 V'"
            );
        }

        return new Isolator(
            keys["isolator"] is { } gain ? CurrentSourceReader.ReadGain(gain) : EmulatedIsolator.UaPerVolt,
            keys["compliance"] is { } volts ? CurrentSourceReader.ReadCompliance(volts) : EmulatedIsolator.ComplianceV
        );
    }
}

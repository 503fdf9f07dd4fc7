using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.PulsePal;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Drivers.Stimjim;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads a bench's <c>stimulator</c>, or the flags that stand in for it.</summary>
internal static class StimulatorReader
{
    public const string RetinaHil = "retinahil",
        Stimjim = "stimjim",
        PulsePal = "pulsepal";

    private const string Virtual = "virtual",
        Custom = "custom",
        CaptureOnly = "capture-only",
        RaspberryPi = "raspberry-pi";

    /// <summary>Behind an emulated Pulse Pal there is no real isolator to get wrong.</summary>
    public static readonly Isolator EmulatedIsolator = new(100, 12);

    private static readonly string[] SharedKeys = ["device", "wiring", "calibration", "preflight"];

    private static readonly OrderedDictionary<string, string[]> KeysOf = new()
    {
        [Virtual] = VirtualStimulatorReader.Keys,
        [RetinaHil] = ["port", "simulated", "wait_for_trigger"],
        [Stimjim] = ["port", "simulated"],
        [PulsePal] = ["port", "simulated", "isolator", "compliance", "model"],
        [Custom] = CustomStimulatorReader.Keys,
        [CaptureOnly] = CaptureOnlySetup.Keys,
        [RaspberryPi] =
        [
            "emulated",
            "source",
            "compliance",
            "sense",
            "divider",
            "reference",
            "keep_alive_timeout",
            "spi_bus",
            "gpio_chip",
            "pins",
        ],
    };

    public static string[] AllKeys { get; } = [.. SharedKeys.Union(KeysOf.Values.SelectMany(keys => keys))];

    public static string ReadSerialName(Node node) =>
        node.OneOf(new[] { RetinaHil, Stimjim, PulsePal }.Select(name => (name, name)));

    public static StimulatorSetup Read(Mapping keys, ElectrodeArray array)
    {
        string device = keys.Required("device").OneOf(KeysOf.Keys.Select(name => (name, name)));
        keys.Forbid($"this has no meaning for the device '{device}'", [.. AllKeys.Except(SharedKeys).Except(KeysOf[device])]);
        return device switch
        {
            Virtual => new VirtualSetup(VirtualStimulatorReader.Read(keys, array)),
            RaspberryPi => new PiSetup(ReadPi(keys), keys["emulated"]?.Flag() ?? false),
            CaptureOnly => CaptureOnlySetup.Read(keys, array),
            _ => ReadSerial(device, keys),
        };
    }

    private static SerialSetup ReadSerial(string device, Mapping keys)
    {
        var portNode = keys.Required("port");
        string port = portNode.Text().Trim() is { Length: > 0 } named ? named : throw portNode.Error("a value is missing");
        bool? simulated = keys["simulated"]?.Flag();
        if (device == Custom)
        {
            var described = CustomStimulatorReader.Read(keys);
            return new SerialSetup(device, described.Capabilities, port, simulated, (path, clock) =>
                SerialDevices.OpenCustom(path, described, clock)
            );
        }

        if (device == PulsePal)
        {
            var isolator = ReadIsolator(keys, simulated != false && SerialPorts.IsPseudoTerminal(port));
            var dataSheet = PulsePalStimulator.DataSheet(keys["model"]?.Count(1, 2) ?? 2, isolator);
            return new SerialSetup(device, dataSheet, port, simulated, (path, clock) =>
                SerialDevices.OpenPulsePal(path, isolator, clock)
            )
            {
                Isolator = isolator,
            };
        }

        bool triggered = keys["wait_for_trigger"]?.Flag() ?? false;
        return device == Stimjim
            ? new SerialSetup(device, StimjimStimulator.DataSheet, port, simulated, SerialDevices.OpenStimjim)
            : new SerialSetup(device, WireStimulator.FirmwareDataSheet, port, simulated, (path, clock) =>
                SerialDevices.OpenRetinaHil(path, clock, triggered)
            );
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
            keys["isolator"] is { } gain ? ReadGain(gain) : EmulatedIsolator.UaPerVolt,
            keys["compliance"] is { } volts ? ReadCompliance(volts) : EmulatedIsolator.ComplianceV
        );
    }

    private static PiOptions ReadPi(Mapping keys)
    {
        var usual = new PiOptions(
            ReadGain(keys.Required("source")),
            ReadCompliance(keys.Required("compliance")),
            ReadGain(keys.Required("sense")),
            keys.Required("divider").Within(Dimension.Number, 0.01, 1000, "0.01 to 1000")
        );
        var options = usual with
        {
            ReferenceV = keys["reference"]?.Within(Dimension.Voltage, 0.25, 5.5, "0.25 to 5.5 V") ?? usual.ReferenceV,
            KeepAliveTimeout = keys["keep_alive_timeout"] is { } timeout
                ? TimeSpan.FromMicroseconds(timeout.Within(Dimension.Time, 10e3, 250e3, "10 to 250 ms"))
                : usual.KeepAliveTimeout,
            SpiBus = keys["spi_bus"]?.Count(0, 99) ?? usual.SpiBus,
            GpioChip = keys["gpio_chip"]?.Count(0, 99),
            Pins = keys["pins"] is { } pins ? ReadPins(pins, usual.Pins) : usual.Pins,
        };

        // A monitor whose ADC clips below the source's range would miss what it is there to catch.
        if (options.ReferenceV * options.VoltageDivider <= options.ComplianceV)
        {
            throw keys.Required("divider").Error("with this divider the ADC clips before the compliance voltage");
        }

        if (options.SenseUaPerVolt <= options.UaPerVolt / 2)
        {
            throw keys.Required("sense").Error("with this sense the ADC clips before the source's full current");
        }

        return options;
    }

    private static PiPins ReadPins(Node node, PiPins usual)
    {
        var keys = node.Keys("emergency_stop", "enable", "keep_alive", "unshort", "trigger", "yes", "no");
        var taken = new HashSet<int>();
        int Pin(string key, int otherwise)
        {
            int line = keys[key]?.Count(0, 27) ?? otherwise;
            if (taken.Add(line) && line is < 7 or > 11)
            {
                return line;
            }

            throw (keys[key] ?? keys).Error($"line {line} is taken by another pin, or by SPI (7 to 11)");
        }
        return new PiPins(
            Pin("emergency_stop", usual.EmergencyStop),
            Pin("enable", usual.Enable),
            Pin("keep_alive", usual.KeepAlive),
            Pin("unshort", usual.Unshort),
            Pin("trigger", usual.Trigger),
            Pin("yes", usual.Yes),
            Pin("no", usual.No)
        );
    }

    private static double ReadGain(Node node) => node.Within(Dimension.Transconductance, 0.1, 1e5, "0.1 uA/V to 100 mA/V");

    private static double ReadCompliance(Node node) => node.Within(Dimension.Voltage, 0.1, 1000, "0.1 to 1000 V");
}

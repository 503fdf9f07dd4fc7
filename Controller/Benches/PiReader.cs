using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Controller.Benches;

/// <summary>Reads the keys of a current source that is wired to a Raspberry Pi.</summary>
internal static class PiReader
{
    public static string[] Keys { get; } =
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
    ];

    public static PiSetup Read(Mapping keys) => new(ReadOptions(keys), keys["emulated"]?.Flag() ?? false);

    private static PiOptions ReadOptions(Mapping keys)
    {
        var usual = new PiOptions(
            CurrentSourceReader.ReadGain(keys.Required("source")),
            CurrentSourceReader.ReadCompliance(keys.Required("compliance")),
            CurrentSourceReader.ReadGain(keys.Required("sense")),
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

        // If the ADC clips within the source's range, the monitor misses the faults that it must detect.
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
}

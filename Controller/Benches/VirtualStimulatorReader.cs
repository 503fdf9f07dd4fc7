using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Benches;

internal static class VirtualStimulatorReader
{
    public static readonly string[] Keys =
    [
        "compliance",
        "current_step",
        "tick",
        "slew",
        "current_noise",
        "voltage_noise",
        "faults",
    ];

    public static VirtualStimulatorOptions Read(Mapping keys, ElectrodeArray array)
    {
        var usual = new VirtualStimulatorOptions();
        return new VirtualStimulatorOptions
        {
            ComplianceV = keys["compliance"]?.Within(Dimension.Voltage, 0.1, 1000, "0.1 to 1000 V") ?? usual.ComplianceV,
            CurrentStepUa = keys["current_step"]?.Within(Dimension.Current, 0.001, 30, "1 nA to 30 uA") ?? usual.CurrentStepUa,
            TickUs = keys["tick"]?.Within(Dimension.Time, 0.1, 1000, "100 ns to 1 ms") ?? usual.TickUs,
            SlewUaPerUs = keys["slew"]?.Within(Dimension.Slew, 0.01, 1e6, "0.01 to 1e6 uA/us") ?? usual.SlewUaPerUs,
            CurrentNoiseUa = keys["current_noise"]?.Within(Dimension.Current, 0, 100, "0 to 100 uA") ?? usual.CurrentNoiseUa,
            VoltageNoiseV = keys["voltage_noise"]?.Within(Dimension.Voltage, 0, 1, "0 to 1 V") ?? usual.VoltageNoiseV,
            Faults = keys["faults"] is null or Sequence { Values: [] }
                ? []
                : [.. keys["faults"]!.Items().Select(fault => ReadFault(fault, array))],
        };
    }

    private static VirtualFault ReadFault(Node node, ElectrodeArray array)
    {
        var keys = node.Keys("kind", "size", "electrode", "after", "span", "bit", "from");
        var kind = keys.Required("kind")
            .OneOf(
                ("open", FaultKind.Open),
                ("short", FaultKind.Shorted),
                ("gain-error", FaultKind.GainError),
                ("phase-mismatch", FaultKind.PhaseMismatch),
                ("dc-leak", FaultKind.DcLeak),
                ("timing-error", FaultKind.TimingError),
                ("resistance-error", FaultKind.ResistanceError),
                ("capacitance-error", FaultKind.CapacitanceError),
                ("offset", FaultKind.Offset),
                ("bow", FaultKind.Bow),
                ("bit-error", FaultKind.BitError),
                ("width-error", FaultKind.WidthError),
                ("low-compliance", FaultKind.LowCompliance),
                ("output-resistance", FaultKind.OutputResistance),
                ("crosstalk", FaultKind.Crosstalk),
                ("drift", FaultKind.Drift),
                ("constant-phase", FaultKind.ConstantPhase)
            );
        if (kind is FaultKind.Open or FaultKind.Shorted)
        {
            keys.Forbid("an open or a short has no size", "size");
        }

        foreach (
            var (key, owner) in new[] { ("span", FaultKind.Bow), ("bit", FaultKind.BitError), ("from", FaultKind.Crosstalk) }
        )
        {
            keys.Forbid("this has no meaning for a fault of this kind", kind == owner ? [] : [key]);
        }

        double size = kind switch
        {
            FaultKind.Open or FaultKind.Shorted => 0,
            FaultKind.WidthError => keys.Required("size").Within(Dimension.Time, -1000, 1000, "-1 to 1 ms"),
            FaultKind.LowCompliance => keys.Required("size").Within(Dimension.Voltage, 0.01, 1000, "10 mV to 1000 V"),
            FaultKind.OutputResistance => keys.Required("size").Within(Dimension.Resistance, 100, 1e12, "100 ohm to 1000 Gohm"),
            FaultKind.DcLeak or FaultKind.Offset or FaultKind.Bow or FaultKind.BitError => keys.Required("size")
                .Within(Dimension.Current, -1000, 1000, "-1 to 1 mA"),
            FaultKind.ConstantPhase => keys.Required("size").Within(Dimension.Number, 0.4, 1, "0.4 to 1"),
            FaultKind.TimingError => keys.Required("size").Within(Dimension.Percent, -10, 10, "-10 to 10 %") / 100,
            _ => keys.Required("size").Within(Dimension.Percent, -99, 10_000, "-99 to 10000 %") / 100,
        };
        double afterUs = keys["after"]?.Within(Dimension.Time, 0, 1e12, "0 to 1e6 s") ?? 0;
        int? channel = keys["electrode"] is { } electrode ? ArrayReader.ChannelOf(electrode, array) : null;
        return new VirtualFault(kind, size, channel, TimeSpan.FromMicroseconds(afterUs))
        {
            SpanUa = kind == FaultKind.Bow ? keys.Required("span").Positive(Dimension.Current) : 0,
            Bit = kind == FaultKind.BitError ? keys.Required("bit").Count(0, 14) : 0,
            From = keys["from"] is { } from ? ArrayReader.ChannelOf(from, array) : null,
        };
    }
}

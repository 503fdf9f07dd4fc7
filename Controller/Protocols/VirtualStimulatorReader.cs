using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;

namespace RetinaHil.Controller.Protocols;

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
        var keys = node.Keys("kind", "size", "electrode", "after");
        var kind = keys.Required("kind")
            .OneOf(
                ("open", FaultKind.Open),
                ("short", FaultKind.Shorted),
                ("gain-error", FaultKind.GainError),
                ("phase-mismatch", FaultKind.PhaseMismatch),
                ("dc-leak", FaultKind.DcLeak),
                ("timing-error", FaultKind.TimingError),
                ("resistance-error", FaultKind.ResistanceError),
                ("capacitance-error", FaultKind.CapacitanceError)
            );
        if (kind is FaultKind.Open or FaultKind.Shorted)
        {
            keys.Forbid("an open or a short has no size", "size");
        }

        double size = kind switch
        {
            FaultKind.Open or FaultKind.Shorted => 0,
            FaultKind.DcLeak => keys.Required("size").Within(Dimension.Current, -1000, 1000, "-1 to 1 mA"),
            FaultKind.TimingError => keys.Required("size").Within(Dimension.Percent, -10, 10, "-10 to 10 %") / 100,
            _ => keys.Required("size").Within(Dimension.Percent, -99, 10_000, "-99 to 10000 %") / 100,
        };
        double afterUs = keys["after"]?.Within(Dimension.Time, 0, 1e12, "0 to 1e6 s") ?? 0;
        int? channel = keys["electrode"] is { } electrode ? ArrayReader.ChannelOf(electrode, array) : null;
        return new VirtualFault(kind, size, channel, TimeSpan.FromMicroseconds(afterUs));
    }
}

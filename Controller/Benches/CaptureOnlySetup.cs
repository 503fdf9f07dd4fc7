using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Benches;

/// <summary>
/// A stimulator that the operator starts by hand while the bench's scope records. Its faults are latched under its identity.
/// </summary>
internal sealed record CaptureOnlySetup(StimulatorCapabilities DataSheet, TimeSpan Patience, bool IsContinuous)
    : StimulatorSetup(DataSheet, DataSheet.Identity)
{
    public static string[] Keys { get; } = ["identity", "compliance", "wait", "continuous"];

    /// <summary>True for an STG, whose programs can be exported as files. That needs no scope.</summary>
    public bool IsStg { get; init; }

    public static CaptureOnlySetup Read(Mapping keys, ElectrodeArray array) =>
        Read(
            keys,
            UncommandedStimulator.DataSheet(
                keys.Required("identity").Text(),
                CurrentSourceReader.ReadCompliance(keys.Required("compliance")),
                array.Electrodes.Length
            )
        );

    public static CaptureOnlySetup Read(Mapping keys, StimulatorCapabilities dataSheet)
    {
        keys.Forbid("this needs a stimulator that takes commands", "calibration", "preflight");
        return new(
            dataSheet,
            TimeSpan.FromMicroseconds(keys["wait"]?.Within(Dimension.Time, 1e6, 3600e6, "1 s to 1 h") ?? 60e6),
            keys["continuous"]?.Flag() ?? false
        );
    }

    /// <summary>Opens the rig without a scope. This is useful only for clearing a fault.</summary>
    public override Rig Open(ElectrodeArray array, int seed) => Open(array, new WallClock(), simulated: false);

    public Rig Open(ElectrodeArray array, BenchClock clock, bool simulated) =>
        new(new UncommandedStimulator(DataSheet) { Patience = Patience, IsContinuous = IsContinuous }, array, clock)
        {
            IsSimulated = simulated,
        };
}

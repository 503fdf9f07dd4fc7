using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Benches;

/// <summary>A stimulator that its operator plays, while the bench's scope listens. A fault is latched under its name.</summary>
internal sealed record CaptureOnlySetup(StimulatorCapabilities DataSheet, TimeSpan Patience, bool IsContinuous)
    : StimulatorSetup(DataSheet, DataSheet.Identity)
{
    public static string[] Keys { get; } = ["identity", "compliance", "wait", "continuous"];

    public static CaptureOnlySetup Read(Mapping keys, ElectrodeArray array)
    {
        keys.Forbid("this needs a stimulator that takes commands", "calibration", "preflight");
        return new(
            UncommandedStimulator.DataSheet(
                keys.Required("identity").Text(),
                keys.Required("compliance").Within(Dimension.Voltage, 0.1, 1000, "0.1 to 1000 V"),
                array.Electrodes.Length
            ),
            TimeSpan.FromMicroseconds(keys["wait"]?.Within(Dimension.Time, 1e6, 3600e6, "1 s to 1 h") ?? 60e6),
            keys["continuous"]?.Flag() ?? false
        );
    }

    /// <summary>With no scope, which serves only to clear a fault.</summary>
    public override Rig Open(ElectrodeArray array, int seed) => Open(array, new WallClock(), simulated: false);

    public Rig Open(ElectrodeArray array, BenchClock clock, bool simulated) =>
        new(new UncommandedStimulator(DataSheet) { Patience = Patience, IsContinuous = IsContinuous }, array, clock)
        {
            IsSimulated = simulated,
        };

    /// <summary>On a capture-only bench, refuses a step that listening cannot serve.</summary>
    public static void Admit(Step step, Bench bench)
    {
        if (bench.Stimulator is not CaptureOnlySetup)
        {
            return;
        }

        if (step.Experiment is { Light: null })
        {
            throw step.Source.Error("this step chooses its own stimuli, which a capture-only bench cannot command");
        }

        if (
            step.Stimulus?.Trains.FirstOrDefault(train =>
                bench.Array.ChannelOf(train.Electrode) is { } channel
                && bench.Scope?.Probes.Any(probe => probe.Channel == channel) != true
            ) is
            { } unheard
        )
        {
            throw step.Source.Error($"the scope has no probe on {unheard.Electrode}, and this bench can only listen");
        }
    }
}

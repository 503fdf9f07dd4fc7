using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Stimuli;
using static System.FormattableString;

namespace RetinaHil.HilTests.FalseAlarms;

/// <summary>A bench file and a protocol, reviewed and played as a run does it, with no store and no report.</summary>
internal sealed class MemoryRun
{
    private readonly Bench bench;
    private readonly Protocol protocol;

    /// <exception cref="InputException">The stimulator cannot play the protocol.</exception>
    public MemoryRun(string benchText, string protocolText)
    {
        bench = BenchReader.Read(new TextFile("bench.yaml", benchText));
        protocol = ProtocolReader.Read(new TextFile("protocol.yaml", protocolText), bench);
        using var rig = protocol.UsesCurrent ? bench.Open(1) : null;
        Plan = Plan.Make(protocol.Steps, protocol.Limits, bench.Array, rig?.Stimulator.Capabilities ?? bench.DataSheet);
    }

    public Plan Plan { get; }

    /// <summary>The bench's time when the last step of light had ended.</summary>
    public TimeSpan LightTime { get; private set; }

    /// <summary>The cause of a step's trip, or else the names of the measurements that failed.</summary>
    public static string[] Alarms(StepRecord step) =>
        step.Delivery.Trip is { } trip
            ? [$"{trip.Cause} ({trip.Message})"]
            :
            [
                .. step
                    .Measurements.Where(m => m.Status == MeasurementStatus.Fail)
                    .Select(m =>
                        Invariant($"{m.Electrode} {m.Name} ({m.Measured:G5} for {m.Expected:G5}, {m.WorstError:G3} off)")
                    ),
            ];

    /// <summary>Up to the first trip.</summary>
    public List<StepRecord> Play(int seed = 1)
    {
        if (protocol.Light is { } light)
        {
            using var source = light.Setup.Connect(seed);
            var shown = Play(new LightPlayback((PlannedLight)Plan.Steps.Single(), source, new()));
            LightTime = source.Clock.Now;
            return [shown];
        }

        using var rig = bench.Open(seed);
        var played = new List<StepRecord>();
        foreach (var step in Plan.Steps.TakeWhile(_ => rig.Interlock.Fault is null))
        {
            played.Add(Play(new StimulusPlayback((PlannedStimulus)step, rig, new(), protocol.Perception, new CellSimulation())));
            rig.Clock.Wait(step.Step.Rest);
        }

        return played;
    }

    private static StepRecord Play(Playback playback) =>
        playback.Conclude(playback.Fire(playback.Unsaved.Clear, _ => { }, default), default);
}

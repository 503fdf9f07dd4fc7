using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Engine.Participants;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Programs;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>
/// A procedure's <c>spike</c>, as read: "yes" is a spike within a window, which is counted from the pulse's start.
/// </summary>
internal sealed class SpikeDesign
{
    /// <summary>The Weibull slope to expect. A cell is far more reliable than a person: this is a spread of about 15 %.</summary>
    public const double UsualSlope = 8;

    private const double UsualToUs = 10e3,
        UsualNoisePercent = 10,
        UsualSpontaneousHz = 5;

    private readonly Bench bench;
    private readonly Mapping keys;
    private readonly Node? cell;
    private readonly double fromUs;
    private readonly CellReader cells = new();
    private readonly Dictionary<(Condition, StimulatorCapabilities), ModelCell> models = [];

    /// <param name="cell">The step's <c>cells</c>.</param>
    public SpikeDesign(Node node, Node? cell, Bench bench)
    {
        (this.bench, this.cell, keys) = (bench, cell, node.Keys("from", "to", "noise", "spontaneous"));
        ToUs = keys["to"]?.Within(Dimension.Time, 100, 1e6, "100 us to 1 s") ?? UsualToUs;
        fromUs = keys["from"]?.NotNegative(Dimension.Time) ?? 0;
        Noise = (keys["noise"]?.Within(Dimension.Percent, 0, 100, "0 to 100 %") ?? UsualNoisePercent) / 100;
        SpontaneousHz = keys["spontaneous"]?.Within(Dimension.Frequency, 0, 500, "0 to 500 Hz") ?? UsualSpontaneousHz;
    }

    public double ToUs { get; }

    /// <summary>Of the model cell: the standard deviation of the logarithm of its threshold, from trial to trial.</summary>
    public double Noise { get; }

    /// <summary>Of the model cell.</summary>
    public double SpontaneousHz { get; }

    /// <param name="sample">A condition at some level.</param>
    /// <exception cref="InputException">No cell could answer it.</exception>
    public void Validate(ProgramStep sample)
    {
        if (sample is not StimulusStep step || step.Trains.Any(train => train.Timing.Pulses > 1))
        {
            throw keys.Error("a spike is timed from one pulse of current, so this takes no train and no light");
        }

        double seenFromUs = SeenFromUs(step.Trains.First().Pulse.DurationUs);
        if (seenFromUs >= ToUs)
        {
            throw keys.Error($"the window ends at {Wording.Time(ToUs)}, and no spike counts before {Wording.Time(seenFromUs)}");
        }

        Place(step);
    }

    /// <summary>Whether the model cell answers, and not the bench's detector.</summary>
    /// <exception cref="InputException">Neither can.</exception>
    public bool IsModelled(Participant participant, bool benchIsSimulated)
    {
        // RHX streams spikes in its demo and playback modes too, which is a way to rehearse.
        bool isStreamed = bench is { Spikes.Lines: null, Stimulator: not IntanSetup { Emulated: true } };
        if (participant.Responses == Responses.Simulated || (benchIsSimulated && !isStreamed))
        {
            return cell is not null
                ? true
                : throw keys.Error("a model cell answers on a simulated bench; place one with 'cells'");
        }

        return bench.Spikes is not null ? false : throw keys.Error("the bench file needs 'spikes', to say what detects them");
    }

    /// <summary>Null if the step names no cell, or Safety allows the condition no level.</summary>
    public ModelCell? ModelOf(Condition condition, LevelGrid grid)
    {
        if (cell is null || grid.Closest is not PlannedStimulus { Approved.Program: var program } planned)
        {
            return null;
        }

        var key = (condition, program.Device);
        return models.TryGetValue(key, out var model) ? model : models[key] = new(Place(planned.StimulusStep)!, program);
    }

    /// <summary>Adds the window and the model's prediction to a condition's record.</summary>
    public ConditionRecord Describe(ConditionRecord record, Condition condition, LevelGrid grid)
    {
        if (grid.Closest is not PlannedStimulus { Approved.Program: { Tracks: [var track, ..] } program })
        {
            return record;
        }

        var (model, tickUs) = (ModelOf(condition, grid), program.Device.TickUs);

        // A phase has several segments in a sine, and where its current lies between two of the device's steps.
        int sign = Math.Sign(track.Segments[0].Weight);
        var window = new SpikeRecord(
            track.Segments.TakeWhile(segment => Math.Sign(segment.Weight) == sign).Sum(segment => segment.Ticks) * tickUs / 1000,
            SeenFromUs(track.PulseTicks * tickUs) / 1000,
            ToUs / 1000
        )
        {
            BlindUntilMs = BlindUntilUs(track.PulseTicks * tickUs) / 1000,
            Model = model?.Name,
            ModelLatencyMs = model?.TypicalLatencyUs / 1000,
            ModelNotes = model?.Notes ?? [],
        };
        return record with { Predicted = model?.ThresholdUa, Spikes = window };
    }

    /// <summary>A detector could take the artefact for a spike, so nothing counts until that is over.</summary>
    private double BlindUntilUs(double pulseUs) => pulseUs + bench.Spikes?.BlindUs ?? 0;

    private double SeenFromUs(double pulseUs) => Math.Max(fromUs, BlindUntilUs(pulseUs));

    private CellExpectation? Place(StimulusStep step) =>
        CellExpectation.ReadAll(cell, step.Stimulus, bench.Array, cells) switch
        {
            [] when cell is null => null,
            [{ Cell.Synapse: null, Expected: null } one] => one,
            _ => throw cell!.Error("a procedure takes one cell that fires spikes, such as alpha-rgc, and no 'expect'"),
        };
}

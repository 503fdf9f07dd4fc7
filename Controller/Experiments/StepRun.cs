using RetinaHil.Controller.Protocols;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Controller.Experiments;

/// <summary>Plays one approved step, with its intent on the disk before the fire and its outcome after.</summary>
internal sealed class StepRun
{
    /// <summary>Captures wait in memory until there are this many, since each write waits for the disk.</summary>
    private const int CapturesPerWrite = 64;

    private readonly PlannedStep planned;
    private readonly ApprovedProgram approved;
    private readonly Action<StepRecord, IReadOnlyList<Capture>> save;
    private readonly OrderedDictionary<int, (TrackValidation Validation, MeasuredWaveform Waveform)> channels = [];
    private readonly List<Capture> unsaved = [];
    private int captures;

    public StepRun(PlannedStep planned, Action<StepRecord, IReadOnlyList<Capture>> save)
    {
        this.planned = planned;
        this.save = save;
        approved = planned.Approved ?? throw new ArgumentException("The step was refused.", nameof(planned));
        var program = approved.Program;
        foreach (var track in program.Tracks)
        {
            channels[track.Channel] = (
                new TrackValidation(track, program, planned.Step.Tolerances, approved.Limits.NetDcNa.Value),
                new MeasuredWaveform(track, program.Device)
            );
        }
    }

    /// <summary>What the store holds if the process dies during the step.</summary>
    private StepRecord Intent =>
        planned.Record with
        {
            Verdict = Verdict.Unfinished,
            Delivery = new DeliveryRecord(DeliveryOutcome.Unknown, null, captures),
        };

    public StepRecord Play(Rig rig, Perception perception, Action<TimeSpan> onProgress, CancellationToken cancel)
    {
        Save(Intent);
        var delivery = rig.Play(approved, OnPulse, onProgress, cancel);
        bool whole = delivery is { Outcome: DeliveryOutcome.Completed, Trip: null } && !cancel.IsCancellationRequested;
        ImmutableArray<MeasurementRecord> measurements =
            captures == 0 ? [] : [.. channels.Values.SelectMany(c => c.Validation.ToRecords())];
        var record = planned.Record with
        {
            Verdict =
                !whole ? Verdict.Fault
                : measurements.Any(m => m.Status == MeasurementStatus.Fail) ? Verdict.Fail
                : Verdict.Pass,
            Delivery = new DeliveryRecord(delivery.Outcome, delivery.Pulses, captures, delivery.DroppedCaptures, delivery.Trip),
            Measurements = measurements,
            Predictions =
            [
                .. planned.Step.Stimulus.Trains.Zip(channels.Values, (train, c) =>
                    Prediction.Make(train, whole ? c.Waveform : null, perception)
                ),
            ],
        };
        Save(record);
        return record;
    }

    private void OnPulse(PulseMeasurement pulse)
    {
        var (validation, waveform) = channels[pulse.Capture.Channel];
        captures++;
        unsaved.Add(pulse.Capture);
        validation.Add(pulse);
        waveform.Add(pulse.Capture);
        if (unsaved.Count >= CapturesPerWrite)
        {
            Save(Intent);
        }
    }

    private void Save(StepRecord record)
    {
        save(record, unsaved);
        unsaved.Clear();
    }
}

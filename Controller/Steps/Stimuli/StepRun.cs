using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Controller.Steps.Stimuli;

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
    private readonly List<PulseMeasurement>? preflight;
    private readonly CellSimulation cells;
    private readonly Action<PulseMeasurement> onPulse;
    private int captures;

    public StepRun(
        PlannedStep planned,
        Action<StepRecord, IReadOnlyList<Capture>> save,
        CellSimulation cells,
        Action<PulseMeasurement> onPulse
    )
    {
        this.onPulse = onPulse;
        this.planned = planned;
        this.cells = cells;
        this.save = save;
        preflight = planned.Record.IsPreflight ? [] : null;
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
        foreach (var levels in delivery.Levels)
        {
            channels[levels.Channel].Validation.Add(levels);
        }

        bool whole =
            delivery is { Outcome: DeliveryOutcome.Completed or DeliveryOutcome.Unconfirmed or DeliveryOutcome.Heard, Trip: null }
            && !cancel.IsCancellationRequested;
        var record = planned.Record with
        {
            Verdict = whole ? Verdict.Pass : Verdict.Fault,
            Delivery = new DeliveryRecord(
                delivery.Outcome,
                delivery.Pulses,
                captures,
                delivery.DroppedCaptures,
                delivery.Trip,
                delivery.Note
            )
            {
                OnlyLinkLost = delivery.OnlyLinkLost,
            },
        };
        record =
            delivery.Outcome == DeliveryOutcome.NotFired || !planned.Step.IsJudged ? record
            : preflight is null ? Judge(record, perception, whole, delivery.Heard)
            : whole ? WithLoad(record, preflight)
            : record;
        Save(record);
        return record;
    }

    private StepRecord WithLoad(StepRecord record, List<PulseMeasurement> pulses)
    {
        var program = approved.Program;
        var stated = program.ElectrodeOf(program.Tracks[0]).Load;
        var load = MeasuredLoads.Describe(new PlayedTrain(program, pulses).FitRandles(), stated);
        return record with { MeasuredLoad = load, Summary = MeasuredLoads.Gap(load, stated) };
    }

    private StepRecord Judge(StepRecord record, Perception perception, bool whole, HeardTrain? heard)
    {
        var electrodes = planned
            .Step.Stimulus!.Trains.Zip(channels.Values, (train, channel) =>
                (Train: train, channel.Waveform, Measurements: channel.Validation.ToRecords().ToArray())
            )
            .ToArray();
        ImmutableArray<MeasurementRecord> measurements = [.. electrodes.SelectMany(electrode => electrode.Measurements)];

        // Captures that cannot show the amplitudes are mostly noise, and a threshold from them would be too.
        static bool Resolved(MeasurementRecord[] all) =>
            !all.Any(m => m is { Unit: "uA", Status: MeasurementStatus.NotMeasured });
        record = record with
        {
            Verdict = whole && measurements.Any(m => m.Status == MeasurementStatus.Fail) ? Verdict.Fail : record.Verdict,
            Measurements = measurements,
            Predictions = whole
                ? [.. electrodes.Select(e => Prediction.Make(e.Train, Resolved(e.Measurements) ? e.Waveform : null, perception))]
                : [],
        };
        record = heard is null ? record : CaptureOnlyStep.Add(record, heard);
        if (whole)
        {
            cells.Add(planned, record, electrodes.Select(e => Resolved(e.Measurements) ? e.Waveform : null));
        }

        return record;
    }

    private void OnPulse(PulseMeasurement pulse)
    {
        var (validation, waveform) = channels[pulse.Capture.Channel];
        captures++;
        unsaved.Add(pulse.Capture);
        if (planned.Step.IsJudged)
        {
            validation.Add(pulse);
            waveform.Add(pulse.Capture);
        }

        preflight?.Add(pulse);
        onPulse(pulse);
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

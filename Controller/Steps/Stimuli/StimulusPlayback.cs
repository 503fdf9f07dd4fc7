using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>Judges the captures of a stimulus against its tolerances, and hands its waveforms to the models.</summary>
internal sealed class StimulusPlayback : ElectricalPlayback
{
    private readonly PlannedStimulus planned;
    private readonly Perception perception;
    private readonly CellSimulation cells;
    private readonly OrderedDictionary<int, (TrackValidation Validation, MeasuredWaveform Waveform)> channels = [];

    public StimulusPlayback(
        PlannedStimulus planned,
        Rig rig,
        CaptureHandlers handlers,
        Perception perception,
        CellSimulation cells
    )
        : base(planned, rig, handlers)
    {
        this.planned = planned;
        this.perception = perception;
        this.cells = cells;
        var program = Approved.Program;
        foreach (var track in program.Tracks)
        {
            channels[track.Channel] = (
                new TrackValidation(track, program, planned.Step.Tolerances, Approved.Limits.NetDcNa.Value),
                new MeasuredWaveform(track, program.Device)
            );
        }
    }

    protected override StepRecord Measure(StepRecord record, Delivery delivery)
    {
        foreach (var levels in delivery.Levels)
        {
            channels[levels.Channel].Validation.Add(levels);
        }

        bool whole = record.Verdict == Verdict.Pass;
        var byElectrode = channels.Values.Select(channel => channel.Validation.ToRecords().ToArray()).ToArray();
        var waveforms = channels.Values.Zip(byElectrode, (channel, own) => IsResolved(own) ? channel.Waveform : null).ToArray();
        record = record with { Measurements = [.. byElectrode.SelectMany(own => own)] };
        if (whole)
        {
            var predictions = planned.StimulusStep.Stimulus.Sources.Zip(waveforms, (train, waveform) =>
                Prediction.Make(train, waveform, perception)
            );
            record = record with
            {
                Verdict = record.Measurements.Any(m => m.Status == MeasurementStatus.Fail) ? Verdict.Fail : Verdict.Pass,
                Predictions = [.. predictions],
            };
        }

        if (whole && planned.StimulusStep is { Percept: { } percept } step)
        {
            record = percept.Predictor.AddCaptured(record, step.Stimulus.Sources, step.Tolerances, percept.Frame);
        }

        if (delivery.Heard is { } heard)
        {
            record = CaptureOnlyFindings.Add(record, heard);
        }

        if (whole)
        {
            cells.Add(planned, record, waveforms);
        }

        return record;
    }

    protected override void Add(PulseMeasurement pulse)
    {
        var (validation, waveform) = channels[pulse.Capture.Channel];
        validation.Add(pulse);
        waveform.Add(pulse.Capture);
    }

    /// <summary>Captures that cannot show the amplitudes are mostly noise, and a threshold from them would be too.</summary>
    private static bool IsResolved(MeasurementRecord[] measurements) =>
        !measurements.Any(m => m is { Unit: "uA", Status: MeasurementStatus.NotMeasured });
}

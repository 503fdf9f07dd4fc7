using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Light;

namespace RetinaHil.Controller.Steps.Light;

/// <summary>Shows one approved step of light, with its intent on the disk before it lights and its outcome after.</summary>
internal sealed class LightStepRun(
    PlannedStep planned,
    Action<StepRecord, LightDetail?> save,
    Action<LightReading>? onReading = null
)
{
    /// <summary>Every capture is judged. The first so many are kept, the last of them giving way to the latest.</summary>
    private const int KeptTraces = 40;

    private readonly LightProgram program = planned.Light!.Program;
    private readonly RunningStatistics irradiance = new(LightGate.Subject, "irradiance", "mW/mm2"),
        width = new(LightGate.Subject, "light_width", "us"),
        rate = new(LightGate.Subject, "rate", "Hz");
    private readonly List<PhotodiodeTrace> traces = [];
    private (long Flash, Reading Us)? firstOnset;
    private int captures;

    private bool HasWidth => program.LongestOnUs < program.PeriodUs || program.Periods == 1;

    private bool HasRate => program.LongestOnUs < program.PeriodUs && program.Periods > 1;

    public StepRecord Play(LightRig rig, Action<TimeSpan> onProgress, CancellationToken cancel)
    {
        var approved = planned.Light!.Approved ?? throw new InvalidOperationException("The step was refused.");
        save(
            planned.Record with
            {
                Verdict = Verdict.Unfinished,
                Delivery = new DeliveryRecord(DeliveryOutcome.Unknown, null),
            },
            null
        );

        // So that what is never read is still listed, as not measured.
        Add(program.LongestOnUs, null, null, null);
        var delivery = rig.Play(approved, OnReading, onProgress, cancel);
        RunningStatistics[] quantities = [irradiance, .. HasWidth ? [width] : Array.Empty<RunningStatistics>(), .. HasRate ? [rate] : Array.Empty<RunningStatistics>()];
        ImmutableArray<MeasurementRecord> measurements =
            delivery.Outcome == DeliveryOutcome.NotFired || program.LongestOnUs == 0
                ? []
                : [.. quantities.Select(statistics => statistics.ToRecord())];
        bool whole = delivery is { Outcome: DeliveryOutcome.Completed or DeliveryOutcome.Unconfirmed, Trip: null };
        var record = planned.Record with
        {
            Verdict =
                !whole ? Verdict.Fault
                : measurements.Any(m => m.Status == MeasurementStatus.Fail) ? Verdict.Fail
                : Verdict.Pass,
            Delivery = new DeliveryRecord(delivery.Outcome, delivery.Pulses, captures, 0, delivery.Trip, delivery.Note)
            {
                OnlyLinkLost = delivery.OnlyLinkLost,
            },
            Measurements = measurements,
        };
        save(record, new LightDetail([.. traces], [], []));
        return record;
    }

    private void OnReading(LightReading reading)
    {
        long index = reading.Capture.Flash;
        var flash = program.FlashAt(index);
        Reading? hertz = null;
        if (reading.OnsetUs is { } onset && (firstOnset ??= (index, onset)) is var (firstIndex, first) && firstIndex != index)
        {
            double apartUs = onset.Value - first.Value,
                value = 1e6 / program.PeriodUs * (program.OnsetUs(index) - program.OnsetUs(firstIndex)) / apartUs;
            hertz = new(value, 0, value * (onset.Doubt + first.Doubt) / apartUs);
        }

        Add(LightMeter.WidthUs(flash), reading.IrradianceMwMm2, reading.WidthUs, hertz);
        onReading?.Invoke(reading);
        captures++;
        if (traces.Count == KeptTraces)
        {
            traces.RemoveAt(KeptTraces - 1);
        }

        var asked = flash.Slices.Select(s => new PowerStep(
            program.IrradianceMwMm2 * LightMeter.PowerUw(program.Device, s.Plane.Lit),
            s.OnUs
        ));
        traces.Add(new(reading.Capture, LightMeter.Margins(program, index).LeadUs, [.. asked]));
    }

    private void Add(double widthUs, Reading? level, Reading? measuredUs, Reading? hertz)
    {
        var tolerances = planned.Step.Tolerances;
        irradiance.Add(program.IrradianceMwMm2, level, tolerances.Irradiance.Of(program.IrradianceMwMm2));
        width.Add(widthUs, measuredUs, tolerances.Width.Of(widthUs));
        rate.Add(1e6 / program.PeriodUs, hertz, tolerances.Rate.Of(1e6 / program.PeriodUs));
    }
}

using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Firmware.Bridge;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Light;

namespace RetinaHil.Controller.Steps.Light;

/// <summary>Shows a program on the light source, and judges what the photodiode reads.</summary>
internal sealed class LightPlayback(PlannedLight planned, LightRig rig, CaptureHandlers handlers) : Playback(planned)
{
    /// <summary>Every capture is judged, but only this many traces are kept: the first ones and the latest.</summary>
    private const int KeptTraces = 40;

    private const int MostLevels = 600;

    /// <summary>More light than this after the last reading gets a note.</summary>
    private const double LongestUnreadUs = 3e6;

    private readonly ApprovedLight approved = planned.Approved ?? throw new InvalidOperationException("The step was refused.");
    private readonly LightProgram program = planned.Program;
    private readonly RunningStatistics irradiance = new(LightGate.Subject, "irradiance", "mW/mm2"),
        width = new(LightGate.Subject, "light_width", "us"),
        rate = new(LightGate.Subject, "rate", "Hz");
    private readonly List<PhotodiodeTrace> traces = [];
    private List<LightLevel> levels = [];
    private int levelStride = 1;
    private bool hasSaturated;

    public override LightDetail Detail => new([.. traces], [], []) { Levels = [.. levels] };

    private bool HasWidth => program.LongestOnUs < program.PeriodUs || program.Periods == 1;

    private bool HasRate => program.LongestOnUs < program.PeriodUs && program.Periods > 1;

    public override Action<DeliveryRecord> ReserveTotals(StateRecorder recorder) => recorder.Begin(program, rig.Clock);

    public override Delivery Fire(Action saveCaptures, Action<TimeSpan> onProgress, CancellationToken cancel)
    {
        // Lists each quantity now, so that it shows as not measured if no reading comes.
        Add(program.LongestOnUs, null, null, null);
        return rig.Record(approved, handlers.Recording, OnReading, onProgress, cancel);
    }

    protected override StepRecord Measure(StepRecord record, Delivery delivery)
    {
        if (program.LongestOnUs == 0)
        {
            return record;
        }

        // A flash that saturates may be of any brightness, so the other flashes cannot pass the step.
        List<MeasurementRecord> measurements = [irradiance.ToRecord(mayPass: !hasSaturated)];
        if (HasWidth)
        {
            measurements.Add(width.ToRecord());
        }

        if (HasRate)
        {
            measurements.Add(rate.ToRecord());
        }

        bool isBlind = false;
        if (Step.Light?.Setup.Photodiode is { } photodiode && record.Verdict == Verdict.Pass)
        {
            if (measurements.Any(m => m.Status == MeasurementStatus.NotMeasured))
            {
                record = record with { Delivery = record.Delivery with { Note = WhyNotMeasured(photodiode) } };
            }
            else if (UnreadEnd() is { } note)
            {
                record = record with { Delivery = record.Delivery with { Note = note } };
            }

            // An experiment may need light that is too dim for the photodiode, so such presentations do not fail.
            isBlind = measurements[0].Status == MeasurementStatus.NotMeasured && (record.Parent is null || hasSaturated);
        }

        bool fails = record.Verdict == Verdict.Pass && (isBlind || measurements.Any(m => m.Status == MeasurementStatus.Fail));
        return record with { Verdict = fails ? Verdict.Fail : record.Verdict, Measurements = [.. measurements] };
    }

    /// <summary>Null if the readings reach to near the last light.</summary>
    private string? UnreadEnd()
    {
        long lastLit = program.Flashes - 1;
        while (program.FlashAt(lastLit).OnUs == 0)
        {
            lastLit--;
        }

        double readUs = program.OnsetUs(traces[^1].Capture.Flash);
        return program.OnsetUs(lastLit) - readUs > LongestUnreadUs + program.PeriodUs
            ? $"The photodiode's last reading is {Wording.Time(readUs)} into the step. Its recorder could not tell the later "
                + "flashes apart, so an error in them may have gone unseen."
            : null;
    }

    /// <summary>The photodiode's limit that most likely left a quantity not measured.</summary>
    private string WhyNotMeasured(Photodiode photodiode)
    {
        // Each of these uses up half of the usual tolerance of a width, or more.
        const double SlowShare = 0.02,
            CoarseShare = 0.01;
        double onUs = program.LitFlashes.Min(flash => flash.OnUs);
        if (hasSaturated)
        {
            return "The photodiode or its recorder saturates, so too much light would go unseen; lower the gain.";
        }

        if (photodiode.TimeConstantUs > SlowShare * onUs)
        {
            return "The photodiode's bandwidth is too low for flashes this short.";
        }

        return traces.LastOrDefault()?.Capture.Detector?.WidthDoubtUs > CoarseShare * onUs
            ? "The recorder samples too slowly for flashes this short."
            : "The photodiode's signal is too weak for its noise, or the flashes or pauses are too short for its recorder.";
    }

    private void OnReading(LightReading reading)
    {
        long index = reading.Capture.Flash;
        var flash = program.FlashAt(index);
        hasSaturated |= reading.IsSaturated;
        Add(LightMeter.WidthUs(flash), reading.IsSaturated ? null : reading.IrradianceMwMm2, reading.WidthUs, reading.RateHz);
        handlers.OnReading?.Invoke(reading);
        KeepLevel(reading);
        Captures++;
        if (traces.Count == KeptTraces)
        {
            traces.RemoveAt(KeptTraces - 1);
        }

        var asked = flash.Slices.Select(s => new PowerStep(
            program.IrradianceMwMm2 * LightMeter.PowerUw(program.Device, s.Plane.Lit),
            s.OnUs
        ));
        traces.Add(new(reading.Capture, reading.Capture.LeadUs!.Value, [.. asked]));
    }

    private void KeepLevel(LightReading reading)
    {
        if (Captures % levelStride == 0 && !reading.IsSaturated)
        {
            levels.Add(new(program.OnsetUs(reading.Capture.Flash), reading.IrradianceMwMm2.Value, reading.IrradianceMwMm2.Doubt));
        }

        if (levels.Count == MostLevels)
        {
            (levels, levelStride) = ([.. levels.Where((_, i) => i % 2 == 0)], 2 * levelStride);
        }
    }

    private void Add(double widthUs, Reading? level, Reading? measuredUs, Reading? hertz)
    {
        var tolerances = Step.Tolerances;
        irradiance.Add(program.IrradianceMwMm2, level, tolerances.Irradiance.Of(program.IrradianceMwMm2));
        width.Add(widthUs, measuredUs, tolerances.Width.Of(widthUs));
        rate.Add(1e6 / program.PeriodUs, hertz, tolerances.Rate.Of(1e6 / program.PeriodUs));
    }
}

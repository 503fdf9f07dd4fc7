using RetinaHil.Controller.Engine;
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

    private readonly ApprovedLight approved = planned.Approved ?? throw new InvalidOperationException("The step was refused.");
    private readonly LightProgram program = planned.Program;
    private readonly RunningStatistics irradiance = new(LightGate.Subject, "irradiance", "mW/mm2"),
        width = new(LightGate.Subject, "light_width", "us"),
        rate = new(LightGate.Subject, "rate", "Hz");
    private readonly List<PhotodiodeTrace> traces = [];
    private (long Flash, Reading Us)? firstOnset;

    public override LightDetail Detail => new([.. traces], [], []);

    private bool HasWidth => program.LongestOnUs < program.PeriodUs || program.Periods == 1;

    private bool HasRate => program.LongestOnUs < program.PeriodUs && program.Periods > 1;

    public override Action<DeliveryRecord> ReserveTotals(StateRecorder recorder) => recorder.Begin(program, rig.Clock);

    public override Delivery Fire(Action saveCaptures, Action<TimeSpan> onProgress, CancellationToken cancel)
    {
        // Lists each quantity now, so that it shows as not measured if no reading comes.
        Add(program.LongestOnUs, null, null, null);
        return rig.Play(approved, OnReading, onProgress, cancel);
    }

    protected override StepRecord Measure(StepRecord record, Delivery delivery)
    {
        if (program.LongestOnUs == 0)
        {
            return record;
        }

        List<MeasurementRecord> measurements = [irradiance.ToRecord()];
        if (HasWidth)
        {
            measurements.Add(width.ToRecord());
        }

        if (HasRate)
        {
            measurements.Add(rate.ToRecord());
        }

        bool fails = record.Verdict == Verdict.Pass && measurements.Any(m => m.Status == MeasurementStatus.Fail);
        return record with { Verdict = fails ? Verdict.Fail : record.Verdict, Measurements = [.. measurements] };
    }

    /// <summary>From the first flash whose onset was read to this one. Null until there are two.</summary>
    private Reading? RateUpTo(long index, Reading? onsetUs)
    {
        if (onsetUs is not { } onset)
        {
            return null;
        }

        firstOnset ??= (index, onset);
        var (firstIndex, first) = firstOnset.Value;
        if (firstIndex == index)
        {
            return null;
        }

        double apartUs = onset.Value - first.Value;
        double hertz = 1e6 / program.PeriodUs * (program.OnsetUs(index) - program.OnsetUs(firstIndex)) / apartUs;
        return new(hertz, 0, hertz * (onset.Doubt + first.Doubt) / apartUs);
    }

    private void OnReading(LightReading reading)
    {
        long index = reading.Capture.Flash;
        var flash = program.FlashAt(index);
        Add(LightMeter.WidthUs(flash), reading.IrradianceMwMm2, reading.WidthUs, RateUpTo(index, reading.OnsetUs));
        handlers.OnReading?.Invoke(reading);
        Captures++;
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
        var tolerances = Step.Tolerances;
        irradiance.Add(program.IrradianceMwMm2, level, tolerances.Irradiance.Of(program.IrradianceMwMm2));
        width.Add(widthUs, measuredUs, tolerances.Width.Of(widthUs));
        rate.Add(1e6 / program.PeriodUs, hertz, tolerances.Rate.Of(1e6 / program.PeriodUs));
    }
}

using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;
using ScottPlot;

namespace RetinaHil.Controller.Reports.Runs;

/// <summary>What was asked for, and what came out, in one step.</summary>
internal sealed class StepCharts(RunRecord run, StepRecord step, RunStore store)
{
    /// <summary>Beyond this, single pulses run together in a plot.</summary>
    private const int MaxStems = 400,
        MaxElectrodes = 3;

    /// <summary>One in so many points of a sine is drawn in the whole stimulus, which leaves 43 in a cycle.</summary>
    private const int SineThinning = 6;

    private readonly StimulatorCapabilities device = run.Bench.Stimulator!;

    public IEnumerable<Chart> Draw()
    {
        if (step.Trains is not [{ Pulses: 1 }])
        {
            yield return Trains();
        }

        // Of many electrodes, those in trouble come first.
        var shown = step.Trains.OrderByDescending(train =>
            step.Delivery.Trip?.Electrode == train.Electrode
            || step.Violations.Any(broken => broken.Electrode == train.Electrode)
            || step.Measurements.Any(m => m.Electrode == train.Electrode && m.Status == MeasurementStatus.Fail)
        );
        foreach (var train in shown.Take(MaxElectrodes))
        {
            var track = train.Program.ToTrack();
            var capture = CapturesOf(train)
                .MaxBy(c => (step.Delivery.Trip is null ? track.LevelAt(c.PulseIndex) : 0, c.PulseIndex));
            yield return Current(train, track, capture is { Sampling.IsCurrentCommanded: true } ? null : capture);
            if (capture is { VoltageCodes.IsEmpty: false })
            {
                yield return Voltage(train, track, capture);
            }
        }
    }

    private Chart Trains()
    {
        bool lanes = step.Trains.Length > 1;
        double endUs = step.Trains.Max(train => train.Program.ToTrack().EndTick) * device.TickUs;
        var (unitUs, unit) = endUs > 5e6 ? (1e6, "s") : (1e3, "ms");
        double laneUa = Math.Max(2.4 * step.Trains.Max(train => train.Segments.Max(s => Math.Abs(s.CurrentUa))), 1e-9);
        var plot = Chart.Start($"time ({unit})", lanes ? "electrode" : "current (µA)");
        foreach (var (lane, train) in step.Trains.Index())
        {
            Coordinates Place(double timeUs, double currentUa) =>
                new(timeUs / unitUs, lanes ? currentUa / laneUa - lane : currentUa);
            Chart.Line(
                plot,
                Outline(train, MaxStems / (lanes ? 4 : 1)).Select(p => Place(p.X, p.Y)),
                Chart.Asked,
                1.5f,
                lane == 0 ? "asked for" : ""
            );
            int stride = 1 + step.Delivery.Captures / MaxStems;
            var peaks =
                from c in CapturesOf(train).Where((one, i) => i % stride == 0 && !one.Sampling.IsCurrentCommanded)
                from code in new[] { c.CurrentCodes.Min(), c.CurrentCodes.Max() }
                select Place(c.StartUs + c.CurrentCodes.IndexOf(code) * c.SampleUs, code * c.CurrentStepUa);
            Chart.Points(plot, peaks, Chart.Measured, lanes ? 4 : 6, lane == 0 ? "peaks of captured pulses" : "");
        }

        if (lanes)
        {
            plot.Axes.Left.SetTicks(
                [.. step.Trains.Select((_, lane) => (double)-lane)],
                [.. step.Trains.Select(train => train.Electrode)]
            );
        }

        Chart.LegendOnTop(plot);
        string thinned = step.Trains.Any(train => train.Pulses > MaxStems / (lanes ? 4 : 1))
            ? " There are too many pulses to draw, so a selection is shown."
            : "";
        return Chart.Finish(
            plot,
            "The whole stimulus." + thinned,
            wide: true,
            height: Math.Max(230, 90 + 20 * step.Trains.Length)
        );
    }

    private Chart Current(TrainRecord train, Track track, Capture? capture)
    {
        var plot = Chart.Start("time in the pulse (µs)", "current (µA)");
        var asked = Asked(train, capture is null ? 1 : ScaleAt(train, capture.PulseIndex));
        double fromUs = -capture?.LeadUs ?? -asked.DurationUs / 8,
            toUs = capture?.LengthUs - capture?.LeadUs ?? asked.DurationUs * 9 / 8;
        IEnumerable<Coordinates> Padded(Pulse pulse) =>
            Steps(pulse, 0).Prepend(new(fromUs, 0)).Append(new(Math.Max(toUs, pulse.DurationUs), 0));
        Chart.Line(plot, Padded(asked), Chart.Asked, 4, "asked for");
        if (capture is null)
        {
            Chart.Line(plot, Padded(track.PulseAt(track.PeakLevel, device)), Chart.Ink, 1, "compiled");
        }
        else
        {
            Chart.Line(plot, Samples(capture, capture.CurrentsUa()), Chart.Measured, 1.3f, "captured");
        }

        Chart.LegendOnTop(plot);
        return Chart.Finish(
            plot,
            capture is null
                ? $"The pulse for {train.Electrode}. There is no capture of its current."
                : $"Current through {Which(train, capture)}."
        );
    }

    private Chart Voltage(TrainRecord train, Track track, Capture capture)
    {
        var (load, unmodelledV) = LoadOf(track);
        var plot = Chart.Start("time in the pulse (µs)", "voltage (V)");
        var pulse = track.PulseAt(track.LevelAt(capture.PulseIndex), device);
        double tailUs = capture.LengthUs - capture.LeadUs - pulse.DurationUs;
        pulse = load.IsConstantPhase && tailUs > 0 ? Pulse.FromSegments([.. pulse.Segments, new(0, tailUs)]) : pulse;
        Coordinates[] model = [new(-capture.LeadUs, 0), .. ModelVoltage(pulse, load)];
        Chart.Line(plot, model.Append(new(capture.LengthUs - capture.LeadUs, model[^1].Y)), Chart.Asked, 4, "electrode model");
        Chart.Line(plot, Samples(capture, capture.VoltagesV()), Chart.Accent, 1.3f, "captured");
        Chart.LegendOnTop(plot);
        string against = run.Bench.Return is null ? "" : " It is measured against the wired return.";
        string leftOut = unmodelledV > 0 ? " The model leaves that return out, since other trains flow in it too." : "";
        return Chart.Finish(plot, $"Voltage across {Which(train, capture)}.{against}{leftOut}");
    }

    /// <summary>The record has no more of a material than its name, and the circuit does not need it.</summary>
    private ChannelLoad LoadOf(Track track)
    {
        if (run.Bench.Return is not { } wired)
        {
            return new(run.Bench.Electrodes[track.Channel].ToElectrode(Material.Platinum).Load, 0);
        }

        var array = new ElectrodeArray(run.Bench.Array, run.Bench.Electrodes.Select(e => e.ToElectrode(Material.Platinum)))
        {
            Return = new(wired.ToElectrode(Material.Platinum)),
        };
        var program = new StimulusProgram(device, array, step.Trains.Select(train => train.Program.ToTrack()));
        return program.LoadOf(program.Tracks.Single(own => own.Channel == track.Channel));
    }

    private IEnumerable<Capture> CapturesOf(TrainRecord train) => store.Captures(run.RunId, step.Step, train.Program.Channel);

    private static string Which(TrainRecord train, Capture capture) =>
        $"{train.Electrode}, pulse {capture.PulseIndex + 1} of {train.Pulses}";

    private static double ScaleAt(TrainRecord train, long pulse) =>
        train.Ramp is { } ramp ? ramp.First + (ramp.Last - ramp.First) * pulse / (train.Pulses - 1) : 1;

    private static Pulse Asked(TrainRecord train, double scale) =>
        Pulse.FromSegments(train.Segments.Select(segment => new PulseSegment(segment.CurrentUa * scale, segment.DurationUs)));

    private IEnumerable<Coordinates> Outline(TrainRecord train, int most)
    {
        var schedule = train.Program.ToTrack().Schedule;
        int drawn = (int)Math.Min(most, train.Pulses);
        return Enumerable
            .Range(0, drawn)
            .Select(i => drawn == 1 ? 0 : i * (train.Pulses - 1) / (drawn - 1))
            .SelectMany(k => Steps(Asked(train, ScaleAt(train, k)), schedule.OnsetTick(k) * device.TickUs))
            .Where((_, point) => train.Sine is null || point % SineThinning == 0)
            .Prepend(new(0, 0));
    }

    private static IEnumerable<Coordinates> Steps(Pulse pulse, double timeUs)
    {
        yield return new(timeUs, 0);
        foreach (var (currentUa, durationUs) in pulse.Segments)
        {
            yield return new(timeUs, currentUa);
            yield return new(timeUs += durationUs, currentUa);
        }

        yield return new(timeUs, 0);
    }

    private static IEnumerable<Coordinates> ModelVoltage(Pulse pulse, RandlesLoad load)
    {
        var element = load.IsConstantPhase ? new ConstantPhaseState(load) : null;
        int pieces = element is null ? 8 : 32;
        double timeUs = 0,
            interfaceV = 0;
        yield return new(0, 0);
        foreach (var (currentUa, durationUs) in pulse.Segments)
        {
            double dropV = currentUa * 1e-6 * load.AccessOhm;
            yield return new(timeUs, interfaceV + dropV);
            for (int i = 0; i < pieces; i++)
            {
                var piece = new PulseSegment(currentUa, durationUs / pieces);
                interfaceV = element?.Advance(piece) ?? load.Advance(interfaceV, piece);
                yield return new(timeUs += durationUs / pieces, interfaceV + dropV);
            }
        }

        yield return new(timeUs, interfaceV);
    }

    private static IEnumerable<Coordinates> Samples(Capture capture, double[] values) =>
        values.Select((value, i) => new Coordinates((i + 0.5) * capture.SampleUs - capture.LeadUs, value));
}

using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Approval;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Pictures;

/// <summary>
/// Turns greys into trains. Each electrode's range runs from its own threshold to the most that Safety allows with every
/// electrode lit. Each frame is still put to Safety as any stimulus is.
/// </summary>
internal sealed class PictureEncoder
{
    private readonly PictureRequest request;
    private readonly StepSettings settings;
    private readonly Range[] ranges;
    private readonly string[] notes;

    public PictureEncoder(PictureRequest request, StepSettings settings, Reviewer reviewer)
    {
        (this.request, this.settings) = (request, settings);

        // In whole ticks, rates that divide it keep their raster slots for ever. Rounded down, it stays above the flicker floor.
        double tickUs = reviewer.Device.TickUs;
        SweepUs = Math.Max(1, Math.Floor(1e6 / request.FrequencyHz / tickUs + 1e-6)) * tickUs;
        var shortest = TimingOf(request.Frames.Min(frame => frame.Sweeps), SlowestSweeps);
        Range[] live =
        [
            .. from site in request.Percept.Sites.Index()
            where !request.Dead.Contains(site.Item.Name)
            let thresholdUa = request.Percept.ThresholdUa(new(site.Item.Name, request.Pulse, shortest))
            select new Range(
                site.Item.Name,
                site.Index,
                thresholdUa,
                Math.Min(request.MostUa, reviewer.Device.MaxCurrentUaOf(site.Index))
            ),
        ];
        live = StimulusReader.Locate(settings.Source, () => Allowed(live, reviewer));
        ranges = [.. live.Where(range => range.MostUa >= range.ThresholdUa)];
        string[] beyond = [.. live.Except(ranges).Select(range => range.Name)];
        if (!request.Frames.Any(frame => ranges.Any(range => frame.Greys[range.Channel] > 0)))
        {
            var nearest = live.Where(range => request.Frames.Any(frame => frame.Greys[range.Channel] > 0))
                .MaxBy(r => r.MostUa / r.ThresholdUa)!;
            throw settings.Source.Error(
                $"no lit electrode can reach its threshold. The nearest is {nearest.Name}, which needs "
                    + $"{Amount(nearest.ThresholdUa, "uA", 3)} and may have {Amount(nearest.MostUa, "uA", 3)}"
            );
        }

        string[] dead = [.. request.Percept.Sites.Select(site => site.Name).Where(request.Dead.Contains)];
        notes =
        [
            .. dead.Length > 0 ? [$"Left out as dead: {string.Join(", ", dead)}."] : Array.Empty<string>(),
            .. beyond.Length > 0
                ? [$"Left out, since the most that they may have is under their thresholds: {string.Join(", ", beyond)}."]
                : Array.Empty<string>(),
        ];
    }

    /// <summary>The period of the highest rate.</summary>
    public double SweepUs { get; }

    /// <summary>The period of the lowest rate, in sweeps.</summary>
    private int SlowestSweeps => (int)Math.Max(1, Math.Floor(1e6 / request.LeastHz / SweepUs + 1e-6));

    /// <summary>The trains alone, to put to Safety. Null if the frame is dark.</summary>
    public StimulusStep? Encode(PictureFrame frame)
    {
        Train[] trains = [.. ranges.Where(range => frame.Greys[range.Channel] > 0).Select(range => TrainOf(range, frame))];
        return trains.Length == 0 ? null : new(settings, new(trains));
    }

    /// <summary>The same, with the picture and its percept.</summary>
    public StimulusStep? EncodeAndDraw(PictureFrame frame, FrameHistory? history = null) =>
        Encode(frame) is { } step
            ? step with
            {
                Percept = new(request.Percept, Describe(frame), notes, history),
            }
            : null;

    private PictureRecord Describe(PictureFrame frame) =>
        new(
            request.Choice.Description,
            request.Encoding,
            request.GroupCount,
            request.Choice.Images is [_, _, ..] several ? [several[frame.Number]] : request.Choice.Images,
            request.Thumbnail(frame),
            [
                .. ranges.Select(range => new PictureElectrode(
                    range.Name,
                    Math.Round(frame.Greys[range.Channel], 3),
                    Math.Round(range.ThresholdUa, 3),
                    Math.Round(range.MostUa, 3),
                    request.Groups[range.Channel] + 1
                )),
            ]
        );

    private Train TrainOf(Range range, PictureFrame frame)
    {
        double grey = frame.Greys[range.Channel];
        if (request.Encoding == PictureEncoding.Amplitude)
        {
            return TrainOf(range, double.Lerp(range.ThresholdUa, range.MostUa, grey), TimingOf(frame.Sweeps, 1));
        }

        // With a raster, a period is whole sweeps, so that each pulse falls in its group's slot.
        double sweeps = 1e6 / double.Lerp(request.LeastHz, 1e6 / SweepUs, grey) / SweepUs;
        sweeps = request.GroupCount > 1 ? Math.Min(Math.Ceiling(sweeps - 1e-6), SlowestSweeps) : sweeps;
        return TrainOf(range, Math.Min(request.Multiple * range.ThresholdUa, range.MostUa), TimingOf(frame.Sweeps, sweeps));
    }

    private Train TrainOf(Range range, double amplitudeUa, Timing timing) =>
        new(range.Name, request.Pulse.Scaled(amplitudeUa), timing, SweepUs * request.Groups[range.Channel] / request.GroupCount);

    private Timing TimingOf(long frameSweeps, double periodSweeps) =>
        Timing.ByCount(1e6 / (periodSweeps * SweepUs), 1 + (long)((frameSweeps - 1) / periodSweeps));

    /// <summary>Lowers each range's top to what Safety allows for a white picture, and the device can play.</summary>
    private Range[] Allowed(Range[] asked, Reviewer reviewer)
    {
        var timing = TimingOf(Math.Max(2, request.Frames.Max(frame => frame.Sweeps)), 1);
        var white = new Stimulus(asked.Select(range => TrainOf(range, range.MostUa, timing)));
        StimulusProgram program;
        try
        {
            program = StimulusCompiler.Compile(white, reviewer.Array, reviewer.Device).Program;
        }
        catch (StimulusException tooStrong)
            when (tooStrong.Part == StimulusPart.Amplitude && asked.Any(r => r.MostUa > r.ThresholdUa))
        {
            return Allowed([.. asked.Select(range => range with { MostUa = 0.9 * range.MostUa })], reviewer);
        }

        var lower = NearestAmplitude.Find(reviewer.WithTotals([]).Gate, white, program);
        return [.. asked.Select(range => range with { MostUa = lower.GetValueOrDefault(range.Name, range.MostUa) })];
    }

    private sealed record Range(string Name, int Channel, double ThresholdUa, double MostUa);
}

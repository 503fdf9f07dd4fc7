using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Stimuli;
using RetinaHil.Safety.Rules;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Steps.Pictures;

/// <summary>
/// A picture of several frames. Each frame is a program of its own, and the stimulator is idle while the next is loaded. All are
/// put to Safety before the first is played.
/// </summary>
internal sealed record MovingPictureStep : ExperimentStep
{
    private readonly PictureRequest request;
    private StepRecord? strongest;

    public MovingPictureStep(StepSettings settings, PictureRequest request)
        : base(settings) => this.request = request;

    public override IEnumerable<Train> Trains => request.Trains;

    public override IEnumerable<StepRecord> FirstStimuli => strongest is null ? [] : [strongest];

    public override double DurationUs => request.Frames.Sum(frame => frame.Sweeps) * 1e6 / request.FrequencyHz;

    private string Planned => $"{request.Choice.Description}: {Count(request.Frames.Length, "frame")} in {Time(DurationUs)}";

    /// <summary>The frames as they would be played with no pause between them. It fires nothing.</summary>
    public IEnumerable<PerceptRecord> IdealPercepts(Reviewer reviewer)
    {
        var encoder = new PictureEncoder(request, this, reviewer);
        var history = new FrameHistory(null, 0);
        foreach (var frame in request.Frames)
        {
            history = history with { EndS = history.EndS + frame.Sweeps * encoder.SweepUs / 1e6 };
            if (encoder.EncodeAndDraw(frame, history) is { } step)
            {
                history = history with { Last = step.Percept!.Ideal(step.Stimulus) };
                yield return history.Last;
            }
        }
    }

    public override StepRecord Perform(PlannedStep planned, RunContext context)
    {
        var encoder = new PictureEncoder(request, this, context.Reviewer);
        var (start, sum, longestPause) = (context.Clock.Now, planned.Record with { Verdict = Verdict.Unfinished }, TimeSpan.Zero);
        var (last, worst, failed) = ((PerceptRecord?)null, (StepRecord?)null, false);
        var played = new List<StepRecord>();
        try
        {
            foreach (var (index, frame) in request.Frames.Index())
            {
                var (began, length) = (context.Clock.Now, TimeSpan.FromMicroseconds(frame.Sweeps * encoder.SweepUs));
                var rest = length;
                if (encoder.EncodeAndDraw(frame, new(last, (began + length - start).TotalSeconds)) is { } step)
                {
                    var program = context.Review(step);
                    var record = program.IsApproved ? context.Play(program) : throw Refusal(program.Record, context);
                    (last, failed) = (record.Percept, failed || record.Verdict == Verdict.Fail);
                    worst = worst is null || DifferenceOf(record) > DifferenceOf(worst) ? record : worst;
                    played = [Presentations.Sum(record with { Verdict = Verdict.Pass }, [.. played, record])];
                    rest -= TimeSpan.FromMicroseconds(program.DurationUs);
                }

                // Waiting out the last sweep keeps every electrode's pulses at least a period apart, from frame to frame too.
                context.Wait(rest);
                longestPause = TimeSpan.FromTicks(Math.Max(longestPause.Ticks, (context.Clock.Now - began - length).Ticks));
                context.Progress((index + 1.0) / request.Frames.Length);
            }
        }
        catch (RunEndedException)
        {
            context.Save(
                Presentations.Sum(sum, context.Store.Presentations(context.Run.RunId, sum.Step)) with
                {
                    Percept = worst?.Percept,
                }
            );
            throw;
        }

        return Presentations.Sum(sum, played) with
        {
            Verdict = failed ? Verdict.Fail : Verdict.Pass,
            Percept = worst!.Percept,
            Summary =
                $"{Planned}. They took {Amount((context.Clock.Now - start).TotalSeconds, "s", 3)}, with pauses "
                + $"of up to {Amount(longestPause.TotalMilliseconds, "ms", 2)} between them",
        };
    }

    protected override StepRecord ReviewStimuli(int number, Reviewer reviewer)
    {
        var encoder = new PictureEncoder(request, this, reviewer);
        double[] brightest = [.. request.Groups.Select((_, channel) => request.Frames.Max(frame => frame.Greys[channel]))];
        var all = encoder.Encode(request.Frames.MinBy(frame => frame.Sweeps)! with { Greys = brightest })!;
        strongest = reviewer.Review(all, number).Record;

        // The pauses between frames flicker at the rate of the frames, which no single frame shows to the rule.
        var first = all.Stimulus.Trains[0];
        double frameHz = 1e6 / encoder.SweepUs / request.Frames.Max(frame => frame.Sweeps);
        var paused = new StimulusStep(this, new(new Train(first.Electrode, first.Pulse, Timing.ByCount(frameHz, 2))));
        var findings = Presentations.Closest(
            request
                .Frames.Select(encoder.Encode)
                .OfType<StimulusStep>()
                .SelectMany(frame => reviewer.Review(frame, number).Record.Safety)
                .Concat(reviewer.Review(paused, number).Record.Safety.Where(finding => finding.IsFlickerFloor))
        );
        return Plan.Unfired(this, number, findings.All(finding => finding.Status != FindingStatus.Broken), []) with
        {
            Safety = findings,
            CffWaiver = findings.Any(finding => finding.Status == FindingStatus.Waived) ? Waiver!.Reason : null,
            Summary = Planned,
        };
    }

    private static double DifferenceOf(StepRecord frame) =>
        frame.Measurements.FirstOrDefault(m => m.Name == PerceptRecord.Difference)?.Measured ?? -1;

    private static RunEndedException Refusal(StepRecord frame, RunContext context)
    {
        context.Save(frame);
        return RunEndedException.Refusal($"Safety refused a frame of {context.StepTitle}", frame);
    }
}

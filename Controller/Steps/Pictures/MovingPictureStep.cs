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
    private ImmutableDictionary<string, ElectrodeTotals> totalsAfter = [];

    public MovingPictureStep(StepSettings settings, PictureRequest request)
        : base(settings) => this.request = request;

    public override IEnumerable<Train> Trains => request.Trains;

    public override IEnumerable<StepRecord> FirstStimuli => strongest is null ? [] : [strongest];

    public override double DurationUs => request.Frames.Sum(frame => frame.Sweeps) * 1e6 / request.FrequencyHz;

    private string Planned => $"{request.Choice.Description}: {Count(request.Frames.Length, "frame")} in {Time(DurationUs)}";

    public override ImmutableDictionary<string, ElectrodeTotals> AddTo(ImmutableDictionary<string, ElectrodeTotals> totals) =>
        totals.SetItems(totalsAfter);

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
                history = new(step.Percept!.Ideal(step.Stimulus), history.EndS);
                yield return history.Last!;
            }
            else
            {
                history = history with { FollowsDark = true };
            }
        }
    }

    public override StepRecord Perform(PlannedStep planned, RunContext context)
    {
        var encoder = new PictureEncoder(request, this, context.Reviewer);
        var (start, sum, longestPause) = (context.Clock.Now, planned.Record with { Verdict = Verdict.Unfinished }, TimeSpan.Zero);
        var (last, worst, failed) = ((PerceptRecord?)null, (StepRecord?)null, false);
        var played = new List<StepRecord>();
        var (shown, uncaptured, wasDark) = (0, 0, false);
        try
        {
            foreach (var frame in request.Frames)
            {
                var (began, length) = (context.Clock.Now, TimeSpan.FromMicroseconds(frame.Sweeps * encoder.SweepUs));
                var rest = length;
                var step = encoder.EncodeAndDraw(frame, new(last, (began + length - start).TotalSeconds, wasDark));
                wasDark = step is null;
                if (step is not null)
                {
                    var program = context.Review(step);
                    var record = program.IsApproved ? context.Play(program) : throw Refusal(program.Record, context);
                    (last, failed) = (record.Percept, failed || record.Verdict == Verdict.Fail);
                    uncaptured += last!.Captured is null ? 1 : 0;
                    worst = worst is null || DifferenceOf(record) > DifferenceOf(worst) ? record : worst;
                    played = [Presentations.Sum(record with { Verdict = Verdict.Pass }, [.. played, record])];
                    rest -= TimeSpan.FromMicroseconds(program.DurationUs);
                }

                // Waiting out the last sweep keeps every electrode's pulses at least a period apart, from frame to frame too.
                context.Wait(rest);
                longestPause = TimeSpan.FromTicks(Math.Max(longestPause.Ticks, (context.Clock.Now - began - length).Ticks));
                context.Progress((double)++shown / request.Frames.Length);
            }
        }
        catch (RunEndedException)
        {
            context.Save(
                Sum(sum, context.Store.Presentations(context.Run.RunId, sum.Step)) with
                {
                    Percept = worst?.Percept,
                    Summary = $"{Planned}. It ended in frame {shown + 1}",
                }
            );
            throw;
        }

        return Sum(sum, played) with
        {
            Verdict = failed ? Verdict.Fail : Verdict.Pass,
            Percept = worst!.Percept,
            Summary =
                $"{Planned}. They took {Amount((context.Clock.Now - start).TotalSeconds, "s", 3)}, with pauses "
                + $"of up to {Amount(longestPause.TotalMilliseconds, "ms", 2)} between them"
                + (uncaptured > 0 ? $". The percept of {Count(uncaptured, "frame")} could not be measured" : ""),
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
            ReviewFrames(encoder, number, reviewer)
                .Concat(reviewer.Review(paused, number).Record.Safety.Where(finding => finding.IsFlickerFloor))
        );
        bool isApproved = findings.All(finding => finding.Status != FindingStatus.Broken);
        if (isApproved && Waiver is null)
        {
            throw Source.Error(
                "a moving picture needs 'waive_cff'. The stimulator pauses between frames for a time that is not known "
                    + "beforehand, so its rate may fall under the flicker floor"
            );
        }

        return Plan.Unfired(this, number, isApproved, []) with
        {
            Safety = findings,
            CffWaiver = Waiver?.Reason,
            Summary = Planned,
        };
    }

    /// <summary>Under a limit on totals, each frame is reviewed after all that come before it.</summary>
    private IEnumerable<SafetyRecord> ReviewFrames(PictureEncoder encoder, int number, Reviewer before)
    {
        var reviewer = before.WithTotals(before.Totals);
        foreach (var frame in request.Frames.Select(encoder.Encode).OfType<StimulusStep>())
        {
            var planned = reviewer.Review(frame, number);
            reviewer.Totals = planned.HasLimitOnTotals ? planned.AddTo(reviewer.Totals) : reviewer.Totals;
            foreach (var finding in planned.Record.Safety)
            {
                yield return finding;
            }
        }

        totalsAfter = reviewer.Totals;
    }

    /// <summary>The flicker of the pauses is in no frame's findings, so the step's own is kept.</summary>
    private static StepRecord Sum(StepRecord step, IEnumerable<StepRecord> frames)
    {
        var sum = Presentations.Sum(step, frames);
        return sum with { Safety = Presentations.Closest(sum.Safety.Concat(step.Safety.Where(one => one.IsFlickerFloor))) };
    }

    private static double DifferenceOf(StepRecord frame) =>
        frame.Measurements.FirstOrDefault(m => m.Name == PerceptRecord.Difference)?.Measured ?? -1;

    private static RunEndedException Refusal(StepRecord frame, RunContext context)
    {
        context.Save(frame);
        return RunEndedException.Refusal($"Safety refused a frame of {context.StepTitle}", frame);
    }
}

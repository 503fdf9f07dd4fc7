using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Steps.Light;
using RetinaHil.Controller.Steps.Stimuli;
using RetinaHil.Models.Signals;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>
/// Plays the intervals of a trial. Their timing does not depend on the stimuli, so it gives the participant no clue.
/// </summary>
/// <param name="person">Null for a simulated observer, which keeps the bench's time.</param>
internal sealed class Presenter(Design design, List<ThresholdSearch> searches, RunContext context, Responder? person)
{
    /// <summary>Time allowed in each interval for the upload, the captures and the disk.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMilliseconds(300);

    private readonly Dictionary<ThresholdSearch, ProgramStep> catchStimuli = [];

    /// <summary>
    /// The length of every interval. It starts as the longest stimulus plus the slack, and grows if the bench needs more.
    /// </summary>
    private TimeSpan window = Slack + TimeSpan.FromMicroseconds(searches.Max(search => LongestUs(search)));
    private TimeSpan? mark;

    private TimeSpan Now => (person?.Clock ?? context.Clock).Now;

    /// <summary>The moment from which the next rest is counted.</summary>
    public void Mark() => mark = Now;

    /// <summary>Waits until the given time has passed since <see cref="Mark"/>.</summary>
    public void WaitFor(TimeSpan time)
    {
        var until = (mark ??= Now) + time;
        context.Wait(until - Now);

        // A virtual bench's clock does not wait in real time, and a person needs real time.
        while (person is not null && Now < until)
        {
            person.Clock.Wait(
                until - Now is { Ticks: > 0 } left ? left + TimeSpan.FromMilliseconds(1) : TimeSpan.Zero,
                context.Cancel
            );
            context.EnsureNotStopped();
        }
    }

    /// <summary>Puts a trial to Safety. If the device cannot play the level, the nearest level of the grid is used.</summary>
    /// <param name="level">Null for a catch trial.</param>
    /// <exception cref="RunEndedException">Safety refused it.</exception>
    public (double? Asked, PlannedProgram[] Intervals) Review(ThresholdSearch search, double? level, bool? testFirst)
    {
        PlannedProgram? test = null;
        try
        {
            test = context.Review(StepOf(search, level));
        }
        catch (InputException) when (level is not null)
        {
            level = search.LevelGrid.Nearest(level.Value);
        }

        test ??= context.Review(StepOf(search, level));
        PlannedProgram[] intervals = [test];
        if (testFirst is not null)
        {
            var standard = context.Review(StandardOf(search));
            intervals = testFirst.Value ? [test, standard] : [standard, test];
        }

        return intervals.SelectMany(interval => interval.Record.Violations).FirstOrDefault() is { } broken
            ? throw new RunEndedException($"Safety refused the next trial, which was not fired: {Wording.Violation(broken)}")
            : (level, intervals);
    }

    /// <summary>Counts the light of a trial from before the run was resumed, as if no time had passed since.</summary>
    public void CountEarlierLight(ThresholdSearch search, TrialRecord trial)
    {
        if (search.LevelGrid.Closest is PlannedLight)
        {
            ProgramStep[] steps = [StepOf(search, trial.Asked), .. trial.TestFirst is null ? [] : new[] { StandardOf(search) }];
            Array.ForEach(steps, step => context.Review(step));
        }
    }

    public PresentedInterval[] Show(PlannedProgram[] intervals, Action<CueKind> signal)
    {
        var shown = new PresentedInterval[intervals.Length];
        foreach (var (i, planned) in intervals.Index())
        {
            if (i > 0)
            {
                // The stimuli themselves are to be this far apart, and the first one's interval had slack after it.
                WaitFor(window - Slack + design.Between);
            }

            Mark();
            signal(i == 0 ? CueKind.FirstInterval : CueKind.SecondInterval);
            var captured =
                planned is PlannedStimulus { Approved.Program: { } program } && person is null
                    ? new MeasuredWaveform(program.Tracks[0], program.Device)
                    : null;
            var record = context.Play(planned, pulse =>
            {
                if (captured is not null && pulse.Capture.Channel == planned.Record.Trains[0].Program.Channel)
                {
                    captured.Add(pulse.Capture);
                }
            });
            shown[i] = new(planned, record, record.Predictions is [{ MeasuredThresholdUa: not null }] ? captured : null);
            window = Now - mark > window ? Now - mark!.Value + Slack / 3 : window;
        }

        WaitFor(window);
        return shown;
    }

    private static double LongestUs(ThresholdSearch search) =>
        new[] { search.LevelGrid.Levels[0], search.LevelGrid.Levels[^1] }
            .SelectMany(level => new[] { search.Condition.At(level), search.Condition.Standard?.TryAt(level) })
            .Max(step => step?.Light?.Stimulus.DurationUs ?? step?.Trains.First().EndUs ?? 0);

    private static ProgramStep StandardOf(ThresholdSearch search) => search.Condition.Standard!.At(search.Standard!.Value);

    /// <summary>
    /// The step for a level, or for a catch trial if it is null. In a flicker task, darkness would reveal a catch trial, so the
    /// fastest train is shown there.
    /// </summary>
    private ProgramStep StepOf(ThresholdSearch search, double? level)
    {
        if (level is not null)
        {
            return search.Condition.At(level.Value);
        }

        double highest = search.LevelGrid.Levels[^1];
        if (design.Varied.Falls)
        {
            return search.Condition.At(highest);
        }

        if (!catchStimuli.TryGetValue(search, out var catchStimulus))
        {
            catchStimuli[search] = catchStimulus = search.Condition.CatchStimulusLike(highest);
        }

        return catchStimulus;
    }
}

using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Models.Psychophysics;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>
/// Runs the trials of one procedure, and saves each before the next. In a resumed run it first restores the earlier trials.
/// </summary>
/// <param name="observer">Null if a person or a cell answers.</param>
/// <param name="cell">Null unless a cell answers.</param>
internal sealed class TrialLoop(
    Design design,
    List<ThresholdSearch> searches,
    StepRecord planned,
    RunContext context,
    SimulatedObserver? observer,
    CellObserver? cell,
    IndexedRandom random
)
{
    /// <summary>After this many timeouts in a row nobody is answering, so stimulation stops.</summary>
    private const int MostTimeouts = 3;

    private readonly Responder? person = observer is null && cell is null ? context.Participant : null;
    private int attempt;

    private Presenter Presenter => field ??= new(design, searches, context, person);

    public StepRecord Run()
    {
        context.Save(Record(Verdict.Unfinished));
        try
        {
            RestoreEarlierTrials();
            Signal(CueKind.Ready);
            for (int timeouts = 0; Choose() is { } search;)
            {
                timeouts = Try(search) ? 0 : timeouts + 1;
                if (timeouts == MostTimeouts)
                {
                    string what = cell is null ? "got no answer" : "had a gap in the spike detector's watch";
                    throw new RunEndedException($"Stopped in step {planned.Step}: {MostTimeouts} trials in a row {what}.");
                }

                context.Progress(
                    searches.Average(one => one.IsActive || one.Trials == 0 ? (double)one.Trials / design.Method.Stop.Cap : 1)
                );
            }
        }
        catch (RunEndedException)
        {
            context.Save(Record(Verdict.Fault));
            throw;
        }
        finally
        {
            Signal(CueKind.Finished);
        }

        var record = Record(Verdict.Pass);
        return
            record.Measurements.Any(m => m.Status == MeasurementStatus.Fail)
            || context.Store.Presentations(context.Run.RunId, planned.Step).Any(one => one.HasUnmeasuredLight)
            || searches.Any(one => one.Record.Result == ThresholdStatus.NoThreshold)
            ? record with
            {
                Verdict = Verdict.Fail,
            }
            : record;
    }

    private void RestoreEarlierTrials()
    {
        var trials = context.Store.Trials(context.Run.RunId);
        attempt = trials.Count;
        foreach (var trial in trials.Where(trial => trial.Step == planned.Step))
        {
            var search = searches[trial.Condition];
            Presenter.CountEarlierLight(search, trial);
            if (trial.Status == TrialStatus.Begun)
            {
                Save(trial with { Status = TrialStatus.Void });
            }
            else if (trial.Status == TrialStatus.Answered)
            {
                Learn(search, trial);
            }
        }
    }

    /// <summary>At random among those that have had the fewest trials, so each round holds every condition once.</summary>
    private ThresholdSearch? Choose()
    {
        var due = searches.Where(one => one.IsActive).GroupBy(one => one.TrialsSoFar).MinBy(group => group.Key)?.ToArray();
        return due?[(int)(random.Uniform(searches.Sum(one => one.Trials)) * due.Length)];
    }

    /// <summary>False if it got no answer in time.</summary>
    private bool Try(ThresholdSearch search)
    {
        // Choosing a level takes longer than choosing a catch trial. So the choice is made during the rest, which
        // ends at a fixed time.
        bool? testFirst = design.Question == Question.Brighter ? search.IndexedRandom[1].Uniform(search.Trials) < 0.5 : null;
        var (asked, intervals) = Presenter.Review(search, search.Next(), testFirst);
        Presenter.WaitFor(design.Rest);
        HoldIfPaused();
        var trial = new TrialRecord(
            planned.Step,
            ++attempt,
            searches.IndexOf(search),
            search.Trials + 1,
            TrialStatus.Begun,
            context.Calendar.GetUtcNow(),
            asked,
            [.. intervals.Select(interval => interval.Record.Step)]
        )
        {
            TestFirst = testFirst,
        };
        Save(trial);
        try
        {
            cell?.Listen(trial.Blank);
            Save(trial = Ask(search, trial, Presenter.Show(intervals, Signal)));
        }
        catch (RunEndedException)
        {
            Save(trial with { Status = TrialStatus.Void });
            throw;
        }

        Signal(trial.Yes is null ? CueKind.TimedOut : CueKind.Acknowledged);
        Presenter.Mark();
        if (trial.Yes is not null)
        {
            Learn(search, trial);
        }

        return trial.Yes is not null;
    }

    private TrialRecord Ask(ThresholdSearch search, TrialRecord trial, PresentedInterval[] shown)
    {
        var (test, standard) = trial.TestFirst is false ? (shown[1], shown[0]) : (shown[0], shown.ElementAtOrDefault(1));
        var variable = design.Varied.Variable;
        trial = trial with
        {
            Level = trial.Blank ? null : test.Delivered(variable),
            Measured = trial.Blank
                ? null
                : PresentedInterval.MeasurementOf(test.Record, variable) is { Status: not MeasurementStatus.NotMeasured },
        };
        if (cell is not null)
        {
            return cell.Answer(search, trial);
        }

        if (observer is not null)
        {
            double chance = observer.ChanceOfYes(trial.Blank && !design.Varied.Falls ? null : test, standard);
            return trial with { Status = TrialStatus.Answered, Yes = search.IndexedRandom[2].Uniform(search.Trials) < chance };
        }

        Signal(CueKind.Answer);
        if (person!.AwaitReply(context.Protocol.Participant.Timeout, context.Cancel) is not { } reply)
        {
            context.EnsureNotStopped();
            return trial with { Status = TrialStatus.TimedOut };
        }

        // With two intervals, "yes" is to choose the one that held the varied stimulus.
        var keyForYes = trial.TestFirst is false ? ParticipantKey.NoOrSecond : ParticipantKey.YesOrFirst;
        return trial with
        {
            Status = TrialStatus.Answered,
            Yes = reply.Key == keyForYes,
            ReactionMs = Math.Round(reply.Reaction.TotalMilliseconds, 1),
        };
    }

    private void Learn(ThresholdSearch search, TrialRecord trial)
    {
        search.Unmeasured += trial.Measured is false ? 1 : 0;
        search.Learn(trial.Level, trial.Yes!.Value);
        context.Watcher.Tried(trial, () => search.Running);
    }

    private void HoldIfPaused()
    {
        while (person is { IsPaused: true })
        {
            Signal(CueKind.Paused);
            person.AwaitResume(context.Cancel);
            context.EnsureNotStopped();
            Signal(CueKind.Resumed);
            Presenter.Mark();
            Presenter.WaitFor(design.Rest);
        }
    }

    private void Signal(CueKind kind) => person?.Signal(new Cue(kind, attempt, design.Question));

    private void Save(TrialRecord trial) => context.Store.SaveTrial(context.Run.RunId, trial);

    private StepRecord Record(Verdict verdict)
    {
        var procedure = planned.Procedure! with
        {
            Responses = cell?.Name ?? person?.Name ?? ProcedureRecord.Simulated,
            Conditions = [.. searches.Select(one => one.Record with { ObserverThreshold = observer?.ThresholdFor(one) })],
        };
        return Presentations.Sum(planned, context.Store.Presentations(context.Run.RunId, planned.Step)) with
        {
            Verdict = verdict,
            Procedure = procedure,
            Summary = verdict == Verdict.Unfinished ? planned.Summary : ProcedureWording.Outcome(procedure),
        };
    }
}

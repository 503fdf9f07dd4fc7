using RetinaHil.Controller.Protocols.Psychophysics;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Reports.Psychophysics;
using RetinaHil.Models.Psychophysics;

namespace RetinaHil.Controller.Experiments.Psychophysics;

/// <summary>
/// The trials of one procedure, each on the disk before the next. It first takes in any that the run already has.
/// </summary>
/// <param name="observer">Null if a person answers.</param>
internal sealed class Sitting(
    Design design,
    List<Inquiry> inquiries,
    StepRecord planned,
    Stage stage,
    SimulatedObserver? observer,
    Dice dice
)
{
    /// <summary>So many in a row mean that nobody is answering, and nobody should be stimulated.</summary>
    private const int MostTimeouts = 3;

    private readonly Responder? person = observer is null ? stage.Participant : null;
    private readonly Presenter presenter = new(design, inquiries, stage, observer is null ? stage.Participant : null);
    private int attempt;

    public StepRecord Run()
    {
        stage.Save(Record(Verdict.Unfinished));
        try
        {
            Recall();
            Signal(CueKind.Ready);
            for (int timeouts = 0; Choose() is { } inquiry;)
            {
                timeouts = Try(inquiry) ? 0 : timeouts + 1;
                if (timeouts == MostTimeouts)
                {
                    throw new RunEndedException($"Stopped in step {planned.Step}: {MostTimeouts} trials in a row got no answer.");
                }

                stage.Progress(
                    inquiries.Average(one => one.IsActive || one.Trials == 0 ? (double)one.Trials / design.Method.Stop.Cap : 1)
                );
            }
        }
        catch (RunEndedException)
        {
            stage.Save(Record(Verdict.Fault));
            throw;
        }
        finally
        {
            Signal(CueKind.Finished);
        }

        var record = Record(Verdict.Pass);
        return
            record.Measurements.Any(m => m.Status == MeasurementStatus.Fail)
            || inquiries.Any(one => one.Record.Result == Result.NoThreshold)
            ? record with
            {
                Verdict = Verdict.Fail,
            }
            : record;
    }

    private void Recall()
    {
        var trials = stage.Store.Trials(stage.Run.RunId);
        attempt = trials.Count;
        foreach (var trial in trials.Where(trial => trial.Step == planned.Step))
        {
            var inquiry = inquiries[trial.Condition];
            presenter.Recall(inquiry, trial);
            if (trial.Status == TrialStatus.Begun)
            {
                Save(trial with { Status = TrialStatus.Void });
            }
            else if (trial.Status == TrialStatus.Answered)
            {
                Learn(inquiry, trial);
            }
        }
    }

    /// <summary>At random among those that have had the fewest trials, so each round holds every condition once.</summary>
    private Inquiry? Choose()
    {
        var due = inquiries.Where(one => one.IsActive).GroupBy(one => one.TrialsSoFar).MinBy(group => group.Key)?.ToArray();
        return due?[(int)(dice.Uniform(inquiries.Sum(one => one.Trials)) * due.Length)];
    }

    /// <summary>False if it got no answer in time.</summary>
    private bool Try(Inquiry inquiry)
    {
        // Choosing a level takes longer than choosing a blank, so it is done inside the rest, which ends at a fixed moment.
        bool? testFirst = design.Question == Question.Brighter ? inquiry.Dice[1].Uniform(inquiry.Trials) < 0.5 : null;
        var (asked, intervals) = presenter.Review(inquiry, inquiry.Next(), testFirst);
        presenter.WaitFor(design.Rest);
        HoldIfPaused();
        var trial = new TrialRecord(
            planned.Step,
            ++attempt,
            inquiries.IndexOf(inquiry),
            inquiry.Trials + 1,
            TrialStatus.Begun,
            stage.Calendar.GetUtcNow(),
            asked,
            [.. intervals.Select(interval => interval.Record.Step)]
        )
        {
            TestFirst = testFirst,
        };
        Save(trial);
        try
        {
            Save(trial = Ask(inquiry, trial, presenter.Show(intervals, Signal)));
        }
        catch (RunEndedException)
        {
            Save(trial with { Status = TrialStatus.Void });
            throw;
        }

        Signal(trial.Yes is null ? CueKind.TimedOut : CueKind.Acknowledged);
        presenter.Mark();
        if (trial.Yes is not null)
        {
            Learn(inquiry, trial);
        }

        return trial.Yes is not null;
    }

    private TrialRecord Ask(Inquiry inquiry, TrialRecord trial, Shown[] shown)
    {
        var (test, standard) = trial.TestFirst is false ? (shown[1], shown[0]) : (shown[0], shown.ElementAtOrDefault(1));
        var variable = design.Varied.Variable;
        trial = trial with
        {
            Level = trial.Blank ? null : test.Delivered(variable),
            Measured = trial.Blank
                ? null
                : Shown.MeasurementOf(test.Record, variable) is { Status: not MeasurementStatus.NotMeasured },
        };
        if (observer is not null)
        {
            double chance = observer.ChanceOfYes(trial.Blank && !design.Varied.Falls ? null : test, standard);
            return trial with { Status = TrialStatus.Answered, Yes = inquiry.Dice[2].Uniform(inquiry.Trials) < chance };
        }

        Signal(CueKind.Answer);
        if (person!.AwaitReply(stage.Protocol.Participant.Timeout, stage.Cancel) is not { } reply)
        {
            stage.EnsureNotStopped();
            return trial with { Status = TrialStatus.TimedOut };
        }

        return trial with
        {
            Status = TrialStatus.Answered,
            Yes = reply.Button == Button.One == (trial.TestFirst ?? true),
            ReactionMs = Math.Round(reply.Reaction.TotalMilliseconds, 1),
        };
    }

    private void Learn(Inquiry inquiry, TrialRecord trial)
    {
        inquiry.Unmeasured += trial.Measured is false ? 1 : 0;
        inquiry.Learn(trial.Level, trial.Yes!.Value);
        stage.Watcher.Tried(trial, () => inquiry.Running);
    }

    private void HoldIfPaused()
    {
        while (person is { IsPaused: true })
        {
            Signal(CueKind.Paused);
            person.AwaitResume(stage.Cancel);
            stage.EnsureNotStopped();
            Signal(CueKind.Resumed);
            presenter.Mark();
            presenter.WaitFor(design.Rest);
        }
    }

    private void Signal(CueKind kind) => person?.Signal(new Cue(kind, attempt, design.Question));

    private void Save(TrialRecord trial) => stage.Store.SaveTrial(stage.Run.RunId, trial);

    private StepRecord Record(Verdict verdict)
    {
        var procedure = planned.Procedure! with
        {
            Responses = person?.Name ?? ProcedureRecord.Simulated,
            Conditions = [.. inquiries.Select(one => one.Record with { ObserverThreshold = observer?.ThresholdFor(one) })],
        };
        return Presentations.Sum(planned, stage.Store.Presentations(stage.Run.RunId, planned.Step)) with
        {
            Verdict = verdict,
            Procedure = procedure,
            Summary = verdict == Verdict.Unfinished ? planned.Summary : ProcedureWording.Outcome(procedure),
        };
    }
}

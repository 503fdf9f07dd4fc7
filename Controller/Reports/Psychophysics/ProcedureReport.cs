using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using RetinaHil.Controller.Store;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Fits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Reports.Psychophysics;

/// <summary>The part of a run's report that is about its procedures, as HTML.</summary>
internal static class ProcedureReport
{
    /// <summary>Every condition has a row. This many in each step also get their two charts, those with warnings first.</summary>
    private const int MaxDetailed = 24;

    public static string? Render(RunRecord run, RunStore store)
    {
        if (run.Steps.All(step => step.Procedure is null))
        {
            return null;
        }

        var trials = store.Trials(run.RunId);
        var answered = trials
            .Where(trial => trial.Status == TrialStatus.Answered)
            .ToLookup(trial => (trial.Step, trial.Condition));
        return Page.Render(
            "procedures.liquid",
            new
            {
                Procedures = run
                    .Steps.Where(step => step.Procedure is not null)
                    .Select(step =>
                        View(
                            step,
                            run,
                            answered,
                            trials.Count(trial => trial.Step == step.Step && trial.Status != TrialStatus.Answered)
                        )
                    ),
                Calibration = run.Calibration.Select(one => new
                {
                    one.Electrode,
                    Theta = Number(one.Theta.Value, 3),
                    Interval = $"{Number(one.Theta.Low, 3)} to {Number(one.Theta.High, 3)}",
                    one.Thresholds,
                }),
                Resumed = run.Resumed.Select(time => $"{time.UtcDateTime:yyyy-MM-dd HH:mm:ss} UTC"),
                ModelCautions = run.Steps.Select(ProcedureWording.ModelCaution).OfType<string>().Distinct(),
                Next = ProcedureWording.Next(run),
            }
        );
    }

    private static object View(StepRecord step, RunRecord run, ILookup<(int, int), TrialRecord> answered, int repeated)
    {
        var procedure = step.Procedure!;
        var (header, rows) = ProcedureWording.Table(procedure);
        return new
        {
            Title = Title(step),
            Heading = ProcedureWording.Heading(step)
                + (repeated > 0 ? $" {Count(repeated, "attempt")} got no answer or were void." : ""),
            procedure.SimulatedObserver,
            Header = header,
            Rows = rows,
            Findings = SpikeWording.Findings(procedure),
            Warnings = ProcedureWording.Warnings(procedure),
            Charts = new[]
            {
                ThresholdCharts.ArrayMap(procedure, run.Bench.Electrodes),
                ThresholdCharts.Curve(procedure, run),
                ThresholdCharts.AgainstModel(procedure, run),
            }.OfType<Chart>(),
            Conditions = procedure
                .Conditions.Select((condition, i) => (Condition: condition, Index: i, Trials: answered[(step.Step, i)].ToArray()))
                .Where(one => one.Trials.Any(trial => !trial.Blank))
                .OrderBy(one => one.Condition is { Result: ThresholdStatus.Found, Warnings: [] })
                .Take(MaxDetailed)
                .OrderBy(one => one.Index)
                .Select(one => Detail(procedure, one.Condition, one.Trials)),
        };
    }

    private static object Detail(ProcedureRecord procedure, ConditionRecord condition, TrialRecord[] trials)
    {
        double InvertIfFalling(double level) => procedure.Question == Question.Flickers ? 1 / level : level;
        var words = procedure.Question switch
        {
            Question.Flickers => (Yes: "flickering", No: "steady"),
            Question.Brighter => (Yes: "brighter", No: "dimmer"),
            Question.Fires => (Yes: "with a spike", No: "without"),
            _ => (Yes: "seen", No: "not seen"),
        };
        double[] times = [.. trials.Select(trial => trial.ReactionMs).OfType<double>().Order()];
        double[] latencies = [.. trials.Where(trial => !trial.Blank).SelectMany(trial => trial.SpikesMs?.Take(1) ?? []).Order()];
        string axis = ThresholdCharts.Axis(procedure);
        return new
        {
            Title = $"{condition.Label}: {ProcedureWording.Found(condition, procedure.Unit)}",
            Fit = (condition is { Curve: { } curve, Goodness: { } goodness } ? FitWording.Describe(curve, goodness) : "")
                + (condition.Ending is { } ending ? $" Ended by: {Words(ending)}." : "")
                + (times.Length > 0 ? $" Median reaction time: {times[times.Length / 2]:F0} ms." : "")
                + (latencies.Length > 0 ? $" Median latency: {SpikeWording.Latency(latencies[latencies.Length / 2])}." : ""),
            Charts = new[]
            {
                PsychometricCharts.Staircase(trials, condition, axis, words),
                PsychometricCharts.Function(
                    Pool.Of(
                        trials.Select(trial => new Answer(
                            trial.Level is { } level ? InvertIfFalling(level) : null,
                            trial.Yes!.Value
                        ))
                    ),
                    condition.Curve,
                    condition.Ci95 is [var low, var high] ? (low ?? condition.Lowest, high ?? condition.Highest) : null,
                    InvertIfFalling,
                    axis,
                    words.Yes
                ),
            },
        };
    }
}

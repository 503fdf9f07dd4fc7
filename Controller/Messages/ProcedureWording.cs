using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>Procedures in words, the same on the terminal and in the report.</summary>
internal static class ProcedureWording
{
    public static string Level(double value, string unit) =>
        unit switch
        {
            "mW/mm2" => LightWording.Irradiance(value, 3),
            "us" when value >= 1000 => Amount(value / 1000, "ms", 3),
            _ => Amount(value, unit, 3),
        };

    public static string Noun(ProcedureRecord procedure) =>
        procedure.Question switch
        {
            Question.Flickers => "fusion rate",
            Question.Brighter => "matching level",
            _ => "threshold",
        };

    public static string Plan(ProcedureRecord procedure, int cap) =>
        $"{Count(procedure.Conditions.Length, Noun(procedure))} by {Json.Word(procedure.Method)}, up to {cap} trials each";

    public static string Outcome(ProcedureRecord procedure) =>
        $"Found {procedure.Conditions.Count(c => c.Result == ThresholdStatus.Found)} "
        + $"of {Count(procedure.Conditions.Length, Noun(procedure))} "
        + $"in {Count(procedure.Conditions.Sum(c => c.Trials), "trial")}";

    public static string Heading(StepRecord step)
    {
        var procedure = step.Procedure!;
        string model = procedure.Question == Question.Fires ? "cell" : "observer";
        string who = procedure.SimulatedObserver
            ? $"A SIMULATED {model} answered"
            : $"Answers came from the {procedure.Responses}";
        string name = step.Name == $"step {step.Group}" ? "" : $", {step.Name}";
        string participant = procedure.Participant is { } code ? $", as {code}" : "";
        string answers = procedure.Responses is null ? "" : $" {who}{participant}.";
        return $"Step {step.Step}{name}: {Json.Word(procedure.Method)} on {Words(procedure.Vary)}.{answers}";
    }

    public static string Found(ConditionRecord condition, string unit) =>
        condition.Result switch
        {
            ThresholdStatus.Found => Level(condition.Threshold!.Value, unit),
            ThresholdStatus.AboveSafeLimit => "above the safe limit",
            ThresholdStatus.BelowSafeLimit => "below the safe levels",
            ThresholdStatus.AboveRange => "above the range",
            ThresholdStatus.BelowRange => "below the range",
            ThresholdStatus.NoThreshold => "none",
            var other => Words(other),
        };

    /// <summary>One row for each condition. A column that would be empty is left out.</summary>
    public static (string[] Header, string[][] Rows) Table(ProcedureRecord procedure)
    {
        string Maybe(double? level) => level is { } given ? Level(given, procedure.Unit) : "";
        string End(double? level) => level is { } given ? Level(given, procedure.Unit) : "the edge";
        static string SafetyMark(ConditionRecord condition) => condition.HighestIsSafeLimit ? " (safety)" : "";
        (string Name, Func<ConditionRecord, string> Cell)[] columns =
        [
            ("Condition", c => c.Label),
            (char.ToUpperInvariant(Noun(procedure)[0]) + Noun(procedure)[1..], c =>
                procedure.Responses is null ? "" : Found(c, procedure.Unit)
            ),
            ("95 % interval", c => c.Ci95 is [var low, var high] ? $"{End(low)} to {End(high)}" : ""),
            ("Standard", c => c.Standard is null ? "" : $"{Maybe(c.Standard)} at {c.StandardRate}"),
            ("Predicted", c => Maybe(c.Predicted)),
            ("Observer's own", c => Maybe(c.ObserverThreshold)),
            ("Window", c => SpikeWording.Window(c.Spikes)),
            ("Model's latency", c => SpikeWording.Latency(c.Spikes?.ModelLatencyMs)),
            ("Trials", c => c.Trials > 0 ? $"{c.Trials}" : ""),
            ("False alarms", c => c.Blanks > 0 ? $"{c.FalseAlarms} of {c.Blanks}" : ""),
            ("Levels allowed", c => c.Highest > 0 ? $"{Maybe(c.Lowest)} to {Maybe(c.Highest)}{SafetyMark(c)}" : "none"),
        ];
        columns = [.. columns.Where(column => procedure.Conditions.Any(c => column.Cell(c).Length > 0))];
        return (
            [.. columns.Select(column => column.Name)],
            [.. procedure.Conditions.Select(c => columns.Select(column => column.Cell(c)).ToArray())]
        );
    }

    /// <summary>Each once, with the conditions that it is about.</summary>
    public static IEnumerable<string> Warnings(ProcedureRecord procedure) =>
        from condition in procedure.Conditions
        from warning in condition.Warnings.Concat(SpikeWording.Warnings(condition)).Concat(
            condition.Result == ThresholdStatus.NoThreshold
                ? ["The answers do not follow the level, so there is no threshold."]
                : []
        )
        group condition.Label.Replace(",", "") by warning into labels
        select $"{Shortlist([.. labels])}: {labels.Key}";

    public static IEnumerable<string> Next(RunRecord run)
    {
        if (run.ParticipantFile is { } file)
        {
            yield return $"For later runs and 'optimize': --calibration {file}";
        }

        if (
            run.Verdict is Verdict.Fault or Verdict.Interrupted
            && run.Steps.Any(step => step.Procedure is not null && step.IsLeft)
        )
        {
            string folder = Path.GetDirectoryName(Path.GetDirectoryName(run.Report)) is { } known ? $" --out \"{known}\"" : "";
            yield return $"To go on from the next trial: retinahil resume {run.RunId} --arm{folder}";
        }
    }

    /// <summary>The variant's caution, for a procedure of current that a participant answers.</summary>
    public static string? ModelCaution(StepRecord step) =>
        step.Procedure is { Question: not Question.Fires, Conditions: [{ Electrode: not null }, ..] } procedure
            ? Wording.Caution(procedure.Variant)
            : null;
}

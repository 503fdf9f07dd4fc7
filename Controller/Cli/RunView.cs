using RetinaHil.Controller.Cli.Psychophysics;
using RetinaHil.Controller.Cli.Shell;
using RetinaHil.Controller.Messages;
using RetinaHil.Controller.Records;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Cli;

/// <summary>Shows a run on the terminal.</summary>
internal static class RunView
{
    private const int MaxRows = 40,
        MaxProblems = 24;

    public static void Show(RunRecord run, Terminal terminal, bool json, bool detailed)
    {
        if (json)
        {
            terminal.Json(run);
            return;
        }

        terminal.Line($"{run.Protocol.Name}  (run {run.RunId}{(run.Serial is null ? "" : $", serial number {run.Serial}")})");
        terminal.Line(
            $"Bench: {run.Bench.Name} ({Devices(run.Bench)}), {run.Bench.Array}{(run.Simulated ? ", SIMULATED" : "")}. "
                + $"Limits: {run.LimitProfile}. Bench time: {Amount(run.BenchTimeS, "s", 3)}."
        );
        if (run.Bench.ArrayAssumed)
        {
            terminal.Line(AssumedArray(run.Bench.Array));
        }

        StepRecord[] shown = detailed ? [.. run.Steps] : Select(run.Steps);
        string[] Row(params string[] cells) => run.Bench.Stimulator is null ? [.. cells[..4], .. cells[5..]] : cells;
        if (run.Steps.Any(step => step.Test is null))
        {
            terminal.Table(
                Row("#", "Step", "Closest limit", "Measurements", "Threshold", "Predicted", "Verdict"),
                shown
                    .Select(step =>
                        new[]
                        {
                            $"{step.Step}",
                            Title(step),
                            Closest(step),
                            Tally(step),
                            step.Predictions is [var only] ? Threshold(only) : "",
                            Percepts(step),
                            Words(step.Verdict),
                        }
                    )
                    .Select(Row)
            );
        }

        DatasheetView.Show(shown, terminal, detailed);
        if (shown.Length < run.Steps.Length)
        {
            terminal.Line($"… and {Count(run.Steps.Length - shown.Length, "more step")}; see the report.");
        }

        ProcedureView.Show(shown, terminal);
        if (detailed)
        {
            ShowMeasurements(run, terminal);
            TotalsView.Show(run.Totals ?? new([], null, []), terminal);
        }

        foreach (
            string note in StepCells
                .Lines(shown)
                .Concat(Preparation(run))
                .Concat(LightCalibrationWording.Lines(run))
                .Concat(LightWording.Models(run))
                .Concat(Bases(run))
                .Concat(Caveats(run))
                .Concat(ProcedureWording.Next(run))
        )
        {
            terminal.Line(note);
        }

        ShowNotes(run.Steps, terminal, detailed ? int.MaxValue : MaxProblems);
        terminal.Conclude(Words(run.Verdict), run.Verdict == Verdict.Pass, Summary(run));
        if (run.Report is not null)
        {
            terminal.Line($"Report: {run.Report}");
        }
    }

    /// <summary>Selects the most important steps of a long protocol, and keeps their order.</summary>
    public static StepRecord[] Select(IEnumerable<StepRecord> steps) =>
        [.. steps.OrderBy(Urgency).Take(MaxRows).OrderBy(step => step.Step)];

    /// <summary>Shows waivers, rounding errors of 1 % or more, and every problem.</summary>
    public static void ShowNotes(IReadOnlyList<StepRecord> steps, Terminal terminal, int most)
    {
        foreach (var waived in steps.Where(step => step.CffWaiver is not null).GroupBy(step => step.CffWaiver))
        {
            terminal.Line($"CFF rule waived in {Count(waived.Count(), "step")}: {waived.Key}");
        }

        string[] problems =
        [
            .. from step in steps.OrderBy(Urgency)
            let rounded = step.Light is { Notes.IsEmpty: false }
                || step.Trains.Any(train => train.Rounding is not { CurrentPercent: < 1, WidthPercent: < 1, RatePercent: < 1 })
            from problem in Problems(step).Concat(rounded ? [Rounding(step)!] : [])
            select steps.Count > 1 ? $"Step {step.Step}: {problem}" : problem,
        ];
        Array.ForEach(problems[..Math.Min(most, problems.Length)], problem => terminal.Line($"  - {problem}"));
        if (problems.Length > most)
        {
            terminal.Line($"  … and {problems.Length - most} more; 'retinahil runs show' lists them all.");
        }
    }

    private static IEnumerable<string> Caveats(RunRecord run) =>
        from step in run.Steps
        from note in step
            .Predictions.Select(p => p.Note)
            .Append(ProcedureWording.ModelCaution(step))
            .Append(step.Delivery.Note)
            .Concat(step.Light?.Response?.Notes ?? [])
            .OfType<string>()
            .Distinct()
        group $"{step.Step}" by note into steps
        select $"{(steps.Count() > 1 ? "Steps" : "Step")} {Shortlist([.. steps])}: {steps.Key}";

    private static void ShowMeasurements(RunRecord run, Terminal terminal)
    {
        foreach (var step in run.Steps.Where(step => !step.Measurements.IsEmpty))
        {
            terminal.Line($"Step {step.Step}. {string.Join("; ", Stimulus(step).DefaultIfEmpty(Title(step)))}. {Delivery(step)}");
            terminal.Table(
                ["Electrode", "Quantity", "Expected", "Measured", "Tolerance", "Result"],
                step.Measurements.Select(m =>
                    new[]
                    {
                        m.Electrode,
                        Name(m),
                        Value(m, m.Expected),
                        m.Measured is { } value ? Value(m, value) : "",
                        "±" + Value(m, m.Tolerance, 2),
                        Words(m.Status),
                    }
                )
            );
        }
    }
}

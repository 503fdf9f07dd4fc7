using RetinaHil.Controller.Records;
using RetinaHil.Models.Cells.Studies;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>What a procedure whose observer is a cell has found, in words.</summary>
internal static class SpikeWording
{
    public static string Latency(double? milliseconds) => milliseconds is { } ms ? Amount(ms, "ms", 3) : "";

    public static string Window(SpikeRecord? spikes) =>
        spikes is null ? "" : $"{Number(spikes.FromMs, 3)} to {Latency(spikes.ToMs)}";

    /// <summary>
    /// Sentences on the detector, the catch trials and the strength-duration curve. None for a person's answers.
    /// </summary>
    public static IEnumerable<string> Findings(ProcedureRecord procedure)
    {
        ConditionRecord[] conditions = [.. procedure.Conditions.Where(condition => condition.Spikes is not null)];
        return conditions.Length == 0
            ? []
            : new[] { Blindness(conditions), Spontaneous(conditions) }.Concat(StrengthDuration(conditions)).OfType<string>();
    }

    public static IEnumerable<string> Warnings(ConditionRecord condition)
    {
        if (condition.Spikes is { ModelLatencyMs: { } latencyMs } spikes && !spikes.Holds(latencyMs))
        {
            yield return "The model cell's spike falls outside the window, so what is measured is not the predicted threshold.";
        }

        foreach (string note in condition.Spikes?.ModelNotes ?? [])
        {
            yield return $"Model cell: {note.TrimEnd('.')}.";
        }
    }

    private static string Blindness(ConditionRecord[] conditions)
    {
        var (least, most) = (conditions.Min(c => c.Spikes!.BlindUntilMs), conditions.Max(c => c.Spikes!.BlindUntilMs));
        if (most == 0)
        {
            return "The bench names no spike detector, so no latency is hidden. A real one is blind during the pulse's artefact.";
        }

        string until = least == most ? Latency(most) : $"{Number(least, 3)} to {Latency(most)}, by the pulse's length";
        return $"The detector cannot see latencies below {until}, counted from the start of the pulse. "
            + "Directly evoked spikes come within about 1 ms (Jepson et al. 2013), so a threshold here may be that of a later response.";
    }

    /// <summary>For a Poisson process, the share of windows without a spike is exp(−rate × window).</summary>
    private static string? Spontaneous(ConditionRecord[] conditions)
    {
        var (trials, fired) = (conditions.Sum(c => c.Blanks), conditions.Sum(c => c.FalseAlarms));
        if (trials == 0)
        {
            return conditions.Any(c => c.Trials > 0) ? "Without catch trials, spontaneous firing was not measured." : null;
        }

        double windowS = conditions.Sum(c => c.Blanks * (c.Spikes!.ToMs - c.Spikes.FromMs)) / trials / 1000;
        string rate = fired switch
        {
            // With none in n trials, 3 / n is the upper end of the 95 % interval.
            0 => $"below {Amount(3.0 / trials / windowS, "Hz", 2)}",
            _ when fired == trials => "too fast to measure in this window",
            _ => $"about {Amount(-Math.Log(1 - (double)fired / trials) / windowS, "Hz", 2)}",
        };
        return $"Spontaneous firing is {rate}: {fired} of {Count(trials, "catch trial")} had a spike. The thresholds allow for it.";
    }

    private static IEnumerable<string> StrengthDuration(ConditionRecord[] conditions)
    {
        var curves = conditions.GroupBy(c => string.Join(", ", c.Parameters.Where(p => p.Key != "phase").Select(p => p.Value)));
        foreach (var curve in curves)
        {
            string[] fits =
            [
                .. new[] { Weiss("measured", curve, c => c.Threshold), Weiss("model", curve, c => c.Predicted) }.OfType<string>(),
            ];
            if (fits.Length > 0)
            {
                yield return $"Strength-duration by Weiss's law{(curve.Key.Length > 0 ? $" ({curve.Key})" : "")}: {string.Join("; ", fits)}.";
            }
        }
    }

    private static string? Weiss(string name, IEnumerable<ConditionRecord> curve, Func<ConditionRecord, double?> thresholdUa)
    {
        ConditionRecord[] known = [.. curve.Where(c => thresholdUa(c) is not null)];
        var fit = WeissFit.Of(
            WeissMethod.LogCurrent,
            [.. known.Select(c => c.Spikes!.PhaseMs)],
            [.. known.Select(c => thresholdUa(c)!.Value)]
        );
        return fit is null ? null : $"{name} rheobase {Amount(fit.RheobaseUa, "uA", 3)} and chronaxie {Latency(fit.ChronaxieMs)}";
    }
}

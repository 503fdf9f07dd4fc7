using RetinaHil.Controller.Records;
using RetinaHil.Models.Fits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Messages;

/// <summary>The results of bench tests in words, for the terminal, the datasheet and JUnit alike.</summary>
internal static class TestWording
{
    /// <summary>A value with a suitable SI prefix.</summary>
    /// <param name="like">If given, this value chooses the prefix.</param>
    public static string Figure(double value, string unit, int digits = 3, double? like = null)
    {
        double size = Math.Abs(like ?? value);
        var (factor, shown) = (unit, size) switch
        {
            ("ohm", >= 1e9) => (1e-9, "GΩ"),
            ("ohm", >= 1e6) => (1e-6, "MΩ"),
            ("ohm", >= 1e3) => (1e-3, "kΩ"),
            ("ohm", _) => (1, "Ω"),
            ("uA", < 1) => (1e3, "nA"),
            ("us", >= 1e6) => (1e-6, "s"),
            ("us", >= 1e3) => (1e-3, "ms"),
            ("V", < 1) => (1e3, "mV"),
            ("nF", >= 1e3) => (1e-3, "uF"),
            ("nF", < 1) => (1e3, "pF"),
            _ => (1.0, unit),
        };
        return Amount(Math.Round(value * factor, 5), shown, digits);
    }

    public static string Name(string quantity, string? condition = null) =>
        quantity switch
        {
            "inl" or "dnl" => quantity.ToUpperInvariant(),
            "emc" => "Emc",
            "ema" => "Ema",
            "net_dc" => "net DC",
            "impedance" => "impedance at 1 kHz",
            _ => quantity.Replace('_', ' '),
        } + (condition is null ? "" : $" ({condition})");

    public static string Name(ResultRecord result) => Name(result.Quantity, result.Condition);

    public static string Limits(ResultRecord r) =>
        (r.Min, r.Max) switch
        {
            ({ } min, { } max) when min == -max => $"±{Figure(max, r.Unit, 6)}",
            ({ } min, { } max) => $"{Figure(min, r.Unit, 6)} to {Figure(max, r.Unit, 6)}",
            ({ } min, null) => $"≥ {Figure(min, r.Unit, 6)}",
            (null, { } max) => $"≤ {Figure(max, r.Unit, 6)}",
            _ => "",
        };

    /// <summary>The value, rounded to the precision of its interval.</summary>
    public static string Value(ResultRecord r)
    {
        if (r is not { Value: { } value, Low: { } low, High: { } high })
        {
            return r.State?.Replace('-', ' ') ?? (r.Low is { } least ? $"> {Figure(least, r.Unit)}" : "");
        }

        double half = (high - low) / 2;
        double grain = half > 0 ? Math.Pow(10, Math.Floor(Math.Log10(half)) - 1) : 1e-3;
        return Figure(Math.Round(value / grain) * grain, r.Unit, 4, Math.Max(Math.Abs(value), half));
    }

    public static string Interval(ResultRecord r)
    {
        if (r is not { Value: { } value, Low: { } low, High: { } high } || high <= low)
        {
            return "";
        }

        bool isSymmetric = Math.Abs(high + low - 2 * value) < 0.1 * (high - low);
        return isSymmetric
            ? $"± {Figure((high - low) / 2, r.Unit, 2, Math.Max(Math.Abs(value), (high - low) / 2))}"
            : $"({Figure(low, r.Unit, 4)} to {Figure(high, r.Unit, 4)})";
    }

    public static string Reading(ResultRecord result) => $"{Value(result)} {Interval(result)}".Trim();

    public static string Problem(ResultRecord r)
    {
        string note = r.Note is null ? "" : $"; {r.Note}";
        if (r.Low is null)
        {
            return $"{r.Subject}: {Name(r)} was not measured: {r.Note}.";
        }

        if (r.Status == ResultStatus.Fail)
        {
            return $"{r.Subject}: {Name(r)} is {Reading(r)}, and the limit is {Limits(r)}{note}.";
        }

        return $"{r.Subject}: {Name(r)} is {Reading(r)}, which this bench cannot tell from the limit of {Limits(r)}{note}.";
    }

    /// <summary>Failures first. What went unmeasured because of a bad connection is not said again.</summary>
    public static IEnumerable<string> Problems(StepRecord step)
    {
        var results = step.Test?.Results ?? [];
        var explained = results
            .Where(r => r is { Quantity: ResultRecord.Connection, IsUnmet: true })
            .Select(r => (r.Subject, r.Note))
            .ToHashSet();
        return results
            .Where(r => r.IsUnmet && (r.Quantity == ResultRecord.Connection || !explained.Contains((r.Subject, r.Note))))
            .OrderBy(r => r.Status)
            .Select(r => r.Message!);
    }

    public static string Tally(IEnumerable<ResultRecord> results) =>
        string.Join(
            ", ",
            results
                .CountBy(r => r.Status)
                .OrderBy(group => group.Key)
                .Select(group => $"{group.Value} {(group.Key == ResultStatus.NoLimit ? "with no limit" : Words(group.Key))}")
        );

    /// <summary>Null unless the run is bench tests alone, and passed.</summary>
    public static string? Passed(RunRecord run)
    {
        int met = run.Steps.Sum(step => step.Test?.Results.Count(r => r.Status == ResultStatus.Pass) ?? 0);
        if (run.Verdict != Verdict.Pass || run.Steps.Any(step => step.Test is null))
        {
            return null;
        }

        if (met == 0)
        {
            return $"{Count(run.Steps.Length, "test")} ran, but NO LIMIT WAS SET.";
        }

        return $"{Count(run.Steps.Length, "test")} passed, with {Count(met, "result")} within limits.";
    }

    /// <summary>Null unless all the steps that failed are bench tests.</summary>
    public static string? Failed(IReadOnlyList<StepRecord> steps)
    {
        StepRecord[] failed = [.. steps.Where(step => step.Verdict == Verdict.Fail)];
        if (failed.Any(step => step.Test is null))
        {
            return null;
        }

        string Named(StepRecord step)
        {
            if (step.Test!.Results.Any(r => r.Status == ResultStatus.Fail))
            {
                return Title(step);
            }

            bool hasWrongLight = step.Measurements.Any(m => m.Status == MeasurementStatus.Fail);
            return Title(step) + (hasWrongLight ? " (its light was out of tolerance)" : " (not measured)");
        }

        return $"{failed.Length} of {Count(steps.Count(step => step.Test is not null), "test")} did not pass: {Shortlist([.. failed.Select(Named)])}.";
    }

    /// <summary>Null if the sampling is fine enough for the access resistance.</summary>
    public static string? Coarseness(RandlesFit? fit) =>
        fit is { IsCoarse: true }
            ? $"the samples are too far apart to place an edge, which leaves Ra open by {Figure(fit.AccessOhm.Bias, "ohm", 2)} "
                + "either way, and the access voltage, Emc and Ema with it; sample faster"
            : null;
}

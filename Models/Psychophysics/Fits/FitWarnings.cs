namespace RetinaHil.Models.Psychophysics.Fits;

/// <summary>Warnings about a fitted threshold, for any set of answers.</summary>
internal static class FitWarnings
{
    /// <summary>The 5 % point of χ² with one degree of freedom.</summary>
    public const double ClearEvidence = 3.84;

    private const double MostFalseAlarms = 0.2,
        MostLapses = 0.06,
        LeastP = 0.01;

    public const int FewTrials = 20;

    /// <summary>
    /// Whether the answers would be much the same if nothing had been shown.
    /// </summary>
    public static bool IsBaseless(Curve curve, Pool[] pools) =>
        pools.Sum(pool => pool.Trials) >= FewTrials && Bootstrap.Evidence(curve, pools) < 1;

    /// <summary>
    /// Whether a threshold is too doubtful to calibrate anything by. Chance alone gives the lesser warnings now and then.
    /// </summary>
    public static bool AreGrave(Curve curve, Pool[] pools) =>
        pools.Sum(pool => pool.Trials) < FewTrials
        || Bootstrap.Evidence(curve, pools) < ClearEvidence
        || pools is [{ Level: null, Share: > 0.5 }, ..];

    /// <param name="goodness">Null where there is no threshold, and so no curve to judge.</param>
    /// <param name="isPerson">False for a cell, whose false alarms are its spontaneous firing.</param>
    public static IEnumerable<string> Of(Curve curve, Pool[] pools, Goodness? goodness, bool isPerson = true)
    {
        if (pools is [{ Level: null, Share: > MostFalseAlarms, Yes: > 1 } blanks, ..])
        {
            string remedy = isPerson ? "repeat the instructions before going on" : "a shorter window would make it more certain";
            yield return Invariant($"Too many false alarms: yes to {blanks.Yes} of {blanks.Trials} blanks. ")
                + $"The threshold is corrected for them, but {remedy}.";
        }

        if (goodness is not null && curve.Lapses > MostLapses)
        {
            yield return Invariant($"About {100 * curve.Lapses:F0} % of the easiest trials were missed.");
        }

        if (goodness is not null && Bootstrap.Evidence(curve, pools) < ClearEvidence)
        {
            yield return "The answers hardly follow the level: guessing could have given them.";
        }

        if (goodness?.P < LeastP)
        {
            yield return Invariant($"The curve fits the answers poorly (deviance {goodness.Deviance:F1}, p = {goodness.P:F3}).");
        }

        int trials = pools.Sum(pool => pool.Trials);
        if (trials < FewTrials)
        {
            yield return Invariant($"With only {trials} trials the result rests largely on what was assumed beforehand.");
        }
    }
}

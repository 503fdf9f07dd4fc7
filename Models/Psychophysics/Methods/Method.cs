namespace RetinaHil.Models.Psychophysics.Methods;

internal enum MethodKind
{
    /// <summary>Shows levels close to the threshold's posterior mean.</summary>
    Bayes,
    QuestPlus,
    Horsager,
    Staircase,
    Constant,

    /// <summary>Two intervals, one-down one-up, and a cumulative normal. A yes says that the test was the brighter.</summary>
    BrightnessMatch,
}

internal enum Ending
{
    Trials,
    Reversals,
    Interval,

    /// <summary>The hard cap came before the rule was met.</summary>
    Cap,

    /// <summary>The strongest level is clearly too weak, so more of it would tell nothing.</summary>
    OutOfReach,
}

/// <param name="IntervalRatio">
/// Of the high end of the threshold's 95 % interval to the low end. A narrow prior is no result, so it counts from 20
/// trials on.
/// </param>
/// <param name="NeedsAll">Whether every rule that is given must be met, or any one.</param>
internal sealed record StopRule(
    int Cap,
    int? Trials = null,
    int? Reversals = null,
    double? IntervalRatio = null,
    bool NeedsAll = false
)
{
    /// <summary>Trials that show a stimulus.</summary>
    public int? Stimuli { get; init; }

    public static StopRule After(int trials) => new(trials, trials);

    public Ending? Check(int trials, int stimuli, int reversals, Func<double> intervalRatio)
    {
        (Ending Ending, bool? Met)[] rules =
        [
            (
                Ending.Interval,
                IntervalRatio is null ? null : trials >= Fits.FitWarnings.FewTrials && intervalRatio() <= IntervalRatio
            ),
            (Ending.Reversals, Reversals is null ? null : reversals >= Reversals),
            (Ending.Trials, Trials is null ? null : trials >= Trials),
            (Ending.Trials, Stimuli is null ? null : stimuli >= Stimuli),
        ];
        bool met = rules.Any(rule => rule.Met is true) && !(NeedsAll && rules.Any(rule => rule.Met is false));
        if (met)
        {
            return rules.First(rule => rule.Met is true).Ending;
        }

        return trials >= Cap ? Ending.Cap : null;
    }
}

/// <summary>How levels are chosen, and for how long. Counts of trials include the catch trials.</summary>
internal sealed record Method(MethodKind Kind, double BlankShare, StopRule Stop)
{
    public const int MostTrials = 2000;

    public StaircaseRule? Rule { get; init; }

    /// <summary>Those of the method of constant stimuli.</summary>
    public ImmutableArray<double> Levels { get; init; } = [];

    public bool IsBayesian => Kind is MethodKind.Bayes or MethodKind.QuestPlus;

    /// <summary>With no settings changed.</summary>
    public static Method Usual(MethodKind kind) =>
        kind switch
        {
            MethodKind.Horsager => new(kind, 0.5, StopRule.After(125)) { Rule = StaircaseRule.Horsager },
            MethodKind.BrightnessMatch => new(kind, 0, StopRule.After(80)) { Rule = new(1, 1, [0.05], [0.05]) },
            MethodKind.Staircase => new(kind, 0.2, StopRule.After(60)) { Rule = new(1, 1, [0.1], [0.1]) },
            _ => new(kind, 0.2, StopRule.After(60)),
        };
}

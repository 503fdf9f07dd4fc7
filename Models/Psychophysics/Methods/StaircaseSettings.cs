namespace RetinaHil.Models.Psychophysics;

/// <summary>How a <see cref="Staircase"/> chooses its levels.</summary>
public enum StaircaseMethod
{
    /// <summary>Shows levels close to the Bayesian estimate of the threshold, on a grid of about 5 % steps.</summary>
    Bayes,

    /// <summary>QUEST+ (Watson 2017): shows the level whose answer tells most, on a grid of about 10 % steps.</summary>
    QuestPlus,

    /// <summary>One-down one-up, in steps of 0.1 log10. Catch trials do not move it.</summary>
    UpDown,

    /// <summary>
    /// Three-down one-up, in steps of 0.1 log10, where a no to a catch trial counts as right (Horsager et al. 2009).
    /// </summary>
    Horsager,
}

/// <summary>
/// The levels and the method of a <see cref="Staircase"/>. All levels are in one linear unit of your choice, such as µA, in which
/// more is easier to see.
/// </summary>
public sealed record StaircaseSettings
{
    /// <summary>The weakest level that may be shown, above zero.</summary>
    public required double MinLevel { get; init; }

    /// <summary>The strongest level that may be shown, at most a million times <see cref="MinLevel"/>.</summary>
    public required double MaxLevel { get; init; }

    /// <summary>
    /// Your guess of the threshold, between the two limits. The first levels are near it. The Bayesian methods take it as the
    /// middle of a prior with a scale of 0.25 log10.
    /// </summary>
    public required double StartLevel { get; init; }

    /// <summary>The default is <see cref="StaircaseMethod.Bayes"/>.</summary>
    public StaircaseMethod Method { get; init; }

    /// <summary>
    /// From 8 to 2000, catch trials included. Null for the method's own: 125 for Horsager, and 60 for the others.
    /// </summary>
    public int? Trials { get; init; }

    /// <summary>
    /// The share of catch trials, from 0 to 0.8. Null for the method's own: 0.5 for Horsager, and 0.2 for the others.
    /// </summary>
    public double? CatchShare { get; init; }

    /// <summary>
    /// Decides which trials are catch trials. Give each session its own, so that a participant cannot learn them.
    /// </summary>
    public required int Seed { get; init; }
}

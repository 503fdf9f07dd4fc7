using RetinaHil.Models.Psychophysics.Fits;

namespace RetinaHil.Models.Psychophysics;

/// <summary>
/// A psychometric function fitted to answers: yes has the chance γ + (1 − γ − λ) F. Levels are in the unit of the answers.
/// </summary>
public sealed class PsychometricFit
{
    internal const int LeastTrials = 8;
    internal const string Reversed = "Yes gets rarer as the level rises; see Falls, or swap yes and no.";

    /// <summary>
    /// Some level must be seen at least this often, and some level missed at least this often. Otherwise the threshold would be
    /// an extrapolation.
    /// </summary>
    private const double LeastRise = 0.25;

    private static readonly string TooFew = $"A curve needs two levels and {LeastTrials} trials at least";

    /// <param name="pools">On the scale on which yes rises, as the estimate is.</param>
    /// <param name="failure">Why there is no threshold; null if there is one.</param>
    internal PsychometricFit(Pool[] pools, Estimate estimate, Goodness goodness, PsychometricSettings settings, string? failure)
    {
        (Pools, Curve, Goodness) = (pools, estimate.Curve, goodness);
        List<string> warnings = [];
        if (failure is null)
        {
            var (one, other) = (settings.InvertIfFalling(estimate.Low), settings.InvertIfFalling(estimate.High));
            (Threshold, ThresholdLow, ThresholdHigh) = (
                settings.InvertIfFalling(Curve.Threshold),
                Math.Min(one, other),
                Math.Max(one, other)
            );
            if (estimate.Low < pools.Min(pool => pool.Level) || estimate.High > pools[^1].Level)
            {
                warnings.Add("The estimate is at an edge: it, or its interval, reaches beyond the levels tried.");
            }
        }
        else
        {
            warnings.Add($"{failure}.");
        }

        warnings.AddRange(FitWarnings.Of(Curve, pools, failure is null ? goodness : null));
        Warnings = [.. warnings];
    }

    /// <summary>
    /// The level at which F is one half: 50 % seen, after correction for false alarms and lapses. Null if the answers give none,
    /// and then the first warning says why.
    /// </summary>
    public double? Threshold { get; }

    /// <summary>The low end of the threshold's 95 % interval. Null without a threshold.</summary>
    public double? ThresholdLow { get; }

    /// <summary>The high end of the threshold's 95 % interval. Null without a threshold.</summary>
    public double? ThresholdHigh { get; }

    /// <summary>Weibull's exponent, or one over the normal curve's standard deviation. Null without a threshold.</summary>
    public double? Slope => Threshold is null ? null : Curve.Slope;

    /// <summary>γ, the chance of a yes with no stimulus, from 0 to 1.</summary>
    public double FalseAlarmRate => Curve.FalseAlarms;

    /// <summary>λ, the chance of a no to the easiest stimulus, from 0 to 1.</summary>
    public double LapseRate => Curve.Lapses;

    /// <summary>How often answers drawn from the curve itself fit it as badly. Below 0.01, the fit is poor.</summary>
    public double GoodnessP => Goodness.P;

    /// <summary>Sentences on why there is no threshold, or why it may mislead.</summary>
    public ImmutableArray<string> Warnings { get; private set; }

    internal Pool[] Pools { get; }

    internal Curve Curve { get; }

    internal Goodness Goodness { get; }

    /// <summary>Fits by maximum likelihood, with a bootstrap for the interval. The same answers give the same result.</summary>
    /// <param name="answers">Eight trials or more, at two levels or more, in any order.</param>
    /// <param name="settings">Null for a rising Weibull curve with both rates fitted.</param>
    /// <param name="cancel">Stops the fit.</param>
    /// <exception cref="ArgumentException">There are too few trials or levels, or a level does not suit the curve.</exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public static PsychometricFit Of(
        IEnumerable<Answer> answers,
        PsychometricSettings? settings = null,
        CancellationToken cancel = default
    )
    {
        ArgumentNullException.ThrowIfNull(answers);
        settings ??= new();
        var pools = Pool.Of(answers);
        foreach (double level in LevelsOf(pools))
        {
            if (!double.IsFinite(level) || (settings.Shape == CurveShape.Weibull && level <= 0))
            {
                throw new ArgumentException(
                    Invariant($"a level is {level}; it must be finite, above zero for Weibull, or null for a catch trial"),
                    nameof(answers)
                );
            }
        }

        return AreTooFew(pools) ? throw new ArgumentException(TooFew, nameof(answers)) : OfPools(pools, settings, cancel);
    }

    /// <summary>Too few answers give a fit with no threshold, so that one thin group does not stop a whole table.</summary>
    internal static PsychometricFit OfPools(Pool[] given, PsychometricSettings settings, CancellationToken cancel = default)
    {
        var pools = Pool.Of(
            given.Select(pool => pool with { Level = pool.Level is { } level ? settings.InvertIfFalling(level) : null })
        );
        var (estimate, goodness) = Bootstrap.Fit(pools, settings, cancel);
        var fit = new PsychometricFit(pools, estimate, goodness, settings, Failure(estimate.Curve, pools));
        if (fit.Threshold is null && IsReversed(pools, settings.Shape))
        {
            fit.Warnings = fit.Warnings.Insert(1, Reversed);
        }

        return fit;
    }

    /// <summary>Why the answers give no threshold; null if they give one.</summary>
    internal static string? Failure(Curve curve, Pool[] pools)
    {
        double[] levels = LevelsOf(pools);
        if (AreTooFew(pools))
        {
            return TooFew;
        }

        if (curve.Rise(levels[^1]) < LeastRise)
        {
            return "Even the strongest level was hardly ever seen, so the threshold is beyond the levels tried";
        }

        if (curve.Rise(levels[0]) > 1 - LeastRise)
        {
            return "Even the weakest level was nearly always seen, so the threshold is beyond the levels tried";
        }

        return FitWarnings.IsBaseless(curve, pools) ? "The answers do not rise with the level" : null;
    }

    private static double[] LevelsOf(Pool[] pools) => [.. pools.Select(pool => pool.Level).OfType<double>()];

    private static bool AreTooFew(Pool[] pools) => LevelsOf(pools).Length < 2 || pools.Sum(pool => pool.Trials) < LeastTrials;

    private static bool IsReversed(Pool[] pools, CurveShape shape)
    {
        var swapped = Pool.Merge(
            [.. pools.Where(pool => pool.Level is not null).Select(pool => pool with { Yes = pool.Trials - pool.Yes })],
            50
        );
        var curve = new CurveFitter(swapped, new() { Shape = shape }).Fit(swapped);
        return Bootstrap.Evidence(curve, swapped) > FitWarnings.ClearEvidence;
    }
}

using RetinaHil.Models.Psychophysics.Fits;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Models.Psychophysics;

/// <summary>
/// An adaptive search for one yes/no threshold. It only chooses levels: it fires nothing, and knows no safety limit. The same
/// settings and answers always lead to the same levels. Use it from one thread at a time.
/// </summary>
public sealed class Staircase
{
    private const double WidestRatio = 1e6;

    private readonly StaircaseSettings settings;
    private readonly Search search;

    /// <summary>Starts a search with no answers.</summary>
    /// <exception cref="ArgumentException">A setting is out of its range.</exception>
    public Staircase(StaircaseSettings settings)
    {
        ArgumentNullException.ThrowIfNull(settings);
        this.settings = settings;
        search = new Search(MethodOf(settings), LevelsOf(settings), new Prior(settings.StartLevel), new((ulong)settings.Seed));
    }

    /// <summary>True after the last trial, or sooner if the strongest level is clearly too weak.</summary>
    public bool IsFinished => search.Ended is not null;

    /// <summary>The answers so far, in order.</summary>
    public ImmutableArray<Answer> Answers => [.. search.Answers];

    /// <summary>
    /// The level to show next. Null for a catch trial: show nothing, and ask as usual. It changes only with an answer.
    /// </summary>
    /// <exception cref="InvalidOperationException">The search is finished.</exception>
    public double? NextLevel()
    {
        EnsureUnfinished();
        return search.Next();
    }

    /// <summary>Takes the answer to one trial.</summary>
    /// <param name="level">What was really delivered, even if it differs from the request. Null for a catch trial.</param>
    /// <param name="yes">Whether the participant saw it.</param>
    /// <exception cref="ArgumentException">The level is not between half the least level and twice the greatest.</exception>
    /// <exception cref="InvalidOperationException">The search is finished.</exception>
    public void Record(double? level, bool yes)
    {
        EnsureUnfinished();
        if (level is { } given)
        {
            Require.Within(given, settings.MinLevel / 2, settings.MaxLevel * 2, nameof(level));
        }

        search.Learn(new Answer(level, yes));
    }

    /// <summary>
    /// The Weibull curve that the answers so far give: the posterior mean for the Bayesian methods, and a fit for the others. It
    /// has no threshold if that lies outside the levels that may be shown.
    /// </summary>
    /// <exception cref="InvalidOperationException">There are fewer than eight answers, or only catch trials.</exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public PsychometricFit Estimate(CancellationToken cancel = default)
    {
        if (search.Answers.Count < PsychometricFit.LeastTrials || search.Answers.All(answer => answer.Level is null))
        {
            throw new InvalidOperationException(
                $"an estimate needs {PsychometricFit.LeastTrials} trials, one of them with a stimulus"
            );
        }

        cancel.ThrowIfCancellationRequested();
        var pools = Pool.Of(search.Answers);
        var (estimate, goodness) = search.Conclude(cancel);
        return new PsychometricFit(pools, estimate, goodness.Value, new(), Failure(estimate.Curve, pools));
    }

    private static Method MethodOf(StaircaseSettings settings)
    {
        var usual = Method.Usual(
            settings.Method switch
            {
                StaircaseMethod.Bayes => MethodKind.Bayes,
                StaircaseMethod.QuestPlus => MethodKind.QuestPlus,
                StaircaseMethod.UpDown => MethodKind.Staircase,
                StaircaseMethod.Horsager => MethodKind.Horsager,
                _ => throw new ArgumentException("the Method is not known", nameof(settings)),
            }
        );
        int trials = settings.Trials ?? usual.Stop.Cap;
        Require.Within(trials, PsychometricFit.LeastTrials, Method.MostTrials, nameof(settings.Trials));
        return usual with
        {
            Stop = StopRule.After(trials),
            BlankShare = Require.Within(settings.CatchShare ?? usual.BlankShare, 0, 0.8, nameof(settings.CatchShare)),
        };
    }

    /// <summary>Evenly spaced in the logarithm, with both limits exactly.</summary>
    private static ImmutableArray<double> LevelsOf(StaircaseSettings settings)
    {
        double least = Require.Positive(settings.MinLevel, nameof(settings.MinLevel)),
            most = settings.MaxLevel;
        if (!(most > least && most / least <= WidestRatio))
        {
            throw new ArgumentException("MaxLevel must be above MinLevel, and at most a million times it", nameof(settings));
        }

        Require.Within(settings.StartLevel, least, most, nameof(settings.StartLevel));
        int steps = (int)Math.Ceiling(Math.Log10(most / least) / Search.LevelStep);
        return [.. Enumerable.Range(0, steps).Select(i => least * Math.Pow(most / least, (double)i / steps)), most];
    }

    private string? Failure(Curve curve, Pool[] pools)
    {
        if (search.Ended == Ending.OutOfReach || curve.Threshold > settings.MaxLevel)
        {
            return "The threshold is above the strongest level that may be shown";
        }

        if (curve.Threshold < settings.MinLevel)
        {
            return "The threshold is below the weakest level that may be shown";
        }

        return PsychometricFit.Failure(curve, pools);
    }

    private void EnsureUnfinished()
    {
        if (IsFinished)
        {
            throw new InvalidOperationException("the staircase is finished");
        }
    }
}

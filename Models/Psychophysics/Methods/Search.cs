using RetinaHil.Models.Psychophysics.Fits;

namespace RetinaHil.Models.Psychophysics.Methods;

/// <summary>
/// One method looking for one threshold. What it asks for depends on its seed and the answers alone, so giving it the same
/// answers again brings it back to the same place.
/// </summary>
internal sealed class Search
{
    /// <summary>The spacing in log10 that the allowed levels should have.</summary>
    public const double LevelStep = 0.02;

    /// <summary>
    /// A Weibull curve says most about its threshold a little above it, and about its slope at two levels. So the default method
    /// aims at these in turn, from the posterior mean, in log10 at the usual slope.
    /// </summary>
    private static readonly double[] Aims = [0.06, -0.02];

    /// <summary>A Bayesian method never asks for more than this many times the most that it has shown.</summary>
    private const double LargestJump = 2;

    /// <summary>Each block of this many trials holds its exact share of catch trials, in a shuffled order.</summary>
    private const int BlankBlock = 20;
    private const int TrialsAtTheTop = 8;

    private readonly Method method;
    private readonly ImmutableArray<double> levels;
    private readonly Prior prior;
    private readonly IndexedRandom random;
    private readonly Posterior posterior;
    private readonly UpDownStaircase? staircase;
    private readonly Lazy<QuestPlus> quest;
    private readonly double[] questLevels;
    private readonly List<Answer> answers = [];
    private double strongest;
    private int atTheTop,
        stimuli;

    /// <param name="levels">All that may be shown, from the weakest. Nothing outside them is ever asked for.</param>
    public Search(Method method, ImmutableArray<double> levels, Prior prior, IndexedRandom random)
    {
        (this.method, this.levels, this.prior, this.random) = (method, levels, prior, random);
        posterior = prior.Over(levels[0], levels[^1]);
        staircase = method.Rule is null ? null : new(method.Rule, prior.Level, levels[0], levels[^1]);
        strongest = Math.Max(prior.Level, levels[0]);
        questLevels = [.. levels.Where((_, i) => (levels.Length - 1 - i) % 2 == 0)];
        quest = new(() => new(posterior, [.. questLevels.Select(Math.Log10)]));
    }

    public IReadOnlyList<Answer> Answers => answers;

    public int Reversals => staircase?.Reversals ?? 0;

    /// <summary>Null while it should go on.</summary>
    public Ending? Ended =>
        method.Kind != MethodKind.Constant && atTheTop >= TrialsAtTheTop && posterior.Quantile(0.01) > Math.Log10(levels[^1])
            ? Ending.OutOfReach
            : method.Stop.Check(answers.Count, stimuli, Reversals, () =>
                Math.Pow(10, posterior.Quantile(0.975) - posterior.Quantile(0.025))
            );

    /// <summary>The posterior's estimate, which every method keeps: quick enough to show after each trial.</summary>
    public Estimate Running => posterior.Estimate();

    /// <summary>The most trials that it can take to show so many stimuli, the catch trials among them included.</summary>
    public static int MostTrialsFor(int stimuli, double blankShare) =>
        BlankBlock * (int)Math.Ceiling((stimuli + (blankShare > 0 ? 0.5 : 0)) / (1 - blankShare) / BlankBlock);

    /// <summary>The level to show; null for a catch trial.</summary>
    public double? Next()
    {
        if (IsBlank(answers.Count, method.BlankShare, random))
        {
            return null;
        }

        double ceiling = strongest * LargestJump;
        switch (method.Kind)
        {
            case MethodKind.Bayes:
                double wanted = posterior.Mean + Aims[answers.Count % 2] * Prior.UsualSlope / prior.Slope;
                return levels.Where(level => level <= ceiling).MinBy(level => Math.Abs(Math.Log10(level) - wanted));
            case MethodKind.QuestPlus:
                return questLevels[quest.Value.Choose(Math.Max(1, questLevels.Count(level => level <= ceiling)))];
            case MethodKind.Constant:
                return method.Levels[random[1].Shuffled(stimuli, method.Levels.Length)];
            default:
                return staircase!.Level;
        }
    }

    public void Learn(Answer answer)
    {
        strongest = Math.Max(strongest, answer.Level ?? 0);
        atTheTop += answer.Level > 0.85 * levels[^1] ? 1 : 0;
        stimuli += answer.Level is null ? 0 : 1;
        answers.Add(answer);
        posterior.Learn(Math.Log10(answer.Level ?? 0), answer.Yes);
        staircase?.Learn(answer);
    }

    /// <summary>
    /// The posterior for a Bayesian method, and a bootstrapped fit for the others. It needs one stimulus at least.
    /// </summary>
    public (Estimate Estimate, Lazy<Goodness> Goodness) Conclude(CancellationToken cancel = default)
    {
        var pools = Pool.Of(answers);
        if (method.IsBayesian)
        {
            var estimate = posterior.Estimate();
            return (estimate, new(() => Bootstrap.Judge(estimate.Curve, pools)));
        }

        var fit = Bootstrap.Fit(pools, method.Kind == MethodKind.BrightnessMatch ? PsychometricSettings.Match : new(), cancel);
        return (fit.Estimate, new(fit.Goodness));
    }

    private static bool IsBlank(int trial, double share, IndexedRandom random)
    {
        double Due(int blocks) => Math.Round(share * BlankBlock * blocks);
        return random[0].Shuffled(trial, BlankBlock) < Due(trial / BlankBlock + 1) - Due(trial / BlankBlock);
    }
}

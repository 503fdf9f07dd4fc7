using RetinaHil.Controller.Engine;
using RetinaHil.Controller.Input;
using RetinaHil.Controller.Records;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Fits;
using RetinaHil.Models.Psychophysics.Methods;

namespace RetinaHil.Controller.Steps.Procedures;

/// <summary>The search for one condition's threshold, in the protocol's own levels, and its result.</summary>
/// <param name="planned">Its record before the first trial.</param>
internal sealed class ThresholdSearch(
    Design design,
    Condition condition,
    LevelGrid grid,
    Prior prior,
    Perception perception,
    ConditionRecord planned,
    IndexedRandom random
)
{
    private Search? search;
    private ConditionRecord? finished;

    public Condition Condition => condition;

    public ConditionRecord Planned => planned;

    public LevelGrid LevelGrid => grid;

    public IndexedRandom IndexedRandom => random;

    /// <summary>In a chain of brightness matches, the one whose result is this one's standard.</summary>
    public ThresholdSearch? Before { get; init; }

    /// <summary>Null while the match before is unfinished, or if it found nothing.</summary>
    public double? Standard
    {
        get
        {
            if (Before is null)
            {
                return planned.Standard;
            }

            if (Before.IsActive)
            {
                return null;
            }

            return Before.Record.Threshold;
        }
    }

    public bool IsActive => (condition.Standard is null || Standard is not null) && Search.Ended is null;

    public int Trials => search?.Answers.Count ?? 0;

    /// <summary>The trials of this search, and of the matches before it in its chain.</summary>
    public int TrialsSoFar => Trials + (Before?.TrialsSoFar ?? 0);

    /// <summary>Trials whose stimulus the bench could not measure.</summary>
    public int Unmeasured { get; set; }

    public ConditionRecord Record
    {
        get
        {
            if (Trials == 0)
            {
                return planned;
            }

            if (IsActive)
            {
                return WithCounts(ThresholdStatus.Unfinished);
            }

            return finished ??= Conclude();
        }
    }

    /// <summary>The threshold so far, with its 95 % interval. Null unless it lies among the levels.</summary>
    public (double Threshold, double Low, double High)? Running
    {
        get
        {
            var running = InLevels(Search.Running);
            return IsWithinGrid(running.Threshold) ? running : null;
        }
    }

    /// <summary>A match starts at its standard, the level at which equal pulses look about equal.</summary>
    private Search Search =>
        search ??= new(
            design.Method,
            [.. grid.Levels.Select(design.Varied.InvertIfFalling).Order()],
            prior with
            {
                Level = Standard ?? prior.Level,
            },
            random[0]
        );

    /// <summary>The level to show next. Null for a catch trial.</summary>
    public double? Next() =>
        Search.Next() is { } strength
            ? Math.Clamp(double.Parse($"{design.Varied.InvertIfFalling(strength):G6}"), grid.Levels[0], grid.Levels[^1])
            : null;

    public void Learn(double? level, bool yes) =>
        Search.Learn(new(level is { } given ? design.Varied.InvertIfFalling(given) : null, yes));

    private bool IsWithinGrid(double level) => level >= grid.Levels[0] && level <= grid.Levels[^1];

    private ThresholdStatus? Beyond(double level)
    {
        if (level > grid.Levels[^1])
        {
            return grid.TopIsSafety ? ThresholdStatus.AboveSafeLimit : ThresholdStatus.AboveRange;
        }

        if (level < grid.Levels[0])
        {
            return grid.FloorIsSafety ? ThresholdStatus.BelowSafeLimit : ThresholdStatus.BelowRange;
        }

        return null;
    }

    private (double Threshold, double Low, double High) InLevels(Estimate estimate)
    {
        var (one, other) = (design.Varied.InvertIfFalling(estimate.Low), design.Varied.InvertIfFalling(estimate.High));
        return (design.Varied.InvertIfFalling(estimate.Curve.Threshold), Math.Min(one, other), Math.Max(one, other));
    }

    private ConditionRecord WithCounts(ThresholdStatus result) =>
        planned with
        {
            Result = result,
            Trials = Trials,
            Blanks = Search.Answers.Count(answer => answer.Level is null),
            FalseAlarms = Search.Answers.Count(answer => answer is { Level: null, Yes: true }),
            Reversals = Search.Reversals,
            Ending = Search.Ended,
            Standard = Standard,
        };

    private ConditionRecord Conclude()
    {
        if (Search.Answers.All(answer => answer.Level is null))
        {
            return WithCounts(ThresholdStatus.NoThreshold);
        }

        var pools = Pool.Of(Search.Answers);
        var (estimate, goodness) = Search.Conclude();
        var (threshold, low, high) = InLevels(Search.Ended == Ending.OutOfReach ? Search.Running : estimate);
        var result = Beyond(threshold)
            ?? (FitWarnings.IsBaseless(estimate.Curve, pools) ? ThresholdStatus.NoThreshold : ThresholdStatus.Found);
        var judged = result == ThresholdStatus.Found ? goodness.Value : null;
        var record = WithCounts(result) with
        {
            Warnings = [.. FitWarnings.Of(estimate.Curve, pools, judged, isPerson: design.Question != Question.Fires)],
        };
        if (result != ThresholdStatus.Found)
        {
            return record;
        }

        (low, high) = WithStandard(threshold, low, high);

        // A fusion rate becomes a safety limit, so it is trusted only if there is no warning at all.
        bool trusted =
            !FitWarnings.AreGrave(estimate.Curve, pools) && (design.Question != Question.Flickers || record.Warnings.IsEmpty);
        var train = trusted && design.Question == Question.Seen ? ModelledThreshold.TrainOf(condition, threshold) : null;
        double peak = train is null ? 0 : ModelledThreshold.Peak(perception.Model, train);
        double? theta = peak > 0 ? peak : null;
        return record with
        {
            Threshold = threshold,
            Ci95 = [IsWithinGrid(low) ? low : null, IsWithinGrid(high) ? high : null],
            Curve = estimate.Curve,
            Goodness = goodness.Value,
            Trusted = trusted,
            Theta = theta,
            Stimulus = theta is null ? null : YamlWriter.OneLine(condition.SourceAt(threshold)),
            Warnings =
            [
                .. Cautions(threshold, low, high),
                .. record.Warnings,
                .. trusted || design.Question is Question.Brighter or Question.Fires
                    ? []
                    : new[] { "It is too doubtful to carry over to later runs." },
                .. train is { Pulse.IsSine: true }
                    ? new[]
                    {
                        "The model was fitted to rectangular pulses, so the prediction and the θ of a sine are extrapolations.",
                    }
                    : [],
            ],
        };
    }

    /// <summary>
    /// Widens a match's interval by the uncertainty of its standard. The two relative errors add in quadrature.
    /// </summary>
    private (double Low, double High) WithStandard(double match, double low, double high)
    {
        if (Before?.Record is not { Threshold: { } standard, Ci95: [var least, var most] })
        {
            return (low, high);
        }

        double Reach(double own, double? its) =>
            its is { } end ? match * double.Hypot(own / match - 1, end / standard - 1) : double.PositiveInfinity;
        return (match - Reach(low, least), match + Reach(high, most));
    }

    private IEnumerable<string> Cautions(double threshold, double low, double high)
    {
        if (
            design.Question == Question.Brighter
            && ModelledThreshold.TrainOf(condition, threshold) is { } train
            && ModelledThreshold.Peak(perception.Model, train) < perception.ThetaOf(train.Electrode).Value
        )
        {
            yield return "The match is below the predicted threshold of this train, so it may not have been visible.";
        }

        if (!IsWithinGrid(low) || !IsWithinGrid(high))
        {
            yield return "The estimate is at an edge: its interval reaches beyond the levels that may be shown.";
        }

        if (Search.Ended == Ending.Cap)
        {
            yield return $"The cap of {design.Method.Stop.Cap} trials came before the rule to stop was met.";
        }

        if (Unmeasured > 0)
        {
            yield return $"In {Unmeasured} of {Trials} trials the bench could not measure the level, so the program's own is taken.";
        }
    }
}

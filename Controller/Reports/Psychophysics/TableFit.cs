using RetinaHil.Controller.Input.Tables;
using RetinaHil.Models.Psychophysics;
using RetinaHil.Models.Psychophysics.Fits;
using static RetinaHil.Controller.Messages.Wording;

namespace RetinaHil.Controller.Reports.Psychophysics;

/// <summary>The fit of one group of a table. Its properties are keys of <c>fit --json</c>.</summary>
internal sealed class TableFit
{
    /// <summary>
    /// Some level must be seen at least this often, and some level missed at least this often. Otherwise the threshold would be
    /// an extrapolation.
    /// </summary>
    private const double LeastRise = 0.25;
    private const int LeastTrials = 8;

    private readonly Pool[] pools;
    private readonly Curve curve;
    private readonly Goodness goodness;
    private readonly bool falls;

    public TableFit(TrialGroup group, FitSettings settings, bool falls)
    {
        (Group, Unit, Shape, this.falls) = (group.Name, group.Unit, settings.Shape, falls);
        pools = Pool.Of(
            group.Pools.Select(pool => pool with { Level = pool.Level is { } level ? InvertIfFalling(level) : null })
        );
        (var estimate, goodness) = Bootstrap.Fit(pools, settings);
        curve = estimate.Curve;
        double[] levels = [.. pools.Select(pool => pool.Level).OfType<double>()];
        string? none = null;
        if (levels.Length < 2 || Trials < LeastTrials)
        {
            none = $"A curve needs two levels and {LeastTrials} trials at least";
        }
        else if (curve.Rise(levels[^1]) < LeastRise)
        {
            none = "Even the strongest level was hardly ever seen, so the threshold is beyond the levels tried";
        }
        else if (curve.Rise(levels[0]) > 1 - LeastRise)
        {
            none = "Even the weakest level was nearly always seen, so the threshold is beyond the levels tried";
        }
        else if (FitWarnings.IsBaseless(curve, pools))
        {
            none = "The answers do not rise with the level";
        }

        if (none is null)
        {
            (Threshold, Ci95) = (
                InvertIfFalling(curve.Threshold),
                [.. new[] { InvertIfFalling(estimate.Low), InvertIfFalling(estimate.High) }.Order()]
            );
        }

        List<string> warnings = [];
        if (none is not null)
        {
            warnings.Add($"{none}.");
            if (IsReversed())
            {
                warnings.Add("Yes gets rarer as the level rises; see --falling, or swap --yes and --no.");
            }
        }
        else if (estimate.Low < levels[0] || estimate.High > levels[^1])
        {
            warnings.Add("The estimate is at an edge: it, or its interval, reaches beyond the levels tried.");
        }

        Warnings = [.. warnings, .. FitWarnings.Of(curve, pools, none is null ? goodness : null)];
    }

    public string? Group { get; }

    /// <summary>Null if the answers give none.</summary>
    public double? Threshold { get; }

    public double[]? Ci95 { get; }

    public string? Unit { get; }

    public CurveShape Shape { get; }

    /// <summary>Weibull's β, or one over the normal's standard deviation.</summary>
    public double? Slope => Threshold is null ? null : curve.Slope;

    public double FalseAlarmRate => curve.FalseAlarms;

    public double LapseRate => curve.Lapses;

    public double Deviance => goodness.Deviance;

    public double GoodnessP => goodness.P;

    public int Trials => pools.Sum(pool => pool.Trials);

    public int Blanks => pools[0].Level is null ? pools[0].Trials : 0;

    public ImmutableArray<string> Warnings { get; }

    public string[] Lines()
    {
        string start = Group is null ? "Threshold" : $"{Group}: threshold",
            from = $"from {Count(Trials, "trial")}, {Blanks} of them blank.";
        return Threshold is { } found
            ?
            [
                $"{start} {Amount(found, Unit ?? "")}, 95 % interval {Number(Ci95![0])} to {Number(Ci95[1])}, {from}",
                FitWording.Describe(curve, goodness),
            ]
            : [$"{start} not found, {from}"];
    }

    public Chart Draw() =>
        PsychometricCharts.Function(
            pools,
            Threshold is null ? null : curve,
            Ci95 is [var low, var high] ? (low, high) : null,
            InvertIfFalling,
            ThresholdCharts.Axis("level", Unit),
            "yes"
        );

    private double InvertIfFalling(double level)
    {
        if (!falls)
        {
            return level;
        }

        if (Shape == CurveShape.Weibull)
        {
            return 1 / level;
        }

        return -level;
    }

    private bool IsReversed()
    {
        var swapped = Pool.Merge(
            [.. pools.Where(pool => pool.Level is not null).Select(pool => pool with { Yes = pool.Trials - pool.Yes })],
            50
        );
        return Bootstrap.Evidence(new CurveFitter(swapped, new(Shape)).Fit(swapped), swapped) > FitWarnings.ClearEvidence;
    }
}

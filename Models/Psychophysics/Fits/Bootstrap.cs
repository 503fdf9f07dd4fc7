using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Psychophysics.Fits;

/// <param name="Deviance">Twice the log-likelihood that the curve gives up against the observed shares.</param>
/// <param name="P">How often answers drawn from the curve itself fit as badly.</param>
internal sealed record Goodness(double Deviance, double P);

/// <summary>Fits with Monte Carlo intervals and goodness of fit, after Wichmann and Hill 2001.</summary>
internal static class Bootstrap
{
    private const int Draws = 600;

    /// <summary>More distinct levels than this are merged with their neighbours, which bounds the time.</summary>
    private const int MostLevels = 200;

    /// <summary>An adaptive method has a trial or two at each level, so the deviance is taken over so many groups.</summary>
    private const int DevianceGroups = 14;

    /// <param name="pools">In order, with at least one level.</param>
    public static (Estimate Estimate, Goodness Goodness) Fit(
        Pool[] pools,
        PsychometricSettings settings,
        CancellationToken cancel = default
    )
    {
        pools = Pool.Merge(pools, MostLevels);
        var fitter = new CurveFitter(pools, settings);
        var curve = fitter.Fit(pools);
        var thresholds = new List<double>(Draws);
        var goodness = Judge(curve, pools, drawn =>
        {
            cancel.ThrowIfCancellationRequested();
            var refitted = fitter.Refit(drawn, curve);
            thresholds.Add(refitted.Threshold);
            return refitted;
        });
        return (new(curve, thresholds.Quantile(0.025), thresholds.Quantile(0.975)), goodness);
    }

    /// <param name="refit">Left out, the test errs towards calling a fit good.</param>
    public static Goodness Judge(Curve curve, Pool[] pools, Func<Pool[], Curve>? refit = null)
    {
        int[] groups = Pool.Groups(pools, DevianceGroups);
        double[] chances = [.. pools.Select(pool => curve.ChanceOfYes(pool.Level))];
        double observed = Deviance(curve, pools, groups);
        var random = new Random(1);
        var drawn = new Pool[pools.Length];
        int worse = 0;
        for (int draw = 0; draw < Draws; draw++)
        {
            for (int i = 0; i < pools.Length; i++)
            {
                drawn[i] = pools[i] with { Yes = Binomial.Sample(random, chances[i], pools[i].Trials) };
            }

            worse += Deviance(refit?.Invoke(drawn) ?? curve, drawn, groups) >= observed - 1e-9 ? 1 : 0;
        }

        return new(observed, (worse + 1.0) / (Draws + 1));
    }

    /// <summary>
    /// The deviance that the curve saves over one share of yes for all trials: the evidence that level matters.
    /// </summary>
    public static double Evidence(Curve curve, Pool[] pools)
    {
        double share = (double)pools.Sum(pool => pool.Yes) / pools.Sum(pool => pool.Trials);
        double Total(Func<Pool, double> chance) => pools.Sum(pool => Deviance(pool.Trials, pool.Yes, chance(pool) * pool.Trials));
        return Total(_ => share) - Total(pool => curve.ChanceOfYes(pool.Level));
    }

    private static double Deviance(Curve curve, Pool[] pools, int[] groups)
    {
        var (total, trials, yes, expected) = (0.0, 0, 0, 0.0);
        for (int i = 0; i < pools.Length; i++)
        {
            (trials, yes) = (trials + pools[i].Trials, yes + pools[i].Yes);
            expected += pools[i].Trials * curve.ChanceOfYes(pools[i].Level);
            if (i + 1 == pools.Length || groups[i + 1] != groups[i])
            {
                (total, trials, yes, expected) = (total + Deviance(trials, yes, expected), 0, 0, 0);
            }
        }

        return total;
    }

    private static double Deviance(int trials, int yes, double expected)
    {
        static double Term(double seen, double due) => seen > 0 ? 2 * seen * Math.Log(seen / Math.Max(due, 1e-12)) : 0;
        return Term(yes, expected) + Term(trials - yes, trials - expected);
    }
}

namespace RetinaHil.Models.Psychophysics.Methods;

/// <summary>What is believed of a threshold before the first trial.</summary>
/// <param name="Slope">Of the Weibull curve. Answers near the threshold say little of it, so the interval leans on this.</param>
internal sealed record Prior(double Level, double SdLog10 = Prior.UsualSdLog10, double Slope = Prior.UsualSlope)
{
    /// <summary>The spread of the electrodes of Horsager et al. 2009, together with the model's own error.</summary>
    public const double UsualSdLog10 = 0.25;

    public const double UsualSlope = 4;

    private const double GridStep = 0.0125;

    /// <summary>The grid reaches past the levels, or a threshold beyond them would be reported as the last one.</summary>
    private const double GridMargin = 0.5;

    /// <summary>Slopes are believed to be log-normal about the usual one. These are the shares of it that are weighed.</summary>
    private const double SlopeSd = 0.45;
    private static readonly double[] SlopeShares = [0.3, 0.425, 0.6, 0.85, 1.2, 1.7];

    private static readonly (double Value, double Weight)[] FalseAlarms = [(0.02, 1), (0.06, 1), (0.14, 0.4), (0.3, 0.05)];

    /// <summary>
    /// Over all that these levels could show, wherever the guess lies. Heavy tails let the answers correct a bad guess.
    /// </summary>
    public Posterior Over(double leastLevel, double mostLevel)
    {
        double from = Math.Log10(leastLevel) - GridMargin,
            width = Math.Log10(mostLevel / leastLevel) + 2 * GridMargin;
        double[] thresholds = [.. Enumerable.Range(0, (int)(width / GridStep) + 2).Select(i => from + i * GridStep)];

        // Student's t with three degrees of freedom.
        double[] weights = [.. thresholds.Select(t => Math.Pow(1 + Math.Pow((t - Math.Log10(Level)) / SdLog10, 2) / 3, -2))];
        double[] slopeWeights = [.. SlopeShares.Select(share => Math.Exp(-Math.Pow(Math.Log(share) / SlopeSd, 2) / 2))];
        var grid = new CurveGrid(
            thresholds,
            [.. SlopeShares.Select(share => share * Slope)],
            [.. FalseAlarms.Select(f => f.Value)],
            [0.02]
        );
        return new Posterior(grid, cell =>
            weights[cell % weights.Length]
            * slopeWeights[cell / weights.Length % slopeWeights.Length]
            * FalseAlarms[cell / weights.Length / slopeWeights.Length].Weight
        );
    }
}

namespace RetinaHil.Models.Psychophysics.Methods;

/// <summary>The Weibull curves that a Bayesian method weighs: every combination of these values.</summary>
/// <param name="Thresholds">In log10 of the level, evenly spaced.</param>
internal sealed record CurveGrid(double[] Thresholds, double[] Slopes, double[] FalseAlarms, double[] Lapses)
{
    /// <summary>The hazard at threshold: ln 2 puts it where F is one half, and 1 where QUEST+ has it, at 63.2 %.</summary>
    public double Hazard { get; init; } = Math.Log(2);

    public int Cells => Thresholds.Length * Slopes.Length * FalseAlarms.Length * Lapses.Length;

    /// <summary>The threshold changes fastest from cell to cell, then the slope, the false alarms and the lapses.</summary>
    public (double Threshold, double Slope, double FalseAlarms, double Lapses) this[int cell] =>
        (
            Thresholds[cell % Thresholds.Length],
            Slopes[cell / Thresholds.Length % Slopes.Length],
            FalseAlarms[cell / (Thresholds.Length * Slopes.Length) % FalseAlarms.Length],
            Lapses[cell / (Thresholds.Length * Slopes.Length * FalseAlarms.Length)]
        );

    /// <summary>Each cell's chance of a yes.</summary>
    /// <param name="logLevel">Minus infinity for a catch trial.</param>
    public void Chances(double logLevel, Span<double> chances)
    {
        // The first block holds F until every other block has been made from it.
        int block = Thresholds.Length * Slopes.Length;
        for (int s = 0; s < Slopes.Length; s++)
        {
            double perDecade = Math.Log(10) * Slopes[s];
            for (int t = 0; t < Thresholds.Length; t++)
            {
                double z = perDecade * (logLevel - Thresholds[t]);
                chances[s * Thresholds.Length + t] = z switch
                {
                    > 5 => 1,
                    < -25 => 0,
                    _ => 1 - Math.Exp(-Hazard * Math.Exp(z)),
                };
            }
        }

        for (int start = Cells - block; start >= 0; start -= block)
        {
            var (_, _, alarms, lapses) = this[start];
            for (int i = 0; i < block; i++)
            {
                chances[start + i] = alarms + (1 - alarms - lapses) * chances[i];
            }
        }
    }
}

/// <summary>How probable each curve of a grid is, given the answers so far.</summary>
internal sealed class Posterior
{
    private readonly double[] mass,
        chances,
        marginal;

    /// <param name="prior">A weight for each cell; it need not sum to one.</param>
    public Posterior(CurveGrid grid, Func<int, double> prior)
    {
        Grid = grid;
        (mass, chances, marginal) = (new double[grid.Cells], new double[grid.Cells], new double[grid.Thresholds.Length]);
        for (int cell = 0; cell < mass.Length; cell++)
        {
            mass[cell] = prior(cell);
        }

        Normalize();
    }

    public CurveGrid Grid { get; }

    public ReadOnlySpan<double> Mass => mass;

    /// <summary>Of the threshold, in log10.</summary>
    public double Mean => marginal.Zip(Grid.Thresholds, (weight, threshold) => weight * threshold).Sum();

    /// <summary>The most probable cell.</summary>
    public int Mode => Array.IndexOf(mass, mass.Max());

    public void Learn(double logLevel, bool yes)
    {
        Grid.Chances(logLevel, chances);
        var (offset, sign) = yes ? (0.0, 1.0) : (1.0, -1.0);
        for (int cell = 0; cell < mass.Length; cell++)
        {
            // The floor keeps long runs clear of denormal numbers, which are a hundred times slower.
            mass[cell] = Math.Max(mass[cell] * (offset + sign * chances[cell]), 1e-200);
        }

        Normalize();
    }

    /// <summary>Of the threshold, in log10. Each grid value stands for the stretch around it.</summary>
    public double Quantile(double share)
    {
        int t = 0;
        for (; t < marginal.Length - 1 && share > marginal[t]; t++)
        {
            share -= marginal[t];
        }

        return Grid.Thresholds[t] + (Math.Min(1, share / marginal[t]) - 0.5) * (Grid.Thresholds[1] - Grid.Thresholds[0]);
    }

    /// <summary>The mean curve, with the threshold's interval.</summary>
    public Estimate Estimate()
    {
        var (logSlope, alarms, lapses) = (0.0, 0.0, 0.0);
        for (int start = 0; start < mass.Length; start += marginal.Length)
        {
            double weight = new ArraySegment<double>(mass, start, marginal.Length).Sum();
            var cell = Grid[start];
            (logSlope, alarms, lapses) = (
                logSlope + weight * Math.Log(cell.Slope),
                alarms + weight * cell.FalseAlarms,
                lapses + weight * cell.Lapses
            );
        }

        return new(
            new Curve(CurveShape.Weibull, Math.Pow(10, Mean), Math.Exp(logSlope), alarms, lapses),
            Math.Pow(10, Quantile(0.025)),
            Math.Pow(10, Quantile(0.975))
        );
    }

    private void Normalize()
    {
        Array.Clear(marginal);
        for (int start = 0; start < mass.Length; start += marginal.Length)
        {
            for (int t = 0; t < marginal.Length; t++)
            {
                marginal[t] += mass[start + t];
            }
        }

        double scale = 1 / marginal.Sum();
        foreach (double[] weights in new[] { mass, marginal })
        {
            for (int i = 0; i < weights.Length; i++)
            {
                weights[i] *= scale;
            }
        }
    }
}

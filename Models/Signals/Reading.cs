namespace RetinaHil.Models.Signals;

/// <summary>A measured value with its standard uncertainty, in the unit that its property names.</summary>
/// <param name="Value">The best estimate.</param>
/// <param name="Sigma">The standard uncertainty from noise, which averaging shrinks.</param>
/// <param name="Bias">The most that an error can be which averaging does not shrink.</param>
public readonly record struct Reading(double Value, double Sigma, double Bias = 0)
{
    internal const double Coverage = 5;

    /// <summary>
    /// The bias, and five standard uncertainties: noise alone goes further less than once in a million readings.
    /// </summary>
    public double Doubt => Coverage * Sigma + Bias;

    /// <summary>The reading multiplied by an exact factor, with its uncertainty and its bias.</summary>
    public Reading Times(double factor) => new(Value * factor, Sigma * Math.Abs(factor), Bias * Math.Abs(factor));

    /// <summary>The sum of independent readings.</summary>
    internal Reading Plus(Reading other) =>
        new(Value + other.Value, Math.Sqrt(Sigma * Sigma + other.Sigma * other.Sigma), Bias + other.Bias);

    internal Reading Minus(Reading other) => Plus(other.Times(-1));

    /// <summary>Widens the uncertainty by the most that a known bias can be.</summary>
    internal Reading WithBias(double most) => this with { Bias = Bias + most };
}

/// <summary>The mean of independent readings of one quantity.</summary>
public sealed class Pool
{
    private double sum,
        bias,
        variance;
    private int count;

    /// <summary>The mean, with its uncertainty. Null before the first reading.</summary>
    public Reading? Mean => count == 0 ? null : new Reading(sum / count, Math.Sqrt(variance) / count, bias / count);

    /// <summary>Takes one more reading into the mean. All readings weigh the same.</summary>
    public void Add(Reading reading)
    {
        sum += reading.Value;
        variance += reading.Sigma * reading.Sigma;
        bias += reading.Bias;
        count++;
    }
}

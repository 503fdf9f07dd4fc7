namespace RetinaHil.Models.Signals;

/// <summary>A measured value with its standard uncertainty, in the unit that its property names.</summary>
public readonly record struct Reading(double Value, double Sigma)
{
    private const double Coverage = 5;

    /// <summary>Five standard uncertainties: noise alone goes further less than once in a million readings.</summary>
    public double Doubt => Coverage * Sigma;

    public Reading Times(double factor) => new(Value * factor, Sigma * Math.Abs(factor));

    /// <summary>Widens the doubt by the most that a known bias can be.</summary>
    internal Reading WithBias(double most) => this with { Sigma = Sigma + most / Coverage };
}

/// <summary>The mean of independent readings of one quantity.</summary>
public sealed class Pool
{
    private double sum,
        variance;
    private int count;

    /// <summary>Null before the first reading.</summary>
    public Reading? Mean => count == 0 ? null : new Reading(sum / count, Math.Sqrt(variance) / count);

    public void Add(Reading reading)
    {
        sum += reading.Value;
        variance += reading.Sigma * reading.Sigma;
        count++;
    }
}

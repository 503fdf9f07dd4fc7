using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>One quantity over the pulses of a train.</summary>
/// <param name="Mean">The mean over the pulses, with its uncertainty.</param>
/// <param name="Spread">The standard deviation from pulse to pulse, noise included; null for a single reading.</param>
/// <param name="Least">The lowest value of any pulse.</param>
/// <param name="Most">The highest value of any pulse.</param>
public sealed record Statistic(Reading Mean, double? Spread, double Least, double Most)
{
    /// <summary>The mean, without its uncertainty.</summary>
    public double Value => Mean.Value;

    /// <summary>
    /// The mean's standard uncertainty: noise, the sampling's bound taken as evenly distributed, and <see
    /// cref="BaselineUncertainty"/>.
    /// </summary>
    public double Uncertainty => double.Hypot(double.Hypot(Mean.Sigma, Mean.Bias / Math.Sqrt(3)), BaselineUncertainty);

    /// <summary>
    /// The standard uncertainty from the choice of a baseline that moves. It is no part of <see cref="Mean"/>, so that it excuses
    /// no value that is over a limit.
    /// </summary>
    public double BaselineUncertainty { get; init; }

    /// <summary>Null if there is no reading.</summary>
    internal static Statistic? Of(IEnumerable<Reading?> readings)
    {
        var (pool, values) = (new Pool(), new RunningStatistics());
        foreach (var reading in readings)
        {
            if (reading is { } some)
            {
                pool.Add(some);
                values.Push(some.Value);
            }
        }

        if (pool.Mean is not { } mean)
        {
            return null;
        }

        return new Statistic(mean, values.Count > 1 ? values.StandardDeviation : null, values.Minimum, values.Maximum);
    }

    internal static Statistic Of(Reading only) => new(only, null, only.Value, only.Value);

    internal Statistic Times(double factor) =>
        new(Mean.Times(factor), Spread * factor, Least * factor, Most * factor)
        {
            BaselineUncertainty = BaselineUncertainty * factor,
        };

    internal Statistic WithBaseline(double uncertainty) => this with { BaselineUncertainty = uncertainty };
}

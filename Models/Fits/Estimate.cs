using MathNet.Numerics.Distributions;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>A fitted value with its interval, in the unit that its property names.</summary>
public sealed record Estimate
{
    internal Estimate(double? value, double low, double? high) => (Value, Low, High) = (value, low, high);

    /// <summary>The best value. Null if the data do not determine it, and give only the interval.</summary>
    public double? Value { get; }

    /// <summary>The low end of the interval.</summary>
    public double Low { get; }

    /// <summary>The high end of the interval. Null if the data give none.</summary>
    public double? High { get; }

    /// <summary>A value of which the data show only that it is not negative.</summary>
    internal static Estimate Unknown { get; } = new(null, 0, null);

    /// <summary>With its whole uncertainty, for a verdict.</summary>
    internal static Estimate Of(Reading reading) =>
        new(reading.Value, reading.Value - reading.Doubt, reading.Value + reading.Doubt);

    /// <summary>With its 95 % interval.</summary>
    internal static Estimate Of(Reading reading, int degreesOfFreedom)
    {
        double half = StudentT.InvCDF(0, 1, Math.Min(degreesOfFreedom, 1000), 0.975) * reading.Sigma + reading.Bias;
        return new(reading.Value, reading.Value - half, reading.Value + half);
    }

    /// <summary>
    /// Resistances and capacitances that may be infinite are fitted as their reciprocals, which pass through zero smoothly.
    /// </summary>
    internal Estimate Reciprocal() =>
        Low > 0
            ? new(1 / Value, 1 / High!.Value, 1 / Low)
            : new(null, 1 / Math.Max(High!.Value, (High.Value - Low) / 2 + 1e-30), null);

    /// <summary>For a resistance. If the interval reaches zero, the data give only an upper bound.</summary>
    internal Estimate Positive() => Low > 0 ? this : new(null, 0, High);

    internal Estimate Times(double positive) => new(Value * positive, Low * positive, High * positive);

    internal Estimate Exp() => new(Math.Exp(Value!.Value), Math.Exp(Low), Math.Exp(Math.Min(High!.Value, 700)));
}

using MathNet.Numerics.Distributions;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>A value with its interval. Where the data give a lower bound alone, the other two are null.</summary>
internal sealed record Estimate(double? Value, double Low, double? High)
{
    /// <summary>With its whole uncertainty, for a verdict.</summary>
    public static Estimate Of(Reading reading) =>
        new(reading.Value, reading.Value - reading.Doubt, reading.Value + reading.Doubt);

    /// <summary>With its 95 % interval.</summary>
    public static Estimate Of(Reading reading, int degreesOfFreedom)
    {
        double half = StudentT.InvCDF(0, 1, Math.Min(degreesOfFreedom, 1000), 0.975) * reading.Sigma + reading.Bias;
        return new(reading.Value, reading.Value - half, reading.Value + half);
    }

    /// <summary>
    /// Resistances and capacitances that may be infinite are fitted as their reciprocals, which pass through zero smoothly.
    /// </summary>
    public Estimate Reciprocal() =>
        Low > 0
            ? new(1 / Value, 1 / High!.Value, 1 / Low)
            : new(null, 1 / Math.Max(High!.Value, (High.Value - Low) / 2 + 1e-30), null);

    public Estimate Times(double positive) => new(Value * positive, Low * positive, High * positive);

    public Estimate Exp() => new(Math.Exp(Value!.Value), Math.Exp(Low), Math.Exp(Math.Min(High!.Value, 700)));
}

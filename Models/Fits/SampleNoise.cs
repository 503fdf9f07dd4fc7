using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Fits;

internal static class SampleNoise
{
    /// <summary>The standard deviation, from second differences. Those far above the usual are edges, and are left out.</summary>
    public static double Of(double[] samples)
    {
        double[] bends = [.. samples.Skip(2).Select((next, i) => Math.Abs(next - 2 * samples[i + 1] + samples[i]))];
        double cut = 4 * bends.Quantile(0.75);
        return bends.Length == 0 ? 0 : Math.Sqrt(bends.Where(bend => bend <= cut).Average(bend => bend * bend) / 6);
    }
}

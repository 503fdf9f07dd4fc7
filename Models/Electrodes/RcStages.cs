using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace RetinaHil.Models.Electrodes;

/// <summary>
/// A constant-phase element with a conductance across it, as independent RC stages in series. In µs, µA, µS and V.
/// </summary>
/// <remarks>
/// 1/sⁿ = (sin nπ / π) ∫ λ⁻ⁿ / (s + λ) dλ. The trapezoid rule in ln λ, at two rates to a decade, makes that a sum of stages.
/// Its step response is within 0.1 % of tⁿ / Γ(1 + n) from 1 µs to 1 s. The conductance couples those stages. The circuit's
/// own modes are independent again, so any length of constant current is one exact step.
/// </remarks>
internal sealed class RcStages
{
    public const int Count = 24;

    /// <summary>At 1 the stages would all vanish but one.</summary>
    public const double MostExponent = 0.9999;

    private static readonly double Ratio = Math.Sqrt(10);

    public RcStages(RandlesLoad load, double shuntMicrosiemens)
    {
        const double PhaseUs = RandlesLoad.ReferencePhaseUs;
        double exponent = Math.Min(load.CpeExponent, MostExponent);
        double scale = PhaseUs / 1000 / load.CapacitanceNf * SpecialFunctions.Gamma(1 + exponent) / Math.Pow(PhaseUs, exponent);
        double[] bare = [.. BareGains(exponent).Select(gain => scale * gain)];
        double across = 1e6 / load.TransferOhm + shuntMicrosiemens;
        for (int mode = 0; mode < Count; mode++)
        {
            double shift = Shift(bare, across, mode);
            double[] distances = [.. BareRates.Select(rate => BareRates[mode] - rate + shift)];
            Rates[mode] = BareRates[mode] + shift;
            Gains[mode] = 1 / bare.Zip(distances, (gain, distance) => gain * Math.Pow(across / distance, 2)).Sum();
            for (int stage = 0; stage < Count; stage++)
            {
                ToBare[stage, mode] = across * bare[stage] / distances[stage];
                FromBare[mode, stage] = across * Gains[mode] / distances[stage];
            }
        }
    }

    /// <summary>Of the element alone: a capacitor, and time constants from 1000 s down to 10 ns.</summary>
    public static ImmutableArray<double> BareRates { get; } =
    [0, .. Enumerable.Range(0, Count - 1).Select(i => 1e-9 * Math.Pow(Ratio, i))];

    /// <summary>Each stage's 1 / RC.</summary>
    public double[] Rates { get; } = new double[Count];

    /// <summary>Each stage's 1 / C.</summary>
    public double[] Gains { get; } = new double[Count];

    /// <summary>From these stages' potentials to those of the element alone, which stay when the conductance changes.</summary>
    public Matrix<double> ToBare { get; } = Matrix<double>.Build.Dense(Count, Count);

    public Matrix<double> FromBare { get; } = Matrix<double>.Build.Dense(Count, Count);

    /// <summary>1 / C of each stage of 1/sⁿ. The first and the last stage also stand for all that lie beyond them.</summary>
    public static double[] BareGains(double exponent)
    {
        double weight = Math.Log(Ratio) * Math.Sin(exponent * Math.PI) / Math.PI;
        double[] gains = [.. BareRates.Select(rate => weight * Math.Pow(rate, 1 - exponent))];
        gains[0] = gains[1] / (Math.Pow(Ratio, 1 - exponent) - 1);
        gains[^1] /= 1 - Math.Pow(Ratio, -exponent);
        return gains;
    }

    /// <summary>The potentials after a constant current.</summary>
    public Vector<double> After(Vector<double> volts, double currentUa, double durationUs) =>
        volts.MapIndexed((i, v) => RcStep.Of(Rates[i], Gains[i], durationUs).End(v, currentUa), Zeros.Include);

    /// <summary>
    /// How far the conductance raises one rate. There is one root of G·Z(-λ) = -1 above each bare rate. The shift is searched
    /// for, and not the rate, since it can be smaller than the rate's last digit.
    /// </summary>
    private static double Shift(double[] gains, double across, int mode)
    {
        double high = mode + 1 < Count ? BareRates[mode + 1] - BareRates[mode] : across * gains.Sum(),
            low = 1e-60 * high;
        for (int i = 0; i < 60; i++)
        {
            double middle = Math.Sqrt(low * high),
                sum = 0;
            for (int stage = 0; stage < Count; stage++)
            {
                sum += gains[stage] / (BareRates[mode] - BareRates[stage] + middle);
            }

            (low, high) = across * sum > 1 ? (middle, high) : (low, middle);
        }

        return low;
    }
}

/// <summary>What a time of constant current does to one RC stage.</summary>
internal readonly record struct RcStep(double Kept, double VoltsPerUa, double MeanKept, double MeanVoltsPerUa)
{
    public static RcStep Of(double rate, double gain, double durationUs)
    {
        // The series keeps the digits that the differences would lose.
        double x = rate * durationUs,
            kept = Math.Exp(-x);
        double mean = x < 1e-3 ? 1 - x / 2 * (1 - x / 3) : (1 - kept) / x;
        double meanRise = x < 1e-3 ? 0.5 - x / 6 * (1 - x / 4) : (1 - mean) / x;
        return new(kept, gain * (durationUs * mean), mean, gain * (durationUs * meanRise));
    }

    public double End(double volts, double currentUa) => Kept * volts + VoltsPerUa * currentUa;

    public double Mean(double volts, double currentUa) => MeanKept * volts + MeanVoltsPerUa * currentUa;
}

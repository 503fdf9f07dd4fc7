using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Fits;

/// <summary>The electrode's potential as labs read it: shortly after a phase, when the access voltage has gone.</summary>
/// <param name="DelayUs">From the end of the phase. It is longer than was asked for if the current still flowed.</param>
internal sealed record TraceReading(double Volts, double DelayUs)
{
    public const double UsualDelayUs = 12;

    /// <summary>Samples are averaged until the noise is this share of the polarization.</summary>
    private const double NoiseShare = 0.004;

    /// <summary>The current has stopped when it is within this share of its peak from where it settles.</summary>
    private const double SettledShare = 0.002;

    /// <summary>
    /// The furthest potential after any phase of one sign. Null if no such phase has a long enough pause after it.
    /// </summary>
    /// <param name="anodicSign">The sign that anodic current has in the record.</param>
    /// <param name="leastSamples">How long an edge is taken to last at least.</param>
    public static TraceReading? After(int sign, int anodicSign, SavedTransient saved, double delayUs, int leastSamples)
    {
        var phases = CurrentPhase.In(saved);
        double noiseV = SampleNoise.Of(saved.VoltagesV);
        int Pause(int i) => i + 1 < phases.Length ? phases[i + 1].Start - leastSamples : saved.VoltagesV.Length;
        return Enumerable
            .Range(0, phases.Length)
            .Where(i => sign * anodicSign * phases[i].PeakUa > 0)
            .Select(i => Read(saved, phases[i], Pause(i), Math.Max(delayUs / saved.SampleUs - 0.5, leastSamples), noiseV))
            .OfType<TraceReading>()
            .MaxBy(reading => sign * reading.Volts);
    }

    /// <param name="end">The first sample after the pause.</param>
    /// <param name="delay">In samples from the phase's end, which is half a sample after its edge.</param>
    private static TraceReading? Read(SavedTransient saved, CurrentPhase phase, int end, double delay, double noiseV)
    {
        if (phase.End + delay > end - 1)
        {
            return null;
        }

        double[] ua = saved.CurrentsUa[phase.End..end],
            volts = saved.VoltagesV[phase.End..end];
        double settledUa = ua[..Math.Min(ua.Length, Math.Max(phase.Length, (int)delay + 1))].Median(),
            restUa = saved.RestUa;
        if (Math.Abs(settledUa - restUa) > 0.05 * Math.Abs(phase.PeakUa))
        {
            return null;
        }

        int settled = Array.FindIndex(ua, one => (one - settledUa) / phase.PeakUa <= SettledShare);
        delay = Math.Max(delay, settled);
        double polarizationV = Math.Abs(volts[(int)delay] - saved.RestV),
            reach = Math.Clamp(Math.Pow(noiseV / (NoiseShare * polarizationV + 1e-30), 2), 1, 1 + phase.Length / 4.0);
        int from = (int)Math.Max(settled, delay - Math.Min(reach, delay / 2)),
            to = Math.Min(volts.Length, (int)(delay + reach) + 1);
        var (atZero, slope) = to - from < 2 ? (volts[from], 0) : Fit.Line(Generate.LinearRange(from, to - 1), volts[from..to]);
        return new(atZero + slope * delay, (delay + 0.5) * saved.SampleUs);
    }
}

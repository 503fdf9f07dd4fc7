using BenchmarkDotNet.Attributes;
using RetinaHil.Models.Perception;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Benchmarks;

/// <summary>One Horsager threshold for 0.45 ms pulses at 45 Hz for 200 ms. Both methods start from those numbers.</summary>
[MemoryDiagnoser]
public class ThresholdBenchmark
{
    private const double StepMs = 0.005,
        GoldenUa = 6.252375;

    public double PhaseMs { get; set; } = 0.45;

    public double FrequencyHz { get; set; } = 45;

    public double DurationMs { get; set; } = 200;

    [GlobalSetup]
    public void BothAreRight()
    {
        if (Math.Abs(EdgeToEdge() / GoldenUa - 1) > 1e-5 || Math.Abs(EulerAndBisection() / GoldenUa - 1) > 0.02)
        {
            throw new InvalidOperationException("A method gives the wrong threshold, so its time means nothing.");
        }
    }

    /// <summary>The usual method: 5 µs Euler steps and 11 evaluations. It takes no power while r2 is negative.</summary>
    [Benchmark]
    public double EulerAndBisection()
    {
        var current = new double[(int)(DurationMs / StepMs)];
        int phase = (int)Math.Round(PhaseMs / StepMs);
        for (int k = 0; k * 1000 / FrequencyHz < DurationMs; k++)
        {
            int onset = (int)Math.Round(k * 1000 / FrequencyHz / StepMs);
            current.AsSpan(onset, phase).Fill(-1);
            current.AsSpan(onset + phase, phase).Fill(1);
        }

        double low = 0,
            high = 100;
        for (int evaluation = 0; evaluation < 11; evaluation++)
        {
            double middle = (low + high) / 2;
            (low, high) = EulerPeak(current, middle) < 1 ? (middle, high) : (low, middle);
        }

        return (low + high) / 2;
    }

    [Benchmark(Baseline = true)]
    public double EdgeToEdge()
    {
        var pulse = Pulse.Biphasic(1, 1000 * PhaseMs);
        return new HorsagerModel().ThresholdUa(
            new Train("A1", pulse, Timing.ByDuration(FrequencyHz, 1000 * DurationMs, pulse)),
            theta: 1
        );
    }

    private static double EulerPeak(double[] current, double amplitudeUa)
    {
        const double K1 = StepMs / 0.42,
            K2 = StepMs / 45.25,
            K3 = StepMs / 26.25;
        double r1 = 0,
            charge = 0,
            slow = 0,
            x1 = 0,
            x2 = 0,
            r4 = 0,
            peak = 0;
        foreach (double unit in current)
        {
            double cathodic = -unit * amplitudeUa;
            r1 += K1 * (cathodic - r1);
            charge += cathodic > 0 ? cathodic * (StepMs / 1000) : 0;
            slow += K2 * (charge - slow);
            double r2 = r1 - 2.25 * slow;
            x1 += K3 * ((r2 > 0 ? Math.Pow(r2, 3.43) : 0) - x1);
            x2 += K3 * (x1 - x2);
            r4 += K3 * (x2 - r4);
            peak = r4 > peak ? r4 : peak;
        }

        return peak;
    }
}

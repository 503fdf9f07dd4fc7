using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Complex = System.Numerics.Complex;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>A periodic current that nobody described, as a least-squares fit of a sine and its harmonics.</summary>
/// <param name="AmplitudeUa">The peak of the fundamental.</param>
/// <param name="FrequencyHz">The frequency of the fundamental.</param>
/// <param name="DistortionPercent">Harmonics 2 to 10 over the fundamental, as far as the samples can show them.</param>
public sealed record MeasuredWave(Reading AmplitudeUa, Reading FrequencyHz, Reading DistortionPercent)
{
    /// <summary>Finer samples are averaged, and a longer record is fitted at its start, so that the cost is bounded.</summary>
    private const int SamplesPerCycle = 128,
        MostSamples = 8192;

    /// <summary>A fit that leaves more than this share of the amplitude, as RMS, is of no steady wave. Empirical.</summary>
    private const double MostMisfit = 0.15;

    /// <summary>Each step of Gauss and Newton's method squares the error of the frequency.</summary>
    private const int Refinements = 3;

    /// <summary>The charge of a half cycle of the fundamental.</summary>
    public double HalfCycleNc => 1000 * AmplitudeUa.Value / (Math.PI * FrequencyHz.Value);

    /// <summary>Null unless the samples hold more than a cycle of one steady wave.</summary>
    internal static MeasuredWave? Of(ArraySegment<float> samples, double sampleUs)
    {
        if (PeriodInSamples(samples) is not { } period || period < 4)
        {
            return null;
        }

        int block = Math.Max(1, (int)(period / SamplesPerCycle));
        var values = Vector<double>.Build.Dense(Math.Min(samples.Count / block, MostSamples), i =>
            samples.Slice(i * block, block).Average()
        );
        double turn = Math.Tau * block / period;
        int harmonics = Math.Min(SineMeasurement.LastHarmonic, (int)(period / block / 2 - 0.5));
        int freedom = values.Count - 2 * harmonics - 2;
        if (freedom < 1)
        {
            return null;
        }

        // The columns are each harmonic's cosine and sine, the offset, and the change of the fundamental with its frequency.
        var fundamental = Complex.Zero;
        double Column(int row, int column)
        {
            double time = row - (values.Count - 1) / 2.0;
            if (column < 2 * harmonics)
            {
                return Math.Cos((column / 2 + 1) * turn * time - column % 2 * Math.PI / 2);
            }

            return column == 2 * harmonics ? 1 : time * (fundamental * Complex.FromPolarCoordinates(1, -turn * time)).Imaginary;
        }

        Vector<double> terms = null!;
        double misfit = 0;
        for (int pass = 0; pass <= Refinements; pass++)
        {
            var design = Matrix<double>.Build.Dense(values.Count, 2 * harmonics + (pass == 0 ? 1 : 2), Column);
            terms = design.TransposeThisAndMultiply(design).Solve(design.TransposeThisAndMultiply(values));
            misfit = (values - design * terms).L2Norm() / Math.Sqrt(freedom);
            fundamental = new(terms[0], terms[1]);
            turn += pass == 0 ? 0 : terms[terms.Count - 1];
        }

        // The mean of a block weakens each harmonic by a known factor.
        Complex Harmonic(int n) =>
            n > harmonics
                ? 0
                : new Complex(terms[2 * n - 2], terms[2 * n - 1])
                    * (Trig.Sinc(n * turn / block / Math.Tau) / Trig.Sinc(n * turn / Math.Tau));
        double amplitudeUa = Harmonic(1).Magnitude;
        double sigmaUa = misfit * Math.Sqrt(2.0 / values.Count);
        double share = sigmaUa / amplitudeUa;
        if (!(misfit <= MostMisfit * amplitudeUa))
        {
            return null;
        }

        return new(
            new(amplitudeUa, sigmaUa),
            new Reading(turn, share * Math.Sqrt(12) / values.Count).Times(1e6 / (Math.Tau * block * sampleUs)),
            new(SineMeasurement.Distortion(Harmonic), 100 * share, 100 * share * Math.Sqrt(2 * (harmonics - 1)))
        );
    }

    /// <summary>From the swings between two levels on either side of the mean, which noise does not cross twice.</summary>
    private static double? PeriodInSamples(ArraySegment<float> samples)
    {
        var (mean, deviation) = samples.MeanStandardDeviation();
        var swings = new List<int>();
        int side = 0;
        for (int i = 0; i < samples.Count; i++)
        {
            int now = Math.Abs(samples[i] - mean) > deviation / 2 ? Math.Sign(samples[i] - mean) : side;
            if (now == -side && side != 0)
            {
                swings.Add(i);
            }

            side = now;
        }

        int cycles = (swings.Count - 1) / 2;
        return cycles > 0 ? (double)(swings[2 * cycles] - swings[0]) / cycles : null;
    }
}

using MathNet.Numerics.Statistics;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>The offset and the noise of one input, from a record in the dark.</summary>
internal sealed class DarkLevel
{
    private const int Blocks = 32,
        MostSamples = 4096;

    /// <summary>The standard deviation of one sample, and that of a mean over 1 µs if the slow noise were white.</summary>
    private readonly double sampleNoiseV,
        slowNoiseV;

    /// <summary>Reads the last <paramref name="spanUs"/> of a record.</summary>
    public DarkLevel(AnalogRecord record, AnalogInput input, double spanUs)
    {
        int count = (int)Math.Min(spanUs / record.SampleUs, MostSamples);
        double stepV = record.ScaleOf(input).StepV;
        double scatterV = record.Means(input, record.ToUs - count * record.SampleUs, record.SampleUs, count).StandardDeviation();
        sampleNoiseV = Math.Max(scatterV, stepV / Math.Sqrt(12));

        // Hum, and noise that the detector has filtered, shrink less in a mean than white noise does.
        double[] means = record.Means(input, record.ToUs - spanUs, spanUs / Blocks, Blocks);
        slowNoiseV = means.StandardDeviation() * Math.Sqrt(spanUs / Blocks);

        // This record's zero and a later one's each have their noise.
        double zerosV = record.ZeroUs is { } zeroUs ? Math.Sqrt(2) * NoiseV(record, zeroUs) : 0;

        // Without noise to spread them over several codes, a dark level and a lit one may each be half a code off.
        MeanV = new(means.Average(), double.Hypot(NoiseV(record, spanUs), zerosV), scatterV < stepV / 2 ? stepV : 0);
    }

    public Reading MeanV { get; }

    /// <summary>The standard deviation of a mean over so long a part of a record.</summary>
    public double NoiseV(AnalogRecord record, double overUs) =>
        Math.Max(sampleNoiseV * Math.Sqrt(record.SampleUs), slowNoiseV) / Math.Sqrt(overUs);

    /// <summary>How far a part of a record is above this level.</summary>
    public Reading ExcessV(AnalogRecord record, AnalogInput input, double fromUs, double spanUs) =>
        new(record.Means(input, fromUs, spanUs / Blocks, Blocks).Average() - MeanV.Value, NoiseV(record, spanUs), MeanV.Doubt);
}

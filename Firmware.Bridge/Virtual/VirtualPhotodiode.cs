using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>What a simulated photodiode really does, where the bench file does not say or is wrong.</summary>
public sealed record VirtualDetector
{
    /// <summary>Its output in the dark.</summary>
    public double OffsetV { get; init; } = 0.004;

    /// <summary>The standard deviation of one sample.</summary>
    public double NoiseV { get; init; } = 0.001;

    /// <summary>A planted fault: its true gain. Null for the one that is stated.</summary>
    public double? VoltsPerMw { get; init; }

    /// <summary>A planted fault: its true bandwidth. Null for the one that is stated.</summary>
    public double? BandwidthHz { get; init; }

    /// <summary>A planted fault: its cable is pulled at this time on the bench's clock. Null if it never is.</summary>
    public TimeSpan? UnpluggedAt { get; init; }
}

/// <summary>
/// A photodiode and its amplifier in a simulated beam: a first-order response, with offset, noise and saturation.
/// </summary>
internal sealed class VirtualPhotodiode(IEmittedLight light, Photodiode sheet, VirtualDetector truth, int seed) : IAnalogSignal
{
    /// <summary>Light from more time constants ago than this has left no trace.</summary>
    private const double Memory = 14;

    private readonly MersenneTwister random = new(seed, threadSafe: false);
    private readonly double tauUs = 1e6 / (2 * Math.PI * (truth.BandwidthHz ?? sheet.BandwidthHz));

    public double[] Sample(double fromUs, double stepUs, int count)
    {
        double nowUs = fromUs - Memory * tauUs,
            outputUw = 0;
        using var spans = light.Spans(nowUs, fromUs + count * stepUs).GetEnumerator();
        bool hasSpan = spans.MoveNext();

        // The integral of the output, which follows the light exponentially.
        double Advance(double endUs)
        {
            double energy = 0;
            while (nowUs < endUs)
            {
                var (powerUw, untilUs) = (0.0, endUs);
                if (hasSpan)
                {
                    var span = spans.Current;
                    (powerUw, untilUs) = nowUs < span.FromUs ? (0, span.FromUs) : (span.PowerUw, span.ToUs);
                    untilUs = Math.Clamp(untilUs, nowUs, endUs);
                    hasSpan = untilUs < span.ToUs || spans.MoveNext();
                }

                double changeUw = (powerUw - outputUw) * (1 - Math.Exp((nowUs - untilUs) / tauUs));
                energy += powerUw * (untilUs - nowUs) - changeUw * tauUs;
                (outputUw, nowUs) = (outputUw + changeUw, untilUs);
            }

            return energy;
        }

        Advance(fromUs);
        double unpluggedUs = truth.UnpluggedAt?.TotalMicroseconds ?? double.MaxValue;
        var volts = new double[count];
        for (int i = 0; i < count; i++)
        {
            double litV =
                Advance(fromUs + (i + 1) * stepUs) / stepUs * (truth.VoltsPerMw ?? sheet.VoltsPerMw) * sheet.Share / 1000;
            double noiseV = truth.NoiseV > 0 ? Normal.Sample(random, 0, truth.NoiseV) : 0;
            volts[i] = nowUs > unpluggedUs ? 0 : sheet.Input.Sign * Math.Min(litV + truth.OffsetV + noiseV, sheet.SaturationV);
        }

        return volts;
    }
}

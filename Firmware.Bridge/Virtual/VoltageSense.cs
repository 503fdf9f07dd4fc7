using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.Firmware.Bridge.Protocol;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>
/// The voltage inputs of our board, wired to signals in place of electrodes. As in the firmware, each Arm takes an input's level
/// as its zero.
/// </summary>
/// <param name="signals">By source.</param>
internal sealed class VoltageSense(IReadOnlyDictionary<int, IAnalogSignal> signals, int seed)
{
    /// <summary>The 12-bit ADC behind its front end. It converts an input every 4 µs.</summary>
    private const double StepV = 0.0054,
        LimitV = 11.06,
        NoiseSteps = 1.2,
        RoundUs = 4,
        ZeroUs = 2048,
        MostZeroSteps = 100;

    private readonly MersenneTwister random = new(seed, threadSafe: false);
    private Dictionary<int, double> zerosV = [];

    /// <returns>False if an input is too far from zero.</returns>
    public bool Zero(double nowUs)
    {
        // A signal's noise is that of one sample, so the mean is taken over parts as long as a capture's samples.
        const int Parts = 22;
        zerosV = signals.Keys.ToDictionary(
            source => source,
            source => Sample(source, nowUs - ZeroUs, ZeroUs / Parts, Parts).Average()
        );
        return zerosV.Values.All(volts => Math.Abs(volts) <= MostZeroSteps * StepV);
    }

    /// <summary>Puts the input's voltage into a part of a capture.</summary>
    public CaptureReply Fill(CaptureReply part, double fromUs, double sampleUs, double voltsPerCode)
    {
        short[] pairs = [.. part.Pairs];
        foreach (var (i, volts) in Sample(part.Channel % 2, fromUs, sampleUs, pairs.Length / 2).Index())
        {
            double code = Math.Round((volts - zerosV.GetValueOrDefault(part.Channel % 2)) / voltsPerCode);
            pairs[2 * i + 1] = (short)Math.Clamp(code, short.MinValue, short.MaxValue);
        }

        return part with
        {
            Pairs = pairs,
        };
    }

    private double[] Sample(int source, double fromUs, double stepUs, int count) =>
        Array.ConvertAll(
            signals.GetValueOrDefault(source)?.Sample(fromUs, stepUs, count) ?? new double[count],
            volts => Normal.Sample(random, Math.Clamp(volts, -LimitV, LimitV), NoiseSteps * StepV * Math.Sqrt(RoundUs / stepUs))
        );
}

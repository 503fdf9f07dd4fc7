using MathNet.Numerics.Distributions;

namespace RetinaHil.HilTests.Support;

/// <summary>A train as a scope would sample it, drawn from its definition with none of the product's arithmetic.</summary>
internal sealed record SyntheticTrain
{
    /// <summary>Signed currents and their durations.</summary>
    public (double Ua, double Us)[] Segments { get; init; } = [(-50, 450), (0, 100), (50, 450)];

    public double PeriodUs { get; init; } = 5000;

    public int Pulses { get; init; } = 10;

    /// <summary>The first onset. Below zero, the record begins inside that pulse.</summary>
    public double FirstUs { get; init; } = 1203.7;

    /// <summary>Of the record. By default, a period for each pulse.</summary>
    public double? LengthUs { get; init; }

    public double SampleUs { get; init; } = 5;

    /// <summary>RMS, as a share of the peak.</summary>
    public double Noise { get; init; } = 0.02;

    /// <summary>The noise passes a first-order filter of this many samples, and keeps its RMS.</summary>
    public double NoiseMemory { get; init; }

    /// <summary>The ADC's 256 codes span this many peaks either side of zero. Zero for no ADC.</summary>
    public double Range { get; init; } = 1.6;

    public double OffsetUa { get; init; }

    /// <summary>The time constant of the edges.</summary>
    public double EdgeUs { get; init; }

    /// <summary>The share by which each top falls, in a straight line about its middle.</summary>
    public double Droop { get; init; }

    /// <summary>The share by which each edge overshoots. It rings with a period of 40 µs.</summary>
    public double Overshoot { get; init; }

    public Func<int, double> ShiftUs { get; init; } = _ => 0;

    public Func<int, double> Scale { get; init; } = _ => 1;

    /// <summary>Hum, drift or glitches, by the time.</summary>
    public Func<double, double> ExtraUa { get; init; } = _ => 0;

    public int Seed { get; init; } = 1;

    public float[] Samples()
    {
        var random = new Random(Seed);
        double peak = Segments.Max(s => Math.Abs(s.Ua)),
            code = 2 * Range * peak / 256,
            keep = NoiseMemory > 0 ? Math.Exp(-1 / NoiseMemory) : 0,
            noise = 0;
        var samples = new float[(int)Math.Round((LengthUs ?? Pulses * PeriodUs) / SampleUs)];
        for (int i = 0; i < samples.Length; i++)
        {
            double time = i * SampleUs;
            noise = keep * noise + Math.Sqrt(1 - keep * keep) * Normal.Sample(random, 0, 1);
            double ua = OffsetUa + ExtraUa(time) + Noise * peak * noise;
            int near = (int)Math.Floor((time - FirstUs) / PeriodUs);
            for (int k = Math.Max(0, near - 1); k <= Math.Min(Pulses - 1, near + 1); k++)
            {
                ua += Scale(k) * CurrentAt(time - FirstUs - k * PeriodUs - ShiftUs(k));
            }

            samples[i] = (float)(code > 0 ? code * Math.Clamp(Math.Round(ua / code), -128, 127) : ua);
        }

        return samples;
    }

    private double CurrentAt(double time)
    {
        double Step(double after) =>
            after < 0 ? 0
            : EdgeUs > 0 ? 1 - Math.Exp(-after / EdgeUs)
            : Overshoot > 0
                ? 1
                    - Math.Pow(Overshoot, after / 20)
                        * (Math.Cos(Math.PI * after / 20) - Math.Log(Overshoot) / Math.PI * Math.Sin(Math.PI * after / 20))
            : 1;
        double sum = 0;
        foreach (var (ua, us) in Segments)
        {
            sum +=
                ua == 0
                    ? 0
                    : ua * (Step(time) - Step(time - us)) * (1 + Droop / (1 - Droop / 2) * (0.5 - Math.Clamp(time / us, 0, 1)));
            time -= us;
        }

        return sum;
    }
}

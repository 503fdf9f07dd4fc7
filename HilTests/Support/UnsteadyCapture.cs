namespace RetinaHil.HilTests.Support;

/// <summary>A seeded train on a baseline that wanders, steps and hums, drawn with none of the product's arithmetic.</summary>
/// <param name="ImbalancePercent">The true one, from the drawn currents and widths.</param>
internal sealed record UnsteadyCapture(float[] Samples, double SampleUs, int Pulses, double ImbalancePercent)
{
    /// <param name="severity">A factor on the wander, the drift, the steps and the hum.</param>
    public static UnsteadyCapture Draw(int seed, double severity = 1)
    {
        // Neighbouring seeds of Random give related numbers, so the seed is scrambled.
        var random = new Random(BitConverter.ToInt32(System.Security.Cryptography.SHA256.HashData(BitConverter.GetBytes(seed))));
        double Even(double from, double to) => from + (to - from) * random.NextDouble();
        double Log(double from, double to) => from * Math.Pow(to / from, random.NextDouble());
        double OneOf(params double[] values) => values[random.Next(values.Length)];
        double Gauss() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Even(0, Math.Tau));

        // Times are in samples, and currents in heights of the first phase.
        int pulses = (int)OneOf(1, 1, 2, 3, 5, 8, 12, 20);
        double width = Log(20, 250),
            sampleUs = Log(100, 1000) / width,
            gap = width * OneOf(0, 0.1, 0.5, 1),
            longer = OneOf(1, 1, 1, 2, 4),
            sign = OneOf(-1, -1, 1),
            excess = Even(0.92, 1.08),
            length = width + gap + longer * width,
            period = length * Log(2.5, 12),
            first = (period - length) * Even(0.25, 0.75),
            lag = OneOf(0, 0, 0.01, 0.03) * width;
        int count = (int)(pulses * period);
        double Sometimes(double from, double to) => severity * OneOf(0, 0, -1, 1) * Log(from, to);
        double noise = Log(0.001, 0.02),
            code = OneOf(0, 3.6 / 4096, 3.6 / 256),
            offset = OneOf(0.05, 0.3, 5) * Even(-1, 1),
            drift = Sometimes(0.005, 0.2),
            walk = Sometimes(0.003, 0.05) / Math.Sqrt(count),
            ua = Log(10, 800);
        (double Size, double Period, double Phase)[] sines =
        [
            (Sometimes(0.003, 0.05), Log(3 * length, 3 * count), Even(0, Math.Tau)),
            (Sometimes(0.003, 0.08), 1e6 / (OneOf(50, 60) + Even(-0.1, 0.1)) / sampleUs, Even(0, Math.Tau)),
        ];
        (double Size, double At)[] steps = [.. Enumerable.Range(0, 3).Select(_ => (Sometimes(0.003, 0.08), Even(0, count)))];

        // A sample is the current at an instant, or its mean over the interval.
        bool averages = random.Next(2) == 0;
        double On(double since)
        {
            if (lag > 0)
            {
                return since > 0 ? 1 - Math.Exp(-since / lag) : 0;
            }

            return averages ? Math.Clamp(since + 0.5, 0, 1) : Math.Clamp(Math.Ceiling(since), 0, 1);
        }

        var samples = new float[count];
        double walked = 0;
        for (int i = 0; i < count; i++)
        {
            double since = i % period - first;
            walked += walk * Gauss();
            double value = offset + drift * i / count + walked + noise * Gauss();
            value +=
                sign * (On(since) - On(since - width)) - sign * excess / longer * (On(since - width - gap) - On(since - length));
            foreach (var sine in sines)
            {
                value += sine.Size * Math.Sin(Math.Tau * i / sine.Period + sine.Phase);
            }

            foreach (var step in steps)
            {
                value += i > step.At ? step.Size : 0;
            }

            samples[i] = (float)(ua * (code > 0 ? code * Math.Round(value / code) : value));
        }

        return new UnsteadyCapture(samples, sampleUs, pulses, 100 * (sign < 0 ? excess - 1 : 1 / excess - 1));
    }
}

using MathNet.Numerics.Random;
using static System.FormattableString;

namespace RetinaHil.HilTests.FalseAlarms;

/// <summary>A random protocol of light for a small faultless projector.</summary>
internal sealed class RandomLight(int seed)
{
    public const string Bench = "light: {device: virtual, columns: 64, rows: 64, mirror: 20 um, wavelength: 880 nm}";

    private readonly MersenneTwister random = new(seed, threadSafe: false);

    public string Protocol()
    {
        double periodUs = Math.Round(Log(500, 200_000));
        bool pulsed = random.Next(4) > 0;
        int groups = pulsed ? OneOf(1, 1, 1, 3, 4) : 1;
        double frameUs = periodUs * random.Next(1, 4),
            mostUs = Math.Floor(periodUs / groups);
        string pattern = OneOf(
            "full-field",
            Invariant($"spot, diameter: {Log(20, 2000):F0} um, x: {random.Next(600)} um"),
            Invariant($"grating, stripe: {Log(20, 600):F0} um, reverse_every: {frameUs} us"),
            Invariant($"moving-bar, width: {Log(20, 600):F0} um, travel: 2 mm, speed: {2e9 / frameUs / 8} um/s")
                + Invariant($", frame_time: {frameUs} us"),
            "letters, text: E, height: 500 um"
        );
        double pulseUs = Math.Floor(mostUs * OneOf(1, 1 - Log(0.001, 0.3), Log(0.02, 1), Log(0.02, 1)));
        string keys = pulsed ? Invariant($", pulse: {pulseUs} us, frequency: {1e6 / periodUs} Hz, groups: {groups}") : "";
        keys += random.Next(4) == 0 ? $", brightness: {random.Next(20, 100)} %" : "";
        keys += random.Next(3) == 0 ? $", background: {OneOf(1, 5, 20, 50, 90)} %" : "";
        double durationUs = frameUs * OneOf(1, 2, 8, 48),
            irradiance = OneOf(2.4, 8, Log(0.01, 8), Log(0.01, 2.4));
        keys += Invariant($", irradiance: {irradiance} mW/mm2, duration: {durationUs} us");
        return (groups > 1 ? "implant: prima\n" : "") + $"steps: [{{light: {{pattern: {pattern}{keys}}}}}]";
    }

    /// <summary>The same projector under a photodiode that the bench file describes truly, however unfit it is.</summary>
    public string BenchWithPhotodiode()
    {
        var (recorder, channel) = OneOf(
            ("rigol-ds1000z", 1),
            ("keysight-infiniivision", 2),
            ("raspberry-pi", 4),
            ("retinahil", 0)
        );
        return $"{Bench[..^1]}, recorder: {{device: {recorder}}}, photodiode: {{channel: {channel}, share: 10 %, saturation: 5 V, "
            + Invariant($"gain: {Log(1, 1000):F2} V/mW, bandwidth: {Log(200, 1e7):F0} Hz, ")
            + Invariant($"faults: {{noise: {Log(0.1, 50):F2} mV}}}}}}");
    }

    private double Log(double low, double high) => low * Math.Pow(high / low, random.NextDouble());

    private T OneOf<T>(params T[] choices) => choices[random.Next(choices.Length)];
}

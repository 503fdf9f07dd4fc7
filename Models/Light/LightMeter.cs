using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Light;

/// <summary>
/// What a photodiode that collects the whole beam saw around one flash. A sample is the mean over its interval.
/// </summary>
/// <param name="Flash">Which flash of the program, counted from 0.</param>
/// <param name="StartUs">When the first sample begins, from the program's first exposure, on the photodiode's clock.</param>
/// <param name="SampleUs">The time from one sample to the next.</param>
/// <param name="NoiseUw">The standard deviation of one sample.</param>
/// <param name="PowerUw">The power of the whole beam in each sample.</param>
public sealed record LightCapture(long Flash, double StartUs, double SampleUs, double NoiseUw, ImmutableArray<float> PowerUw)
{
    /// <summary>The current of a photovoltaic pixel during the flash. Null unless the bench reads one.</summary>
    public PixelCapture? Pixel { get; init; }
}

/// <summary>The current of a wholly lit pixel, sampled with the photodiode.</summary>
/// <param name="CurrentsUa">The pixel's current in each of the photodiode's samples.</param>
/// <param name="NoiseUa">The standard deviation of one sample.</param>
public sealed record PixelCapture(ImmutableArray<float> CurrentsUa, double NoiseUa);

/// <summary>What one captured flash measures.</summary>
/// <param name="Capture">The samples that were measured.</param>
/// <param name="IrradianceMwMm2">The power, over the area that the program lights.</param>
/// <param name="WidthUs">Energy over the power of the first slice. Null if the flash has no dark on both sides.</param>
/// <param name="OnsetUs">When the flash rose, on the capture's clock. Null if no rise from darkness was seen.</param>
/// <param name="DarkMwMm2">The irradiance that is left after the flash. Null if the pause is too short to tell.</param>
public sealed record LightReading(
    LightCapture Capture,
    Reading IrradianceMwMm2,
    Reading? WidthUs,
    Reading? OnsetUs,
    Reading? DarkMwMm2
);

/// <summary>Measures a flash from a photodiode's samples.</summary>
public static class LightMeter
{
    /// <summary>How many samples a capture of one flash should have, with its margins.</summary>
    public const int Samples = 400;

    /// <summary>How much dark to take in before and after a flash, where the program has any.</summary>
    public static (double LeadUs, double TailUs) Margins(LightProgram program, long flash)
    {
        double DarkAfter(long i) =>
            i < 0 || i + 1 == program.Flashes
                ? double.MaxValue
                : program.OnsetUs(i + 1) - program.OnsetUs(i) - program.FlashAt(i).OnUs;
        int onUs = program.FlashAt(flash).OnUs;
        return (Math.Min(0.1 * onUs, DarkAfter(flash - 1) / 2), Math.Min(0.3 * onUs, DarkAfter(flash) / 2));
    }

    /// <summary>The power that so many lit mirrors give at an irradiance of 1 mW/mm².</summary>
    public static double PowerUw(LightDevice device, double mirrors) =>
        mirrors * device.Grid.PitchUm * device.Grid.PitchUm / 1000;

    /// <summary>The mean time for which the mirrors of a flash are on.</summary>
    public static double WidthUs(Flash flash) => flash.Slices.Sum(s => (double)s.Plane.Lit * s.OnUs) / flash.Slices[0].Plane.Lit;

    /// <summary>Reads the irradiance, the width and the onset of a flash, and the light that is left after it.</summary>
    /// <param name="capture">Of a flash that lights something, with its <see cref="Margins"/>.</param>
    public static LightReading Measure(LightProgram program, LightCapture capture)
    {
        var (flash, (leadUs, tailUs)) = (program.FlashAt(capture.Flash), Margins(program, capture.Flash));
        var (power, sampleUs) = (capture.PowerUw, capture.SampleUs);
        Reading Mean(double fromUs, double toUs)
        {
            int first = (int)Math.Ceiling(fromUs / sampleUs),
                count = Math.Max(1, (int)(toUs / sampleUs) - first);
            return new(power.Skip(Math.Min(first, power.Length - 1)).Take(count).Average(), capture.NoiseUw / Math.Sqrt(count));
        }

        var (index, slice) = flash.Slices.Index().MaxBy(s => s.Item.Plane.Lit * s.Item.OnUs);
        double startUs = leadUs + flash.Slices.Take(index).Sum(s => s.OnUs);
        var level = Mean(startUs + 0.2 * slice.OnUs, startUs + 0.8 * slice.OnUs)
            .Times(1 / PowerUw(program.Device, slice.Plane.Lit));
        double perIrradiance = PowerUw(program.Device, flash.Slices[0].Plane.Lit),
            topUw = level.Value * perIrradiance;
        bool isLit = level.Value > level.Doubt,
            hasLead = leadUs > 2 * sampleUs,
            hasTail = tailUs > 8 * sampleUs;

        Reading? width = null,
            onset = null;
        if (isLit && hasLead && hasTail)
        {
            double us = power.Sum(p => (double)p) * sampleUs / topUw;
            width = new(
                us,
                double.Hypot(capture.NoiseUw * Math.Sqrt(power.Length) * sampleUs / topUw, us * level.Sigma / level.Value)
            );
        }

        int rise = power.TakeWhile(p => p < topUw / 2).Count();
        if (isLit && hasLead && rise > 0 && rise < power.Length)
        {
            onset = new(capture.StartUs + (rise + 1 - (power[rise - 1] + power[rise]) / topUw) * sampleUs, 0, sampleUs / 2);
        }

        double endUs = power.Length * sampleUs;
        return new(capture, level, width, onset, hasTail ? Mean(endUs - tailUs / 3, endUs).Times(1 / perIrradiance) : null);
    }
}

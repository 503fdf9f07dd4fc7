using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A simulated lamp, mirrors that step through a table, and a photodiode that collects the whole beam.</summary>
internal sealed class VirtualBeam(LightDevice device, VirtualLamp lamp, BenchClock clock, int seed) : IPhotodiode
{
    /// <summary>Of the photodiode's range, which is set to the flash that it expects.</summary>
    private const double NoiseShare = 0.002;

    private readonly MersenneTwister random = new(seed, threadSafe: false);
    private readonly VirtualPixel? pixel = lamp.Pixel is null ? null : new(lamp.Pixel, seed);
    private Exposure[] table = [];
    private double[] onsetsUs = [0],
        litBefore = [0];
    private long count;
    private double startUs,
        endUs,
        offUs,
        irradiance;

    public bool IsRunning => NowUs < Math.Min(endUs, offUs);

    /// <summary>Whether the lamp shines on a running sequence.</summary>
    public bool IsLive => IsRunning && irradiance > 0;

    /// <summary>How many sequences have started with the lamp on.</summary>
    public int Lightings { get; private set; }

    /// <summary>From the start of the last sequence until now, or until it was stopped.</summary>
    public double PlayedUs => Math.Min(NowUs, offUs) / (1 + lamp.TimingError);

    private double NowUs => clock.Now.TotalMicroseconds - startUs;

    /// <param name="exposures">How many to show, going round the table.</param>
    public void Start(IEnumerable<Exposure> entries, long exposures, int drive)
    {
        table = [.. entries.Select(e => lamp.StuckOn ? new Exposure(e.Plane, e.OnUs + e.DarkUs) : e)];
        double time = 0,
            lit = 0;
        onsetsUs = [0, .. table.Select(e => time += (e.OnUs + e.DarkUs) * (1 + lamp.TimingError))];
        litBefore = [0, .. table.Select(e => lit += (double)e.Plane.Lit * e.OnUs * (1 + lamp.TimingError))];
        (count, startUs, offUs, irradiance) = (
            exposures,
            clock.Now.TotalMicroseconds,
            double.MaxValue,
            lamp.IrradianceMwMm2(drive)
        );
        endUs = OnsetUs(count);
        Lightings += drive > 0 ? 1 : 0;
    }

    public void Stop() => offUs = Math.Min(offUs, NowUs);

    /// <summary>A flash, with the sweep started by the source's trigger output. Null until all of it has passed.</summary>
    public LightCapture? Capture(LightProgram program, long flash)
    {
        var (leadUs, tailUs) = LightMeter.Margins(program, flash);
        double fromUs = OnsetUs(program.ExposuresBefore(flash)) - leadUs,
            spanUs = leadUs + program.FlashAt(flash).OnUs + tailUs;
        if (fromUs + spanUs > NowUs)
        {
            return null;
        }

        double sampleUs = spanUs / LightMeter.Samples;
        double noiseUw =
            NoiseShare * program.IrradianceMwMm2 * LightMeter.PowerUw(device, program.FlashAt(flash).Slices[0].Plane.Lit);
        float Sample(int i)
        {
            double mirrors = (Lit(fromUs + (i + 1) * sampleUs) - Lit(fromUs + i * sampleUs)) / sampleUs;
            return (float)(irradiance * LightMeter.PowerUw(device, mirrors) + Normal.Sample(random, 0, noiseUw));
        }

        return new(flash, fromUs, sampleUs, noiseUw, [.. Enumerable.Range(0, LightMeter.Samples).Select(Sample)])
        {
            Pixel =
                flash < VirtualPixel.MostFlashes
                && program is { Groups: 1, Frames: [[{ Slices: [var only] }]] }
                && only.Plane.Lit == (long)device.Grid.Columns * device.Grid.Rows
                    ? pixel?.Capture(irradiance, 1 + lamp.TimingError, program, fromUs, sampleUs)
                    : null,
        };
    }

    private double OnsetUs(long exposure) => exposure / table.Length * onsetsUs[^1] + onsetsUs[exposure % table.Length];

    /// <summary>Mirrors on, summed over time since the start.</summary>
    private double Lit(double timeUs)
    {
        timeUs = Math.Clamp(timeUs, 0, Math.Min(offUs, lamp.StuckOn ? offUs : endUs));
        double rounds = Math.Floor(timeUs / onsetsUs[^1]),
            within = timeUs - rounds * onsetsUs[^1];
        int found = Array.BinarySearch(onsetsUs, within),
            i = Math.Clamp(found < 0 ? ~found - 1 : found, 0, table.Length - 1);
        return rounds * litBefore[^1]
            + litBefore[i]
            + table[i].Plane.Lit * Math.Min(within - onsetsUs[i], table[i].OnUs * (1 + lamp.TimingError));
    }
}

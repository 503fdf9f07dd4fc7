using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A simulated lamp, and mirrors that step through a table. It remembers only its latest sequence.</summary>
internal sealed class VirtualBeam(LightDevice device, VirtualLamp lamp, BenchClock clock, int seed) : IEmittedLight
{
    private readonly VirtualPixel? pixel = lamp.Pixel is null ? null : new(lamp.Pixel, seed);
    private Exposure[] table = [];
    private double[] onsetsUs = [0];
    private long count;
    private int drive;
    private double startUs,
        endUs,
        offUs,
        faultUs = double.MaxValue;

    public bool IsRunning => NowUs < Math.Min(endUs, offUs);

    /// <summary>Whether the lamp is driven in a running sequence.</summary>
    public bool IsLive => IsRunning && drive > 0;

    /// <summary>How many sequences have started with the lamp on.</summary>
    public int Lightings { get; private set; }

    /// <summary>From the start of the last sequence until now, or until it was stopped.</summary>
    public double PlayedUs => (Math.Min(NowUs, offUs) - startUs) / (1 + lamp.TimingError);

    private double NowUs => clock.Now.TotalMicroseconds;

    /// <param name="exposures">How many to show, going round the table.</param>
    public void Start(IEnumerable<Exposure> entries, long exposures, int level)
    {
        table = [.. entries];
        double time = 0;
        onsetsUs = [0, .. table.Select(e => time += (e.OnUs + e.DarkUs) * (1 + lamp.TimingError))];
        (count, drive, startUs, offUs) = (exposures, level, NowUs, double.MaxValue);
        endUs = OnsetUs(count);
        if (drive > 0)
        {
            Lightings++;
            faultUs = Math.Min(faultUs, startUs + lamp.FaultsAfter.TotalMicroseconds);
        }
    }

    public void Stop() => offUs = Math.Min(offUs, NowUs);

    public IEnumerable<LightSpan> Spans(double fromUs, double toUs)
    {
        fromUs = Math.Max(fromUs, startUs);
        toUs = lamp.NeverDark && offUs >= faultUs ? toUs : Math.Min(toUs, offUs);
        if (table.Length == 0 || fromUs >= toUs)
        {
            yield break;
        }

        // The mirrors hold the exposure at which the sequence ended or was stopped.
        long last = Math.Min(count - 1, ExposureAt(Math.Min(offUs, toUs)));
        for (long i = Math.Min(last, ExposureAt(fromUs)); i <= last; i++)
        {
            var exposure = table[i % table.Length];
            double untilUs = i == last ? toUs : OnsetUs(i + 1);
            double darkUs = Math.Clamp(OnsetUs(i) + exposure.OnUs * (1 + lamp.TimingError), fromUs, Math.Max(fromUs, untilUs));
            var lit = new LightSpan(
                Math.Max(fromUs, OnsetUs(i)),
                darkUs,
                1,
                LightMeter.PowerUw(device, exposure.Plane.Lit),
                exposure.Plane
            );
            var pause = lit with { FromUs = darkUs, ToUs = untilUs };
            foreach (var span in lamp.Shine(lit, drive, true, faultUs).Concat(lamp.Shine(pause, drive, false, faultUs)))
            {
                yield return span;
            }
        }
    }

    /// <summary>The current of the pixel under test, in the first full-field flashes of a program.</summary>
    public PixelCapture? PixelIn(LightProgram program, LightCapture capture)
    {
        bool isFullField =
            program is { Groups: 1, Frames: [[{ Slices: [var only] }]] }
            && only.Plane.Lit == (long)device.Grid.Columns * device.Grid.Rows;
        double fromUs = program.OnsetUs(capture.Flash) * (1 + lamp.TimingError) - capture.LeadUs!.Value;
        return capture.Flash < VirtualPixel.MostFlashes && isFullField
            ? pixel?.Capture(lamp.IrradianceMwMm2(drive), 1 + lamp.TimingError, program, fromUs, capture.SampleUs)
            : null;
    }

    private double OnsetUs(long exposure) => startUs + exposure / table.Length * onsetsUs[^1] + onsetsUs[exposure % table.Length];

    private long ExposureAt(double us)
    {
        double rounds = Math.Floor((us - startUs) / onsetsUs[^1]);
        int found = Array.BinarySearch(onsetsUs, us - startUs - rounds * onsetsUs[^1]);
        return (long)rounds * table.Length + Math.Clamp(found < 0 ? ~found - 1 : found, 0, table.Length - 1);
    }
}

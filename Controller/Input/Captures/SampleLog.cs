using System.Runtime.CompilerServices;
using RetinaHil.Models.Signals.Trains;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>One channel's samples as they are read, at four bytes each, and their times if the file has any.</summary>
/// <param name="expected">The expected number of samples.</param>
internal sealed class SampleLog(Location file, long expected)
{
    public const int MaxSamples = 100_000_000;

    /// <summary>Scopes write 9.9e37 for a sample that is out of range.</summary>
    private const double OutOfRange = 1e30;

    private float[] values = GC.AllocateUninitializedArray<float>((int)Math.Clamp(expected, 16, MaxSamples));
    private bool overrange;

    public Timeline Times { get; } = new((int)Math.Clamp(expected, 16, MaxSamples));

    public int Count { get; private set; }

    public static InputException TooMany(Location at) =>
        at.Error($"the capture has more than the limit of {MaxSamples / 1e6} million samples");

    /// <param name="value">In the file's unit.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double value, double microampsPer)
    {
        if (Count == values.Length)
        {
            Array.Resize(ref values, Count < MaxSamples ? (int)Math.Min(1.5 * Count, MaxSamples) : throw TooMany(file));
        }

        bool beyond = Math.Abs(value) > OutOfRange;
        overrange |= beyond;
        values[Count++] = (float)(value * microampsPer * (beyond ? double.PositiveInfinity : 1));
    }

    /// <summary>The capture at a given sample interval. Any times in the file are ignored.</summary>
    public TrainCapture Evenly(double sampleUs, double startUs = 0)
    {
        var samples = new ArraySegment<float>(values, 0, Count);
        if (overrange)
        {
            var (low, high) = (
                samples.Where(float.IsFinite).DefaultIfEmpty().Min(),
                samples.Where(float.IsFinite).DefaultIfEmpty().Max()
            );
            foreach (ref float sample in samples.AsSpan())
            {
                sample = Math.Clamp(sample, low, high);
            }
        }

        return new TrainCapture(samples, sampleUs) { StartUs = startUs, Overrange = overrange };
    }

    /// <summary>
    /// The capture by the file's own times. Times that are evenly spaced within their rounding are taken as even. Otherwise the
    /// samples are joined by straight lines and resampled.
    /// </summary>
    /// <param name="microseconds">The size of the time column's unit, in µs.</param>
    /// <param name="statedUs">The header's interval, which has more digits than the times of some scopes.</param>
    /// <returns>The capture, and the file's own mean interval if the capture is on another grid.</returns>
    public (TrainCapture Capture, double? MeanUs) Timed(double microseconds, double? statedUs, Remarks remarks)
    {
        if (!(Times.MeanStep > 0 && double.IsFinite(Times.MeanStep)))
        {
            throw file.Error("the time does not advance; if its digits were lost, give --interval");
        }

        if (Times.Line() is not { } line)
        {
            if (Times.Rounding > Times.MeanStep)
            {
                remarks.Warn("The times are uneven and have too few digits to place each sample, so widths are coarse.");
            }

            var (means, grid) = Times.Resample(Evenly(1).CurrentsUa);
            var resampled = new TrainCapture(means, grid * microseconds)
            {
                StartUs = (Times.First + grid / 2) * microseconds,
                Overrange = overrange,
            };
            return (resampled, Times.MeanStep * microseconds);
        }

        var (start, step) = line;
        bool agrees = statedUs is { } us && Math.Abs(us / microseconds - step) <= Times.Rounding / Count + 1e-6 * step;
        if (!agrees && Times.Rounding > 2 * step)
        {
            remarks.Warn("The times have too few digits to place each sample, and were taken as evenly spaced.");
        }

        return (Evenly(agrees ? statedUs!.Value : step * microseconds, start * microseconds), null);
    }
}

using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MathNet.Numerics.Statistics;
using RetinaHil.Models.Signals.Trains;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>
/// One channel's samples as they are read, and their times. Times are kept only once they stop being evenly spaced, so a
/// scope's record costs four bytes a sample.
/// </summary>
/// <param name="expected">About how many there will be.</param>
internal sealed class SampleLog(Location file, long expected)
{
    public const int MaxSamples = 100_000_000;

    /// <summary>Uneven steps go on a grid of up to this many, or of as many as there are.</summary>
    private const int GridSamples = 2_000_000;

    /// <summary>Scopes write 9.9e37 for a sample that is out of range.</summary>
    private const double OutOfRange = 1e30;

    private float[] values = GC.AllocateUninitializedArray<float>((int)Math.Clamp(expected, 16, MaxSamples));
    private List<double>? times;
    private double first,
        last,
        firstStep;
    private long mantissa;
    private int place = int.MaxValue;
    private bool overrange;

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

    /// <summary>The time of the sample that is added next. False if it is earlier than the one before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryTime(in Numeral time)
    {
        double step = time.Value - last;
        (first, firstStep) = (Count == 0 ? time.Value : first, Count == 1 ? step : firstStep);
        if (times is null && Count > 1 && Math.Abs(step - firstStep) > 1e-5 * firstStep)
        {
            KeepTimes();
        }

        times?.Add(time.Value);
        (last, mantissa, place) = (
            time.Value,
            Math.Max(mantissa, time.Mantissa),
            time.Mantissa > 0 ? Math.Min(place, time.Place) : place
        );
        return Count == 0 || step >= 0;
    }

    /// <summary>In the time column's unit.</summary>
    public double MeanStep => (last - first) / (Count - 1);

    /// <summary>Without regard to any times.</summary>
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
    /// Times that lie on a straight line, as far as their digits can show, are even. Others are the corners of a waveform.
    /// </summary>
    /// <param name="microseconds">Of the time column's unit.</param>
    /// <param name="statedUs">The header's interval, which has more digits than the times of some scopes.</param>
    /// <returns>The capture, and the file's own mean interval if the capture is on another grid.</returns>
    public (TrainCapture Capture, double? MeanUs) Timed(double microseconds, double? statedUs, Remarks remarks)
    {
        if (!(MeanStep > 0 && double.IsFinite(MeanStep)))
        {
            throw file.Error("the time does not advance; if its digits were lost, give --interval");
        }

        double largest = Math.Max(Math.Abs(first), Math.Abs(last)),
            rounding = Math.Pow(10, Math.Max(place, Math.Floor(Math.Log10(largest)) - Math.Floor(Math.Log10(mantissa))));
        var (start, step) = times is null ? (first, MeanStep) : FitLine(CollectionsMarshal.AsSpan(times));
        if (times is not null && Farthest(CollectionsMarshal.AsSpan(times), start, step) > 0.6 * rounding + step / 4)
        {
            var grid = Resample(Evenly(1), microseconds);
            if (rounding > MeanStep)
            {
                remarks.Warn("The times are uneven and have too few digits to place each sample, so widths are coarse.");
            }

            return (grid, MeanStep * microseconds);
        }

        // Of the intervals that rounded times allow, the one with the fewest digits is the likeliest.
        double fitted = step;
        step = Enumerable
            .Range(1, times is null ? 0 : 6)
            .Select(digits => double.Parse(fitted.ToString($"G{digits}", null), null))
            .FirstOrDefault(round => Math.Abs(round - fitted) * Count < rounding / 4, fitted);
        bool agrees =
            Math.Abs(statedUs / microseconds - step ?? double.NaN) * Count
            <= (times is null ? 0 : rounding) + 1e-6 * step * Count;
        if (!agrees && times is not null && rounding > 2 * step)
        {
            remarks.Warn("The times have too few digits to place each sample, and were taken as evenly spaced.");
        }

        return (Evenly(agrees ? statedUs!.Value : step * microseconds, start * microseconds), null);
    }

    private void KeepTimes()
    {
        times = new List<double>(values.Length);
        times.AddRange(Enumerable.Range(0, Count).Select(i => first + i * MeanStep));
    }

    private static (double Start, double Step) FitLine(ReadOnlySpan<double> times)
    {
        double middle = (times.Length - 1) / 2.0,
            sum = 0,
            moment = 0;
        for (int i = 0; i < times.Length; i++)
        {
            (sum, moment) = (sum + (times[i] - times[0]), moment + (i - middle) * (times[i] - times[0]));
        }

        double step = 12 * moment / (times.Length * ((double)times.Length * times.Length - 1));
        return (times[0] + sum / times.Length - middle * step, step);
    }

    private static double Farthest(ReadOnlySpan<double> times, double start, double step)
    {
        double farthest = 0;
        for (int i = 0; i < times.Length; i++)
        {
            farthest = double.MaxNative(farthest, Math.Abs(times[i] - start - i * step));
        }

        return farthest;
    }

    /// <summary>Each new sample is the mean of the straight lines over its interval, so every phase keeps its charge.</summary>
    private TrainCapture Resample(TrainCapture corners, double microseconds)
    {
        var at = times!;
        double span = last - first;
        double fine = Enumerable
            .Range(1, Count - 1)
            .Where(i => i % (1 + Count / GridSamples) == 0)
            .Select(i => at[i] - at[i - 1])
            .Where(step => step > 0)
            .Percentile(2);

        // A simulator's short steps are its edges, which take several samples to show. A logger's steps merely waver.
        fine = fine < MeanStep / 2 ? fine / 8 : fine;
        var means = new float[
            (int)Math.Clamp(Math.Round(span / (fine > 0 ? fine : MeanStep)), Count, Math.Max(Count, GridSamples))
        ];
        double step = span / means.Length;
        for (int k = 0, i = 0; k < means.Length; k++)
        {
            double from = first + k * step,
                to = k + 1 < means.Length ? from + step : last,
                area = 0;
            for (; i + 1 < Count; i++)
            {
                var (a, b) = (Math.Max(from, at[i]), Math.Min(to, at[i + 1]));
                area +=
                    b > a
                        ? (b - a)
                            * (values[i] + ((double)values[i + 1] - values[i]) * ((a + b) / 2 - at[i]) / (at[i + 1] - at[i]))
                        : 0;
                if (at[i + 1] > to)
                {
                    break;
                }
            }

            means[k] = (float)(area / (to - from));
        }

        return corners with
        {
            CurrentsUa = means,
            SampleUs = step * microseconds,
            StartUs = (first + step / 2) * microseconds,
        };
    }
}

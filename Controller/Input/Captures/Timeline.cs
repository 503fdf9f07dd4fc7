using System.Runtime.CompilerServices;
using MathNet.Numerics.Statistics;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>
/// The times of a capture's samples, in the file's own unit. Evenly spaced times take no memory. Uneven times take four bytes
/// each.
/// </summary>
/// <param name="expected">The expected number of samples.</param>
internal sealed class Timeline(int expected)
{
    /// <summary>Uneven steps go on a grid of up to this many samples, or of as many as there are.</summary>
    private const int GridSamples = 2_000_000;

    /// <summary>
    /// Each step is measured from the sum of the stored steps before it, so that rounding errors do not accumulate.
    /// </summary>
    private float[]? steps;
    private double last,
        firstStep,
        reached;
    private long mantissa;
    private int count,
        place = int.MaxValue;

    public double First { get; private set; }

    public double MeanStep => (last - First) / (count - 1);

    /// <summary>
    /// The value of the last digit of the largest time. Zero if all steps are equal, since the times are then exact.
    /// </summary>
    public double Rounding =>
        steps is null
            ? 0
            : Math.Pow(10, Math.Max(place, Math.Floor(Math.Log10(Math.Max(-First, last))) - Math.Floor(Math.Log10(mantissa))));

    /// <summary>False if it is earlier than the one before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryAdd(in Numeral time)
    {
        double step = count == 0 ? 0 : time.Value - last;
        (First, firstStep) = (count == 0 ? time.Value : First, count == 1 ? step : firstStep);
        if (steps is not null || Math.Abs(step - firstStep) > 1e-5 * firstStep)
        {
            Keep(time.Value);
        }

        (last, mantissa) = (time.Value, Math.Max(mantissa, time.Mantissa));
        place = time.Mantissa > 0 ? Math.Min(place, time.Place) : place;
        count++;
        return step >= 0;
    }

    /// <summary>The straight line on which the times lie, as far as their digits can show; null if they lie on none.</summary>
    public (double Start, double Step)? Line()
    {
        if (steps is null)
        {
            return (First, MeanStep);
        }

        var (middle, time, sum, moment, farthest) = ((count - 1) / 2.0, 0.0, 0.0, 0.0, 0.0);
        for (int i = 1; i < count; i++)
        {
            time += steps[i - 1];
            (sum, moment) = (sum + time, moment + (i - middle) * time);
        }

        double step = 12 * moment / (count * ((double)count * count - 1)),
            start = sum / count - middle * step;
        time = 0;
        for (int i = 0; i < count; i++)
        {
            time += i > 0 ? steps[i - 1] : 0;
            farthest = double.MaxNative(farthest, Math.Abs(time - start - i * step));
        }

        // Of the intervals that rounded times allow, the one with the fewest digits is the likeliest.
        double roundest = Enumerable
            .Range(1, 6)
            .Select(digits => double.Parse(step.ToString($"G{digits}", null), null))
            .FirstOrDefault(round => Math.Abs(round - step) * count < Rounding / 4, step);
        return farthest <= 0.6 * Rounding + step / 4 ? (First + start, roundest) : null;
    }

    /// <summary>
    /// Resamples uneven times onto an even grid. The values are joined by straight lines, and each new sample is their mean
    /// over its interval. So every phase keeps its charge.
    /// </summary>
    public (float[] Means, double Step) Resample(ReadOnlySpan<float> values)
    {
        double span = last - First,
            fine = steps!.Take(count - 1).Where((step, i) => step > 0 && i % (1 + count / GridSamples) == 0).Percentile(2);

        // A simulator takes very short steps at edges, and the grid needs several samples in each. A logger's steps only jitter.
        fine = fine < MeanStep / 2 ? fine / 8 : fine;
        var means = new float[
            (int)Math.Clamp(Math.Round(span / (fine > 0 ? fine : MeanStep)), count, Math.Max(count, GridSamples))
        ];
        double grid = span / means.Length,
            corner = 0;
        for (int k = 0, i = 0; k < means.Length; k++)
        {
            var (area, covered) = (0.0, 0.0);
            for (; i + 1 < count; corner += steps[i++])
            {
                var (from, to) = (Math.Max(k * grid, corner), Math.Min((k + 1) * grid, corner + steps![i]));
                if (to > from)
                {
                    area += (to - from) * double.Lerp(values[i], values[i + 1], ((from + to) / 2 - corner) / steps[i]);
                    covered += to - from;
                }

                if (corner + steps[i] > (k + 1) * grid)
                {
                    break;
                }
            }

            means[k] = covered > 0 ? (float)(area / covered) : values[^1];
        }

        return (means, grid);
    }

    private void Keep(double time)
    {
        if (steps is null)
        {
            steps = GC.AllocateUninitializedArray<float>(Math.Max(expected, count));
            reached = First;
            for (int i = 1; i < count; i++)
            {
                reached += steps[i - 1] = (float)(First + i * MeanStep - reached);
            }
        }
        else if (count > steps.Length)
        {
            Array.Resize(ref steps, (int)(1.5 * count));
        }

        reached += steps[count - 1] = (float)Math.Max(0, time - reached);
    }
}

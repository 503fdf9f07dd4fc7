using System.Numerics;
using System.Runtime.InteropServices;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>The extremes of a capture, and whether they are the ends of the instrument's range.</summary>
internal readonly record struct Rails(float Lowest, float Highest)
{
    /// <summary>Both are NaN if any sample is.</summary>
    public static Rails Of(ReadOnlySpan<float> samples)
    {
        var (lowest, highest) = (new Vector<float>(samples[0]), new Vector<float>(samples[0]));
        var vectors = MemoryMarshal.Cast<float, Vector<float>>(samples);
        foreach (var some in vectors)
        {
            (lowest, highest) = (Vector.Min(lowest, some), Vector.Max(highest, some));
        }

        float[] few =
        [
            .. samples[(vectors.Length * Vector<float>.Count)..],
            .. Enumerable.Range(0, Vector<float>.Count).SelectMany(lane => new[] { lowest[lane], highest[lane] }),
        ];
        return new Rails(few.Aggregate(Math.Min), few.Aggregate(Math.Max));
    }

    /// <summary>
    /// Noise thins out towards its extreme, and clipping piles samples up on it. A capture too quiet to move between codes
    /// cannot show the difference.
    /// </summary>
    /// <param name="side">Phases of one polarity.</param>
    public bool AreHit(ArraySegment<float> samples, PhaseShape[] side, double noise, double step)
    {
        if (noise < 0.6 * step || noise < 1e-4 * (Highest - Lowest))
        {
            return false;
        }

        double band = Math.Max(1.5 * step, noise / 2);
        var (on, near) = (0, 0);
        foreach (var phase in side)
        {
            float rail = phase.Lobe.Sign < 0 ? Lowest : Highest;
            foreach (
                float sample in samples.AsSpan(phase.FirstSample..Math.Clamp((int)phase.End, phase.FirstSample, samples.Count))
            )
            {
                on += sample == rail ? 1 : 0;
                near += sample != rail && Math.Abs(sample - rail) < band ? 1 : 0;
            }
        }

        return on - near > 3 * Math.Sqrt(on + near) && on >= (noise < step ? 30 : 10);
    }
}

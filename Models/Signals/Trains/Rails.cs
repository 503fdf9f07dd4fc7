using System.Numerics;
using System.Runtime.InteropServices;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>The extremes of a capture, and whether they are the ends of the instrument's range.</summary>
internal readonly record struct Rails(float Lowest, float Highest)
{
    /// <summary>Samples that flip between two codes scatter by half of one. Only more than that is noise.</summary>
    private const double LeastNoiseCodes = 0.6;

    /// <summary>Of the range: a capture with less noise is taken as computed, and its flat tops as true. Empirical.</summary>
    private const double LeastNoiseShare = 1e-4;

    /// <summary>Samples near the extreme include at least those on the next code.</summary>
    private const double BandCodes = 1.5;

    /// <summary>Two equal Poisson counts differ by the root of their sum. The extreme must lead by this many of those.</summary>
    private const int PileUpSigmas = 3;

    /// <summary>Fewer samples on the extreme prove nothing. Empirical.</summary>
    private const int LeastOnRail = 10;

    /// <summary>The same where the noise is under one code.</summary>
    private const int LeastOnRailIfQuiet = 30;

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
        if (noise < LeastNoiseCodes * step || noise < LeastNoiseShare * (Highest - Lowest))
        {
            return false;
        }

        double band = Math.Max(BandCodes * step, noise / 2);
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

        return on - near > PileUpSigmas * Math.Sqrt(on + near) && on >= (noise < step ? LeastOnRailIfQuiet : LeastOnRail);
    }
}

using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>The extremes of a capture, and whether they are the ends of the instrument's range.</summary>
internal readonly record struct Rails(float Lowest, float Highest)
{
    public static Rails Of(ReadOnlySpan<float> samples)
    {
        var (lowest, highest) = (samples[0], samples[0]);
        foreach (float sample in samples)
        {
            if (!(Math.Abs(sample) < 1e6 * Pulse.MaxCurrentUa))
            {
                throw new CaptureException("a sample is no finite current; check the unit and the shunt");
            }

            (lowest, highest) = (sample < lowest ? sample : lowest, sample > highest ? sample : highest);
        }

        return new Rails(lowest, highest);
    }

    /// <summary>
    /// Noise thins out towards its extreme, and clipping piles samples up on it. A capture too quiet to move between codes
    /// cannot show the difference.
    /// </summary>
    public bool AreHit(ArraySegment<float> samples, PhaseShape[] phases, double noise, double step)
    {
        if (noise < 0.55 * step || noise < 1e-4 * (Highest - Lowest))
        {
            return false;
        }

        double band = Math.Max(1.5 * step, noise / 2);
        foreach (var side in phases.GroupBy(phase => phase.Lobe.Sign))
        {
            float rail = side.Key < 0 ? Lowest : Highest;
            var (on, near) = (0, 0);
            foreach (var phase in side)
            {
                foreach (
                    float sample in samples.AsSpan(
                        phase.FirstSample..Math.Clamp((int)phase.End, phase.FirstSample, samples.Count)
                    )
                )
                {
                    on += sample == rail ? 1 : 0;
                    near += sample != rail && Math.Abs(sample - rail) < band ? 1 : 0;
                }
            }

            if (on - near > 3 * Math.Sqrt(on + near) && on >= (noise < step ? 30 : 10))
            {
                return true;
            }
        }

        return false;
    }
}

using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>How closely a device's steps follow a sine.</summary>
/// <param name="Steps">In one cycle, with the two at zero.</param>
/// <param name="AmplitudeUa">The peak of the steps' fundamental.</param>
/// <param name="RipplePercent">The RMS of all their harmonics, over that of the fundamental.</param>
internal readonly record struct SteppedSine(int Steps, double AmplitudeUa, double RipplePercent)
{
    /// <summary>Null if the track is no sine.</summary>
    public static SteppedSine? Of(Track track, StimulatorCapabilities device) =>
        track.SineHz is { } hertz ? Of(track.PulseAt(track.PeakLevel, device), hertz) : null;

    /// <param name="cycle">It is followed by zero current until the period ends.</param>
    public static SteppedSine Of(Pulse cycle, double hertz)
    {
        double amplitudeUa = cycle.Harmonic(hertz, 1).Magnitude;
        double meanSquare = cycle.Segments.Sum(s => s.CurrentUa * s.CurrentUa * s.DurationUs) * hertz / 1e6;
        double ripple = amplitudeUa == 0 ? 0 : Math.Sqrt(Math.Max(0, 2 * meanSquare / (amplitudeUa * amplitudeUa) - 1));
        return new(cycle.Segments.Length + 1, amplitudeUa, 100 * ripple);
    }
}

/// <summary>
/// Turns one cycle of a sine into a device's steps. The second half mirrors the first, so the charge balances exactly. Each zero
/// crossing is a step at zero, and the last of them is the pause in which a device shorts the electrode.
/// </summary>
internal static class SineQuantizer
{
    /// <summary>Sixteen even steps in a cycle have 11.4 %. Anything coarser is no longer called a sine.</summary>
    private const double MaxRipplePercent = 12;

    /// <summary>Two halves of seven steps, and the zero between them.</summary>
    private const int LeastSegments = 15;

    /// <summary>More would leave a capture too few samples in each step.</summary>
    private const int MostSegments = 63;

    /// <param name="periodTicks">As the device will play it.</param>
    /// <exception cref="StimulusException">The device cannot play it.</exception>
    public static QuantizedPulse Quantize(Train train, double periodTicks, StimulatorCapabilities device)
    {
        var (pulse, timing) = (train.Pulse, train.Timing);
        bool isUnbroken = timing.Repeats == 1 || Math.Abs(timing.FrequencyHz * pulse.DurationUs / 1e6 - 1) < 1e-9;
        if (train.Ramp is not null || timing.Burst is not null || !isUnbroken)
        {
            throw new StimulusException(StimulusPart.Rate, "a sine repeats at its own frequency, with no bursts and no ramp");
        }

        if (device.BiphasicOnly || device.MaxSegments < LeastSegments)
        {
            throw new StimulusException(
                StimulusPart.Timing,
                Invariant($"{device.Identity} cannot play a sine: that needs {LeastSegments} segments in a pulse, and it holds ")
                    + (device.BiphasicOnly ? "two phases" : Invariant($"{device.MaxSegments}"))
            );
        }

        double hertz = 1e6 / (periodTicks * device.TickUs);
        StimulusException Refusal(StimulusPart part, FormattableString why) =>
            new(part, Invariant($"{device.Identity} cannot play a sine of {1e6 / pulse.DurationUs:G6} Hz: ") + Invariant(why));
        double RipplePercent(IEnumerable<PulseSegment> half) => SteppedSine.Of(Mirrored(half), hertz).RipplePercent;

        var (zeroTicks, widths) = Divide((int)(periodTicks / 2), device);
        Pulse Mirrored(IEnumerable<PulseSegment> half) =>
            Pulse.FromSegments([
                .. half,
                new(0, zeroTicks * device.TickUs),
                .. half.Select(s => s with { CurrentUa = -s.CurrentUa }),
            ]);

        // Each step takes the sine's value at its middle.
        double At(int step) => Math.Sin(Math.Tau * (zeroTicks / 2.0 + widths[..step].Sum() + widths[step] / 2.0) / periodTicks);
        if (
            widths.Length == 0
            || RipplePercent(widths.Select((w, i) => new PulseSegment(At(i), w * device.TickUs))) > MaxRipplePercent
        )
        {
            throw Refusal(StimulusPart.Rate, $"a cycle holds too few of its steps. Lower the frequency");
        }

        if (2L * widths.Sum() + zeroTicks > device.MaxPulseTicks)
        {
            throw Refusal(
                StimulusPart.Rate,
                $"a cycle is one pulse, and may last {device.MaxPulseTicks * device.TickUs / 1000:G6} ms"
            );
        }

        double peakCode = Math.Sign(pulse.Segments[0].CurrentUa) * pulse.AmplitudeUa / device.CurrentStepUa;
        TrackSegment[] first = [.. widths.Select((ticks, i) => new TrackSegment(PulseQuantizer.Round(peakCode * At(i)), ticks))];
        var played = SteppedSine.Of(
            Mirrored(first.Select(s => new PulseSegment(s.Weight * device.CurrentStepUa, s.Ticks * device.TickUs))),
            hertz
        );
        double shift = pulse.AmplitudeUa == 0 ? 0 : Math.Abs(played.AmplitudeUa / pulse.AmplitudeUa - 1);
        if (played.RipplePercent > MaxRipplePercent || 100 * shift > StimulusCompiler.MaxRoundingPercent)
        {
            throw Refusal(StimulusPart.Amplitude, $"its steps of {device.CurrentStepUa:G6} µA are too coarse for this amplitude");
        }

        return new([.. first, new(0, zeroTicks), .. first.Select(s => s with { Weight = -s.Weight })], 1, 1, shift, 0);
    }

    /// <summary>
    /// The ticks of a half cycle's step at zero, and of its other steps. Their number is odd, so that one lies on the peak.
    /// </summary>
    private static (int ZeroTicks, int[] Widths) Divide(int halfTicks, StimulatorCapabilities device)
    {
        int leastZero = Math.Max(device.MinSegmentTicks, device.MinPauseTicks);
        leastZero = Math.Max(leastZero, (int)Math.Ceiling(2.0 * halfTicks * (1 - device.MaxDuty)));
        int steps = Math.Min(
            (Math.Min(device.MaxSegments, MostSegments) - 1) / 2,
            (halfTicks - leastZero) / device.MinSegmentTicks
        );
        steps -= 1 - steps % 2;
        if (steps < 1)
        {
            return (leastZero, []);
        }

        int zeroTicks = Math.Max(leastZero, halfTicks / (steps + 1));
        int Edge(int step) => (int)Math.Round((double)(halfTicks - zeroTicks) * step / steps);
        return (zeroTicks, [.. Enumerable.Range(0, steps).Select(step => Edge(step + 1) - Edge(step))]);
    }
}

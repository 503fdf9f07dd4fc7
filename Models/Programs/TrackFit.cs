using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>Whether a device can keep a track's shape and timing.</summary>
internal static class TrackFit
{
    /// <param name="first">The first track of the same program.</param>
    public static void Ensure(Track track, Track first, StimulatorCapabilities device)
    {
        if (track.Segments.Any(segment => segment.Ticks < device.MinSegmentTicks))
        {
            throw TooShort(device);
        }

        if ((Shape(track, device) ?? Repeats(track, device) ?? Sharing(track, first, device)) is { } violation)
        {
            var (part, problem) = violation;
            throw new StimulusException(part, $"{device.Identity} {problem}");
        }
    }

    public static StimulusException TooShort(StimulatorCapabilities device) =>
        new(
            StimulusPart.Timing,
            $"a phase or gap is shorter than the {Microseconds(device.MinSegmentTicks, device)} that {device.Identity} can hold"
        );

    private static (StimulusPart, string)? Shape(Track track, StimulatorCapabilities device)
    {
        if (device.BiphasicOnly && track.Segments is not ([_, _] or [_, { Weight: 0 }, _]))
        {
            return (StimulusPart.Timing, "plays only two phases, with or without a gap");
        }

        return track.Segments.Length > device.MaxSegments
            ? (StimulusPart.Timing, Invariant($"holds {device.MaxSegments} segments, and the pulse has {track.Segments.Length}"))
            : device.Shape?.Refuse(track, device.TickUs);
    }

    private static (StimulusPart, string)? Repeats(Track track, StimulatorCapabilities device)
    {
        var schedule = track.Schedule;
        if (
            device.PlainTrainsOnly
            && (schedule.BurstPulses > 1 || track.FirstLevel != track.LastLevel || schedule.Period.Numerator > 0)
        )
        {
            return (StimulusPart.Rate, "plays only even trains, with no bursts and no ramps");
        }

        long interval = schedule.ShortestIntervalTicks;
        long pause = Math.Max(device.MinPauseTicks, (long)Math.Ceiling(track.PulseTicks * (1 / device.MaxDuty - 1)));
        if (interval - track.PulseTicks < pause)
        {
            return (StimulusPart.Rate, $"needs a pause of {Microseconds(pause, device)} after each of these pulses");
        }

        if (schedule.Period.Whole > device.MaxPeriodTicks)
        {
            return (
                StimulusPart.Rate,
                Invariant($"counts periods of {device.MaxPeriodTicks * device.TickUs / 1e6:G6} s at most")
            );
        }

        return track.EndTick * device.TickUs > device.MaxDurationUs
            ? (StimulusPart.Length, Invariant($"plays trains of {device.MaxDurationUs / 1e6:G6} s at most"))
            : null;
    }

    private static (StimulusPart, string)? Sharing(Track track, Track first, StimulatorCapabilities device)
    {
        bool alike =
            track.Schedule == first.Schedule
            && track.Segments.Select(s => s.Ticks).SequenceEqual(first.Segments.Select(s => s.Ticks));
        return device.SharedTiming && (!alike || track.Schedule.StartTick > 0)
            ? (StimulusPart.Electrode, "starts its channels at once, with no delay and with the same widths, rate and count")
            : null;
    }

    private static string Microseconds(long ticks, StimulatorCapabilities device) => Invariant($"{ticks * device.TickUs:G7} µs");
}

using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>The trains of two-phase pulses that a stimulator's commands can express.</summary>
/// <param name="Symmetric">True if the second phase always mirrors the first.</param>
/// <param name="FirstPhase">The polarity that always comes first. Null if either may.</param>
/// <param name="MinGapTicks">The shortest gap between the two phases.</param>
/// <param name="MaxGapTicks">The longest gap between the two phases. Null if there is no limit.</param>
/// <param name="MaxPulses">The most pulses in a train. Null if there is no limit.</param>
public sealed record ShapeLimits(bool Symmetric, Polarity? FirstPhase, long MinGapTicks, long? MaxGapTicks, long? MaxPulses)
{
    /// <summary>The longest phase. Null if there is no limit.</summary>
    public long? MaxPhaseTicks { get; init; }

    /// <summary>The longest delay before a train's first pulse. Null if there is no limit.</summary>
    public long? MaxDelayTicks { get; init; }

    /// <summary>Why a track of two phases cannot be expressed; null if it can.</summary>
    internal (StimulusPart, string)? Refuse(Track track, double tickUs)
    {
        var (first, second) = (track.Segments[0], track.Segments[^1]);
        long gapTicks = track.PulseTicks - first.Ticks - second.Ticks;
        if (Math.Sign(first.Weight) != -Math.Sign(second.Weight))
        {
            return (StimulusPart.Timing, "plays only two phases of opposite sign");
        }

        if (Symmetric && (first.Weight, first.Ticks) != (-second.Weight, second.Ticks))
        {
            return (StimulusPart.Timing, "has no command for a second phase that differs from the first");
        }

        if (FirstPhase is { } only && first.Weight * (only == Polarity.Cathodic ? -1 : 1) < 0)
        {
            return (
                StimulusPart.Amplitude,
                $"has no command for the polarity, and is always {only.ToString().ToLowerInvariant()} first"
            );
        }

        if (Math.Max(first.Ticks, second.Ticks) > MaxPhaseTicks)
        {
            return (StimulusPart.Timing, Invariant($"holds a phase for {MaxPhaseTicks * tickUs:G7} µs at most"));
        }

        if (track.Schedule.StartTick > MaxDelayTicks)
        {
            return (StimulusPart.Timing, Invariant($"delays a train by {MaxDelayTicks * tickUs / 1000:G7} ms at most"));
        }

        if (gapTicks > MaxGapTicks && MaxGapTicks > MinGapTicks)
        {
            return (StimulusPart.Timing, Invariant($"holds a gap for {MaxGapTicks * tickUs:G7} µs at most"));
        }

        if (gapTicks < MinGapTicks || gapTicks > MaxGapTicks)
        {
            string how = MinGapTicks == MaxGapTicks ? "has no command for the gap, which is always" : "needs a gap of at least";
            return (StimulusPart.Timing, Invariant($"{how} {MinGapTicks * tickUs:G7} µs"));
        }

        return track.Schedule.Pulses > MaxPulses ? (StimulusPart.Length, Invariant($"plays {MaxPulses} pulses at most")) : null;
    }
}

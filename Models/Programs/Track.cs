using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>A stretch of constant output. The DAC code is <c>Weight</c> times the pulse's level.</summary>
/// <param name="Weight">The DAC code at level 1. It is negative for cathodic current, and zero in a gap.</param>
/// <param name="Ticks">How long the output is held.</param>
public readonly record struct TrackSegment(int Weight, int Ticks);

/// <summary>
/// What one channel plays, in the device's own integers. A ramp changes only the level, which multiplies every
/// segment alike, so a balanced shape is balanced at every level.
/// </summary>
public sealed class Track
{
    /// <summary>Makes a track. The two levels differ only for a ramp.</summary>
    /// <exception cref="StimulusException">A value is out of range, or the pulse is longer than its period.</exception>
    public Track(int channel, IEnumerable<TrackSegment> segments, Schedule schedule, int firstLevel = 1, int lastLevel = 1)
    {
        Channel = channel;
        Segments = [.. segments];
        Schedule = schedule;
        FirstLevel = firstLevel;
        LastLevel = lastLevel;
        bool wellFormed = channel >= 0 && !Segments.IsEmpty && schedule.IsWellFormed && Math.Min(firstLevel, lastLevel) >= 0;
        foreach (var segment in Segments)
        {
            wellFormed &= segment.Ticks > 0;
            PulseTicks += segment.Ticks;
            NetWeightTicks += (long)segment.Weight * segment.Ticks;
            PeakCode = Math.Max(PeakCode, Math.Abs((long)segment.Weight) * PeakLevel);
        }

        if (!wellFormed || PeakCode > int.MaxValue || PulseTicks > int.MaxValue)
        {
            throw new StimulusException(StimulusPart.Timing, "a track's channel, segments, levels or schedule is out of range");
        }

        if (PulseTicks > schedule.ShortestIntervalTicks)
        {
            throw new StimulusException(StimulusPart.Rate, "in whole device ticks the pulse is longer than its period");
        }
    }

    /// <summary>The stimulator's output, counted from 0.</summary>
    public int Channel { get; }

    /// <summary>The shape of each pulse, in the order in which it is played.</summary>
    public ImmutableArray<TrackSegment> Segments { get; }

    /// <summary>When the pulses start.</summary>
    public Schedule Schedule { get; }

    /// <summary>The factor on the segments' weights in the first pulse.</summary>
    public int FirstLevel { get; }

    /// <summary>The factor on the segments' weights in the last pulse.</summary>
    public int LastLevel { get; }

    /// <summary>If each pulse is one cycle of a sine, its frequency. Only the compiler can say so.</summary>
    public double? SineHz { get; internal init; }

    /// <summary>The larger of the first and the last level.</summary>
    public int PeakLevel => Math.Max(FirstLevel, LastLevel);

    /// <summary>The largest magnitude of any DAC code in the track, before a channel's trim.</summary>
    public long PeakCode { get; }

    /// <summary>The length of one pulse, gaps included.</summary>
    public long PulseTicks { get; }

    /// <summary>Net charge of a pulse at level 1, in codes times ticks.</summary>
    public long NetWeightTicks { get; }

    /// <summary>When the last pulse ends, from the start of the program.</summary>
    public long EndTick => Schedule.OnsetTick(Schedule.Pulses - 1) + PulseTicks;

    /// <summary>The level of one pulse: the straight line from first to last, rounded half up.</summary>
    public int LevelAt(long pulse)
    {
        long steps = Schedule.Pulses - 1;
        return steps == 0 ? FirstLevel : (int)((FirstLevel * (steps - pulse) + LastLevel * pulse + steps / 2) / steps);
    }

    /// <summary>The pulse at a level, in microamperes and microseconds, with the channel's calibrated gain.</summary>
    public Pulse PulseAt(int level, StimulatorCapabilities device) =>
        Pulse.FromSegments(
            Segments.Select(s => new PulseSegment((long)s.Weight * level * device.StepUaOf(Channel), s.Ticks * device.TickUs)),
            isSine: SineHz is not null
        );

    /// <summary>The same timing on another channel, with the weights scaled. The divisor must divide every weight.</summary>
    internal Track Scaled(int channel, int multiple, int divisor) =>
        new(
            channel,
            Segments.Select(s => s with { Weight = PulseQuantizer.Round((double)(s.Weight / divisor) * multiple) }),
            Schedule,
            FirstLevel,
            LastLevel
        )
        {
            SineHz = SineHz,
        };
}

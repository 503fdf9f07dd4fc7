using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>A stretch of constant output. The DAC code is <c>Weight</c> times the pulse's level.</summary>
public readonly record struct TrackSegment(int Weight, int Ticks);

/// <summary>
/// What one channel plays, in the device's own integers. A ramp changes only the level, which multiplies every
/// segment alike, so a balanced shape is balanced at every level.
/// </summary>
public sealed class Track
{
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

    public int Channel { get; }

    public ImmutableArray<TrackSegment> Segments { get; }

    public Schedule Schedule { get; }

    public int FirstLevel { get; }

    public int LastLevel { get; }

    public int PeakLevel => Math.Max(FirstLevel, LastLevel);

    public long PeakCode { get; }

    public long PulseTicks { get; }

    /// <summary>Net charge of a pulse at level 1, in codes times ticks.</summary>
    public long NetWeightTicks { get; }

    public long EndTick => Schedule.OnsetTick(Schedule.Pulses - 1) + PulseTicks;

    /// <summary>The level of one pulse: the straight line from first to last, rounded half up.</summary>
    public int LevelAt(long pulse)
    {
        long steps = Schedule.Pulses - 1;
        return steps == 0 ? FirstLevel : (int)((FirstLevel * (steps - pulse) + LastLevel * pulse + steps / 2) / steps);
    }

    public Pulse PulseAt(int level, StimulatorCapabilities device) =>
        Pulse.FromSegments(
            Segments.Select(s => new PulseSegment((long)s.Weight * level * device.StepUaOf(Channel), s.Ticks * device.TickUs))
        );
}

using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>The onsets of a track in device ticks, run-length coded: repeats of a burst of pulses.</summary>
/// <param name="StartTick">When the first pulse starts, from the start of the program.</param>
/// <param name="Repeats">How many bursts there are.</param>
/// <param name="Period">The time from the start of one burst to the start of the next.</param>
/// <param name="BurstPulses">How many pulses are in a burst. It is 1 for a plain train.</param>
/// <param name="BurstPeriod">The time from one pulse to the next within a burst.</param>
public readonly record struct Schedule(long StartTick, long Repeats, TickPeriod Period, int BurstPulses, TickPeriod BurstPeriod)
{
    /// <summary>How many pulses there are in all.</summary>
    public long Pulses => Repeats * BurstPulses;

    /// <summary>The least time between two onsets, or <see cref="long.MaxValue"/> for a single pulse.</summary>
    public long ShortestIntervalTicks =>
        Math.Min(
            BurstPulses > 1 ? BurstPeriod.Whole : long.MaxValue,
            Repeats > 1 ? Period.Whole - BurstPeriod.Times(BurstPulses - 1) : long.MaxValue
        );

    /// <summary>True if the counts and fractions are in range, so that no arithmetic on them overflows.</summary>
    public bool IsWellFormed =>
        StartTick is >= 0 and < 1L << 48
        && Repeats is >= 1 and <= Timing.MaxPulses
        && BurstPulses >= 1
        && Pulses <= Timing.MaxPulses
        && Period.Numerator < Period.Denominator
        && BurstPeriod.Numerator < BurstPeriod.Denominator;

    /// <summary>When a pulse starts, from the start of the program. Pulses are counted from 0.</summary>
    public long OnsetTick(long pulse)
    {
        var (repeat, within) = Math.DivRem(pulse, BurstPulses);
        return StartTick + Period.Times(repeat) + BurstPeriod.Times(within);
    }
}

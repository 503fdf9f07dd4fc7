using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>The device's own check of a track. It does not rely on the host having made one.</summary>
internal static class UploadCheck
{
    private const ulong MaxTicks = 1UL << 48;

    public static Result Of(WireTrack track, IdentifyReply device, int wiredChannels)
    {
        var window = track.Window;
        bool inRange =
            track.Channel < wiredChannels
            && track.Segments.Length >= 1
            && track.Segments.Length <= device.MaxSegments
            && track.Segments.All(s => s.Ticks >= device.MinSegmentTicks)
            && track.Outputs <= TrackOutputs.All
            && (!track.Outputs.HasFlag(TrackOutputs.Held) || track.BurstPulses >= 2)
            && track.Repeats >= 1
            && track.BurstPulses >= 1
            && (ulong)track.Repeats * track.BurstPulses <= int.MaxValue
            && IsProper(track.Period)
            && IsProper(track.BurstPeriod)
            && track.StartTick < MaxTicks
            && (ulong)track.Repeats * track.Period.Whole < MaxTicks
            && (ulong)track.BurstPulses * track.BurstPeriod.Whole < MaxTicks
            && window.Stride >= 1
            && window.SampleTicks >= device.MinSampleTicks
            && window.Samples <= device.MaxSamples
            && window.LeadSamples < window.Samples;
        if (!inRange || !FitsBetweenOnsets(track))
        {
            return Result.OutOfRange;
        }

        if (IsOverCeiling(track, device))
        {
            return Result.OverCeiling;
        }

        return track.Segments.Sum(s => s.Weight * (long)s.Ticks) == 0 ? Result.Ok : Result.Unbalanced;
    }

    private static bool IsOverCeiling(WireTrack track, IdentifyReply device)
    {
        int level = Math.Max(track.FirstLevel, track.LastLevel),
            trim = Math.Abs((int)track.Trim);
        long charge = 0,
            lowest = 0,
            highest = 0;
        foreach (var (weight, ticks) in track.Segments)
        {
            charge += weight * (long)ticks;
            (lowest, highest) = (Math.Min(lowest, charge), Math.Max(highest, charge));
        }

        return trim > device.MaxTrim
            || track.Segments.Any(s => Math.Abs((long)s.Weight) * level + trim > device.MaxCode)
            || track.PulseTicks > device.MaxPulseTicks
            || (long)track.Window.Samples * track.Window.SampleTicks - track.PulseTicks > device.MaxMarginTicks
            || (Int128)(highest - lowest) * level > device.MaxChargeCodeTicks;
    }

    private static bool IsProper(TickPeriod period) =>
        period.Numerator < period.Denominator && period.Denominator <= int.MaxValue;

    private static bool FitsBetweenOnsets(WireTrack track)
    {
        long lead = (long)track.Window.LeadSamples * track.Window.SampleTicks;
        long busy = Math.Max(lead + track.PulseTicks, (long)track.Window.Samples * track.Window.SampleTicks);
        var (whole, numerator, denominator) = track.BurstPeriod;
        long steps = track.BurstPulses - 1L;
        long lastInBurst = steps * whole + (steps * numerator + denominator / 2) / denominator;
        return (track.BurstPulses == 1 || busy <= whole) && (track.Repeats == 1 || lastInBurst + busy <= track.Period.Whole);
    }
}

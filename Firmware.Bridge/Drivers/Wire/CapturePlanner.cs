using MathNet.Numerics;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers.Wire;

/// <summary>Chooses which pulses to capture and how finely, within a device's memory and the link's speed.</summary>
internal sealed class CapturePlanner(StimulusProgram program, IdentifyReply device)
{
    private const int UsualSamples = 400,
        SamplesPerLevel = 16,
        CapturesOfShortTrain = 12;
    private const double MinMarginUs = 30;

    /// <summary>On a coarse clock too, a capture needs samples at rest to show its noise.</summary>
    private const double MinMarginTicks = 8;

    /// <summary>The live monitor sees each electrode at least this often, if its pulses and the link are that fast.</summary>
    private const double WatchIntervalUs = 100_000;

    private readonly double tickUs = program.Device.TickUs;

    /// <summary>One ADC takes the current and the voltage of each source in turn. 0 where a true mean is taken.</summary>
    private readonly int roundTicks =
        2 * device.ConversionTicks * program.Tracks.DistinctBy(track => track.Channel % device.Sources).Count();

    public Sampling Sampling => new(roundTicks * tickUs, device.AdcFilterNs / 1e3, device.AdcOffsetCodes);

    public CaptureWindow Plan(Track track)
    {
        // A third of the device's margin is kept for rounding the window up to whole samples.
        double leastMargin = Math.Max(MinMarginUs / tickUs, MinMarginTicks);
        double margin = Math.Min(Math.Max(track.PulseTicks / 8.0, leastMargin), device.MaxMarginTicks / 3.0);
        long room = track.Schedule.ShortestIntervalTicks - track.PulseTicks - device.GuardTicks;
        long sharedMargin = SharedMargin(track);
        margin = Math.Min(margin, Math.Min(room / 2.0, sharedMargin));

        long sampleTicks = SampleTicks(track, track.PulseTicks + 2 * margin);
        long lead = (long)(margin / sampleTicks);
        long longestTail = Math.Min(room - Math.Max(lead * sampleTicks, device.GuardTicks), sharedMargin);
        long rest = Math.Min(
            (long)Math.Ceiling((track.PulseTicks + margin) / sampleTicks),
            (track.PulseTicks + longestTail) / sampleTicks
        );
        return new CaptureWindow(
            Stride(track),
            (uint)sampleTicks,
            (ushort)lead,
            (ushort)Math.Clamp(lead + rest, 1, device.MaxSamples)
        );
    }

    private long SampleTicks(Track track, double windowTicks)
    {
        double shortestLevel = PulsePhase
            .Of(track.PulseAt(track.PeakLevel, program.Device))
            .SelectMany(phase => phase.Levels)
            .Select(level => (level.EndUs - level.StartUs) / tickUs)
            .DefaultIfEmpty(windowTicks)
            .Min();
        double wanted = Math.Min(Math.Ceiling(windowTicks / UsualSamples), Math.Floor(shortestLevel / SamplesPerLevel));
        double least = Math.Max(device.MinSampleTicks, Math.Ceiling(windowTicks / device.MaxSamples));
        int grid = Math.Max(1, roundTicks);
        return grid * (long)Math.Max(Math.Floor(wanted / grid), Math.Ceiling(least / grid));
    }

    /// <summary>
    /// How far either side of its pulses a track may stay connected, if all that share its source do likewise.
    /// </summary>
    private long SharedMargin(Track track)
    {
        var sharing = program.Tracks.Where(other => (other.Channel - track.Channel) % device.Sources == 0).ToArray();
        bool Collide(long margin) =>
            sharing.Any(a =>
                sharing.Any(b => a.Channel < b.Channel && TrackOverlap.IsPossible(a, b, 2 * margin + device.GuardTicks))
            );

        long margin = device.MaxMarginTicks;
        while (margin > device.GuardTicks && Collide(margin))
        {
            margin = Math.Max(margin * 2 / 3, device.GuardTicks);
        }

        return margin;
    }

    private uint Stride(Track track)
    {
        long pulses = track.Schedule.Pulses;
        int wanted = Math.Clamp(device.CaptureSlots / program.Tracks.Length / 2, 1, CapturesOfShortTrain);
        double meanIntervalUs = (track.EndTick - track.Schedule.StartTick) * tickUs / pulses;
        double watchUs = Math.Max(WatchIntervalUs, 1e6 * program.Tracks.Length / device.CapturesPerSecond);
        long stride = (long)Math.Max(1, Math.Min(Math.Ceiling((double)pulses / wanted), watchUs / meanIntervalUs));

        // Otherwise the same place in each burst would be captured every time.
        while (Euclid.GreatestCommonDivisor(stride, track.Schedule.BurstPulses) > 1)
        {
            stride--;
        }

        return (uint)stride;
    }
}

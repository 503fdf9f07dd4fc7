using MathNet.Numerics;
using RetinaHil.Firmware.Bridge.Protocol;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers.Wire;

/// <summary>Chooses which pulses to capture and how finely, within a device's memory and the link's speed.</summary>
internal static class CapturePlanner
{
    private const int UsualSamples = 400,
        SamplesPerLevel = 16,
        CapturesOfShortTrain = 12;
    private const double MinMarginUs = 30;

    /// <summary>The live monitor sees each electrode at least this often, or every pulse if they are slower.</summary>
    private const double WatchIntervalUs = 100_000;

    public static CaptureWindow Plan(Track track, StimulusProgram program, IdentifyReply device)
    {
        double tickUs = program.Device.TickUs;
        long interval = track.Schedule.ShortestIntervalTicks;
        double margin = Math.Min(Math.Max(track.PulseTicks / 8.0, MinMarginUs / tickUs), (interval - track.PulseTicks) / 2.0);
        double window = track.PulseTicks + 2 * margin;
        double shortestLevel = PulsePhase
            .Of(track.PulseAt(track.PeakLevel, program.Device))
            .SelectMany(phase => phase.Levels)
            .Select(level => (level.EndUs - level.StartUs) / tickUs)
            .DefaultIfEmpty(window)
            .Min();

        double wanted = Math.Min(Math.Ceiling(window / UsualSamples), Math.Floor(shortestLevel / SamplesPerLevel));
        long sampleTicks = (long)Math.Max(wanted, Math.Max(device.MinSampleTicks, Math.Ceiling(window / device.MaxSamples)));
        long lead = (long)(margin / sampleTicks);
        long samples = Math.Min(lead + (long)Math.Ceiling((track.PulseTicks + margin) / sampleTicks), interval / sampleTicks);
        return new CaptureWindow(
            Stride(track, program, device),
            (uint)sampleTicks,
            (ushort)lead,
            (ushort)Math.Clamp(samples, 1, device.MaxSamples)
        );
    }

    private static uint Stride(Track track, StimulusProgram program, IdentifyReply device)
    {
        long pulses = track.Schedule.Pulses;
        int wanted = Math.Clamp(device.CaptureSlots / program.Tracks.Length / 2, 1, CapturesOfShortTrain);
        double meanIntervalUs = (track.EndTick - track.Schedule.StartTick) * program.Device.TickUs / pulses;
        long stride = (long)Math.Max(1, Math.Min(Math.Ceiling((double)pulses / wanted), WatchIntervalUs / meanIntervalUs));

        // Otherwise the same place in each burst would be captured every time.
        while (Euclid.GreatestCommonDivisor(stride, track.Schedule.BurstPulses) > 1)
        {
            stride--;
        }

        return (uint)stride;
    }
}

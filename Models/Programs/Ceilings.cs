using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>What a device would itself refuse, so that it is refused before the first step of a protocol fires.</summary>
internal static class Ceilings
{
    public static void Ensure(ImmutableArray<Track> tracks, ElectrodeArray array, StimulatorCapabilities device)
    {
        foreach (var (index, track) in tracks.Index())
        {
            string name = array.Electrodes[track.Channel].Name;
            if (Exceeded(track, name, device) is { } violation)
            {
                var (part, problem) = violation;
                throw new StimulusException(part, $"{device.Identity} {problem}");
            }

            bool Collides(Track other) =>
                (other.Channel - track.Channel) % device.Sources == 0
                && TrackOverlap.IsPossibleOn(device, other, track, device.MinPauseTicks);
            if (device.Sources is not null && tracks.Take(index).FirstOrDefault(Collides) is { } rival)
            {
                throw new StimulusException(
                    StimulusPart.Electrode,
                    $"{array.Electrodes[rival.Channel].Name} and {name} share a current source of {device.Identity}, "
                        + Invariant($"so their pulses must be {device.MinPauseTicks * device.TickUs:G6} µs apart or more")
                );
            }
        }
    }

    private static (StimulusPart, string)? Exceeded(Track track, string name, StimulatorCapabilities device)
    {
        if (track.PulseTicks > device.MaxPulseTicks)
        {
            return (StimulusPart.Timing, Invariant($"plays pulses of {device.MaxPulseTicks * device.TickUs:G6} µs at most"));
        }

        // A current beyond the device's range is for Safety to refuse.
        long charge = 0;
        long[] charges = [0, .. track.Segments.Select(segment => charge += (long)segment.Weight * segment.Ticks)];
        if (track.PeakCode <= device.MaxCode && (charges.Max() - charges.Min()) * track.PeakLevel > device.MaxChargeCodeTicks)
        {
            double? mostNc = device.MaxChargeCodeTicks * device.StepUaOf(track.Channel) * device.TickUs / 1000;
            return (StimulusPart.Amplitude, Invariant($"gives {mostNc:G6} nC in a phase at most"));
        }

        return Math.Abs(device.TrimCodeOf(track.Channel)) > device.MaxTrimCode
            ? (
                StimulusPart.Electrode,
                Invariant(
                    $"trims {device.MaxTrimCode * device.CurrentStepUa:G6} µA at most, less than {name}'s calibrated offset"
                )
            )
            : null;
    }
}

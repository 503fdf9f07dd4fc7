using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>
/// What a device will really play, bound to that device and to the array that is wired to it. Immutable. Its size
/// does not depend on its length in time.
/// </summary>
public sealed class StimulusProgram
{
    /// <remarks>Checks that the device can keep the timing. Currents and charges are for Safety to judge.</remarks>
    public StimulusProgram(StimulatorCapabilities device, ElectrodeArray array, IEnumerable<Track> tracks)
    {
        Device = device;
        Array = array;
        Tracks = [.. tracks];
        if (Tracks.IsEmpty || Tracks.Length > device.MaxTracks)
        {
            throw new StimulusException(
                StimulusPart.Electrode,
                Invariant($"{device.Identity} plays 1 to {device.MaxTracks} electrodes in one stimulus, not {Tracks.Length}")
            );
        }

        var used = new HashSet<int>();
        foreach (var track in Tracks)
        {
            ValidateChannel(track, used);
            TrackFit.Ensure(track, Tracks[0], device);
        }

        Ceilings.Ensure(Tracks, array, device);
        if (Tracks.Length > device.MaxSimultaneous && TrackOverlap.WorstSum(Tracks, _ => 1).Sum > device.MaxSimultaneous)
        {
            throw new StimulusException(
                StimulusPart.Electrode,
                Invariant($"{device.Identity} drives at most {device.MaxSimultaneous} electrodes at the same instant")
            );
        }
    }

    public StimulatorCapabilities Device { get; }

    public ElectrodeArray Array { get; }

    public ImmutableArray<Track> Tracks { get; }

    public long Pulses => Tracks.Sum(t => t.Schedule.Pulses);

    public double DurationUs => Tracks.Max(t => t.EndTick) * Device.TickUs;

    public Electrode ElectrodeOf(Track track) => Array.Electrodes[track.Channel];

    private void ValidateChannel(Track track, HashSet<int> used)
    {
        if (track.Channel >= Math.Min(Device.Channels, Array.Electrodes.Length))
        {
            throw new StimulusException(
                StimulusPart.Electrode,
                (track.Channel < Array.Electrodes.Length ? ElectrodeOf(track).Name : Invariant($"channel {track.Channel}"))
                    + Invariant($" is not wired: {Device.Identity} drives the first {Device.Channels} of the bench's electrodes")
            );
        }

        if (!used.Add(track.Channel))
        {
            throw new StimulusException(
                StimulusPart.Electrode,
                $"electrode {ElectrodeOf(track).Name} is given two trains in one stimulus; use two steps, or one pulse of segments"
            );
        }
    }
}

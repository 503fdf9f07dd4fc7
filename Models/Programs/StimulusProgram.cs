using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>What a channel's voltage follows during its captures.</summary>
/// <param name="Load">Its electrode, in series with a wired return as far as that carries a multiple of the same current.</param>
/// <param name="UnmodelledV">How far currents of another shape or timing in that return can move the voltage.</param>
public readonly record struct ChannelLoad(RandlesLoad Load, double UnmodelledV);

/// <summary>
/// What a device will really play, bound to that device and to the array that is wired to it. Immutable. Its size
/// does not depend on its length in time.
/// </summary>
public sealed class StimulusProgram
{
    private readonly Lazy<Dictionary<Track, ChannelLoad>> loads;

    /// <summary>Binds tracks to a device and an array.</summary>
    /// <remarks>Checks that the device can keep the timing. Currents and charges are for Safety to judge.</remarks>
    /// <exception cref="StimulusException">The device cannot play the tracks.</exception>
    public StimulusProgram(StimulatorCapabilities device, ElectrodeArray array, IEnumerable<Track> tracks)
    {
        Device = device;
        Array = array;
        Tracks = [.. tracks];
        loads = new(() =>
        {
            var trains = ReturnTrain.Of(this);
            return Tracks.ToDictionary(track => track, track => ReturnTrain.LoadOf(track, this, trains));
        });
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
        if (Tracks.Length > device.MaxSimultaneous && TrackOverlap.WorstSums(this)(_ => 1).Sum > device.MaxSimultaneous)
        {
            throw new StimulusException(
                StimulusPart.Electrode,
                Invariant($"{device.Identity} drives at most {device.MaxSimultaneous} electrodes at the same instant")
            );
        }
    }

    /// <summary>The stimulator that the program is for.</summary>
    public StimulatorCapabilities Device { get; }

    /// <summary>The electrodes that are wired to that stimulator.</summary>
    public ElectrodeArray Array { get; }

    /// <summary>What each channel plays. No two tracks share a channel.</summary>
    public ImmutableArray<Track> Tracks { get; }

    /// <summary>How many pulses there are, on all tracks together.</summary>
    public long Pulses => Tracks.Sum(t => t.Schedule.Pulses);

    /// <summary>The time from the start of the program to the end of its last pulse.</summary>
    public double DurationUs => Tracks.Max(t => t.EndTick) * Device.TickUs;

    /// <summary>The channel of each source, with that of each of its driven returns.</summary>
    public ImmutableArray<(int Source, int Return)> Pairs { get; internal init; } = [];

    /// <summary>The channels of a source's driven returns, or of a driven return's sources.</summary>
    public IEnumerable<int> OtherEndsOf(int channel) =>
        from pair in Pairs
        where pair.Source == channel || pair.Return == channel
        select pair.Source == channel ? pair.Return : pair.Source;

    /// <summary>The electrode that is wired to a track's channel.</summary>
    public Electrode ElectrodeOf(Track track) => Array.Electrodes[track.Channel];

    /// <summary>The circuit that the voltage of one of its tracks follows.</summary>
    public ChannelLoad LoadOf(Track track) => Array.Return is null ? new(ElectrodeOf(track).Load, 0) : loads.Value[track];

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

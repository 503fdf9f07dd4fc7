using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Programs;

/// <summary>
/// A part of the current in a wired return: the opposite of the sum of the tracks that have the same onsets and the same ramp.
/// The return carries all the parts of a program together.
/// </summary>
/// <param name="Track">The one of those tracks with the longest pulse. It gives the timing and the ramp.</param>
/// <param name="Pulse">The return's current, at the top of any ramp.</param>
public sealed record ReturnTrain(Track Track, Pulse Pulse)
{
    /// <summary>A sum this small beside its terms is binary rounding.</summary>
    private const double Cancelled = 1e-12;

    /// <summary>The parts of a program. Tracks that cancel, as a source and its driven returns do, give none.</summary>
    /// <param name="pulseOf">A track's strongest pulse. By default it is as compiled.</param>
    public static ImmutableArray<ReturnTrain> Of(StimulusProgram program, Func<Track, Pulse>? pulseOf = null)
    {
        pulseOf ??= track => track.PulseAt(track.PeakLevel, program.Device);
        return
        [
            .. from track in program.Tracks
            where track.PeakLevel > 0
            group track by Key(track) into alike
            let pulse = Sum(alike, pulseOf, program.Device.TickUs)
            where pulse.PeakUa > 0
            select new ReturnTrain(alike.MaxBy(track => (track.PulseTicks, track.PeakLevel))!, pulse),
        ];
    }

    /// <inheritdoc cref="StimulusProgram.LoadOf"/>
    internal static ChannelLoad LoadOf(Track track, StimulusProgram program, ImmutableArray<ReturnTrain> trains)
    {
        // No capture reaches further from its pulse than this time and half the pulse.
        const double MarginUs = 100;
        long marginTicks = track.PulseTicks / 2 + (long)Math.Ceiling(MarginUs / program.Device.TickUs);
        var (own, wired) = (program.ElectrodeOf(track).Load, program.Array.Return!.Electrode.Load);
        ReturnTrain[] near = [.. trains.Where(one => TrackOverlap.IsPossibleOn(program.Device, one.Track, track, marginTicks))];
        if (near.Length == 0)
        {
            return new(own, 0);
        }

        if (near is [var only] && Key(only.Track) == Key(track))
        {
            if (-only.Pulse.MultipleOf(track.PulseAt(track.PeakLevel, program.Device)) is >= 0 and { } times)
            {
                return new(own.Plus(wired, times), 0);
            }
        }

        // A fit takes part of another train's step for the access resistance, which can double its effect.
        return new(own, 2 * near.Sum(train => train.Pulse.PeakUa * 1e-6 * wired.AccessOhm + wired.Polarize(train.Pulse).PeakV));
    }

    private static (Schedule, int, int) Key(Track track) =>
        track.FirstLevel == track.LastLevel ? (track.Schedule, 1, 1) : (track.Schedule, track.FirstLevel, track.LastLevel);

    private static Pulse Sum(IEnumerable<Track> tracks, Func<Track, Pulse> pulseOf, double tickUs)
    {
        var steps = new List<(long From, long To, double Ua)>();
        foreach (var track in tracks)
        {
            long tick = 0;
            foreach (var (segment, played) in track.Segments.Zip(pulseOf(track).Segments))
            {
                steps.Add((tick, tick += segment.Ticks, played.CurrentUa));
            }
        }

        long[] edges = [0, .. steps.Select(step => step.To).Distinct().Order()];
        return Pulse.FromSegments(
            edges.Zip(edges[1..], (from, to) =>
            {
                double[] flowing = [.. steps.Where(step => step.From <= from && to <= step.To).Select(step => step.Ua)];
                double sumUa = Math.Abs(flowing.Sum()) <= Cancelled * flowing.Sum(Math.Abs) ? 0 : -flowing.Sum();
                return new PulseSegment(Math.Clamp(sumUa, -Pulse.MaxCurrentUa, Pulse.MaxCurrentUa), (to - from) * tickUs);
            })
        );
    }
}

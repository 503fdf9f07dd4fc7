namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>
/// The shot for a program: the first pulse of every probed track, and as many more as the scope's memory and the live
/// monitor's patience allow.
/// </summary>
/// <param name="Lead">The track that triggers it.</param>
internal sealed record ShotPlan(Shot Shot, ProbedTrack Lead, ImmutableArray<ProbedTrack> Tracks)
{
    public const int MostCaptures = 12;

    /// <summary>
    /// Nothing is seen until a shot has ended. It is longer than this only to take in a second pulse, for the rate.
    /// </summary>
    private const double UsualSpanUs = 100_000,
        LongestSpanUs = 1_100_000;

    /// <summary>Samples in the shortest level: as wanted, and the fewest that a longer shot may leave.</summary>
    private const double WantedSamples = 200,
        LeastSamples = 40;

    /// <summary>When the trigger is due, from the start of the program.</summary>
    public double TriggerUs => Lead.OnsetUs(0) + Lead.EdgeUs;

    /// <summary>Null if no track is strong enough to trigger on.</summary>
    public static ShotPlan? Make(IReadOnlyList<ProbedTrack> probed, int maxPoints)
    {
        if (probed.Where(track => track.CanTrigger).MinBy(track => track.OnsetUs(0)) is not { } lead)
        {
            return null;
        }

        double triggerUs = lead.OnsetUs(0) + lead.EdgeUs,
            shortestUs = probed.Min(track => track.ShortestUs);

        // A tenth more is allowed for a stimulator whose clock is slow.
        double Until(ProbedTrack track, long pulse) =>
            1.1 * (track.OnsetUs(pulse) + track.Pulse.DurationUs - triggerUs) + 2 * track.MarginUs;
        double mostUs = Math.Max(Until(lead, 0), Math.Min(LongestSpanUs, maxPoints * shortestUs / LeastSamples));
        ImmutableArray<ProbedTrack> tracks =
        [
            .. probed.Where(track => track.OnsetUs(0) >= lead.OnsetUs(0) && Until(track, 0) <= mostUs),
        ];
        double afterUs = tracks.Max(track =>
            Enumerable
                .Range(0, (int)Math.Min(MostCaptures, track.Pulses))
                .Select(pulse => Until(track, pulse))
                .Where((us, pulse) => us <= mostUs && (pulse < 2 || us <= UsualSpanUs))
                .Max()
        );

        // What comes before the first pulse gives the zero.
        double beforeUs = Math.Max(afterUs / 10, 2 * tracks.Max(track => track.Pulse.DurationUs + track.MarginUs));
        var ranges = tracks.SelectMany(track => track.Ranges).ToImmutableDictionary();
        return new(
            new Shot(ranges, lead.Probe.Current, lead.LevelUa, beforeUs, afterUs, shortestUs / WantedSamples),
            lead,
            tracks
        );
    }
}

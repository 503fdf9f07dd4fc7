using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>A track that has a probe on it: the ranges that it needs, and the edge by which its pulses are placed.</summary>
internal sealed class ProbedTrack
{
    /// <summary>
    /// The screen's edge over the expected peak. An electrode's voltage is known far less well than its current.
    /// </summary>
    private const double CurrentHeadroom = 1.6,
        VoltageHeadroom = 3;

    /// <summary>A trigger level closer to zero than this share of the range is lost in the noise.</summary>
    private const double LeastLevelShare = 0.1;

    /// <summary>The share of a level that may be clipped in each pulse: the spike at an edge, and no plateau.</summary>
    private const double SpikeShare = 0.01;

    private const double SmallEdgeShare = 0.2;

    private readonly double tickUs;

    /// <summary>True if one pulse ends beyond the level, and the next begins there with no pause to part them.</summary>
    private readonly bool runsOn;

    public ProbedTrack(Track track, ScopeProbe probe, StimulusProgram program, double headroom = CurrentHeadroom)
    {
        (Track, Probe, Electrode, tickUs) = (track, probe, program.ElectrodeOf(track), program.Device.TickUs);
        Pulse = track.PulseAt(track.PeakLevel, program.Device);
        var (load, unmodelledV) = program.LoadOf(track);
        double peakV = Pulse.PeakUa * 1e-6 * (load.AccessOhm + probe.SeriesOhm) + load.Polarize(Pulse).PeakV + unmodelledV;
        Ranges = probe.Inputs.ToDictionary(
            input => input,
            input =>
                Math.Max(
                    Oscilloscope.LeastRange(input),
                    input.Range
                        ?? (
                            input == probe.Current
                                ? headroom * Pulse.PeakUa
                                : Math.Min(VoltageHeadroom * peakV, 1.2 * program.Device.ComplianceV)
                        )
                )
        );
        ShortestUs = PulsePhase
            .Of(Pulse)
            .SelectMany(phase => phase.Levels)
            .Select(level => level.EndUs - level.StartUs)
            .DefaultIfEmpty(Pulse.DurationUs)
            .Min();
        PauseUs = Math.Max(0, track.Schedule.ShortestIntervalTicks * tickUs - Pulse.DurationUs);
        MarginUs = Math.Min(Math.Max(Pulse.DurationUs / 8, 30), PauseUs / 2);
        (LevelUa, EdgeUs, CrossesOnce) = ChooseEdge(track.PulseAt(track.FirstLevel, program.Device), LeastLevelShare * RangeUa);
        HasSmallEdge = Pulse.Segments.Any(segment => Math.Abs(segment.CurrentUa - LevelUa) < SmallEdgeShare * Pulse.PeakUa);
        runsOn = EdgeUs == 0 && PauseUs < ShortestUs / 4 && Pulse.Segments[^1].CurrentUa / LevelUa > 1;
    }

    public Track Track { get; }

    public ScopeProbe Probe { get; }

    public Electrode Electrode { get; }

    /// <summary>The track's strongest pulse.</summary>
    public Pulse Pulse { get; }

    public IReadOnlyDictionary<ScopeInput, double> Ranges { get; }

    public double RangeUa => Ranges[Probe.Current];

    /// <summary>The duration of the pulse's shortest level.</summary>
    public double ShortestUs { get; }

    /// <summary>The least time between two pulses.</summary>
    public double PauseUs { get; }

    /// <summary>What a capture takes in on either side of its pulse.</summary>
    public double MarginUs { get; }

    /// <summary>The first pulse grows through this signed level at <see cref="EdgeUs"/> from its start.</summary>
    public double LevelUa { get; }

    public double EdgeUs { get; }

    public bool CrossesOnce { get; }

    /// <summary>True if a plateau lies so near the level that noise would cross it, as in a stepped sine.</summary>
    public bool HasSmallEdge { get; }

    public bool CanTrigger => Math.Abs(LevelUa) >= LeastLevelShare * RangeUa;

    /// <summary>True if every pulse shows its own edge. Others are taken to be where the program puts them.</summary>
    public bool ShowsEdges => CanTrigger && Track.FirstLevel == Track.LastLevel && !runsOn;

    /// <summary>True if its pulses can be told apart in a record that begins anywhere in the train.</summary>
    public bool CanRejoin => ShowsEdges && (CrossesOnce || PauseUs > Pulse.DurationUs);

    public long Pulses => Track.Schedule.Pulses;

    public double LongestIntervalUs => Math.Max(Track.Schedule.Period.Ticks, Track.Schedule.BurstPeriod.Ticks) * tickUs;

    public double OnsetUs(long pulse) => Track.Schedule.OnsetTick(pulse) * tickUs;

    public bool IsClipped(ScopeTrace trace, int pulses) =>
        trace.Clipped * trace.SampleUs > SpikeShare * ShortestUs * Math.Max(1, pulses);

    /// <summary>How many of its pulses have begun by a time in the program.</summary>
    public long BegunBy(double timeUs)
    {
        var (low, high) = (0L, Pulses);
        while (low < high)
        {
            long middle = (low + high) / 2;
            (low, high) = OnsetUs(middle) <= timeUs ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>
    /// In the first sign that comes near the peak, the level that lies furthest from any plateau. One that
    /// can trigger comes first.
    /// </summary>
    private static (double LevelUa, double EdgeUs, bool Once) ChooseEdge(Pulse pulse, double leastUa)
    {
        int sign = Math.Sign(pulse.Segments.First(segment => Math.Abs(segment.CurrentUa) >= 0.6 * pulse.PeakUa).CurrentUa);
        double[] heights = [.. pulse.Segments.Select(segment => Math.Max(0, sign * segment.CurrentUa))];
        double[] sorted = [0, .. heights.Order()];
        var (below, above) = sorted
            .Zip(sorted.Skip(1))
            .MaxBy(pair => (pair.Second > pair.First && pair.First + pair.Second >= 2 * leastUa, pair.Second - pair.First));
        double level = (below + above) / 2;
        return (
            sign * level,
            pulse.Segments.TakeWhile((_, i) => heights[i] < level).Sum(segment => segment.DurationUs),
            heights.Where((height, i) => height > level && (i == 0 || heights[i - 1] < level)).Count() == 1
        );
    }
}

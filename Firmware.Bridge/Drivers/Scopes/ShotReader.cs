using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>Turns the shots of one program into captures, and refuses a record that does not show that program.</summary>
/// <param name="notes">Gets what the operator should know of a record that was accepted.</param>
internal sealed class ShotReader(ShotPlan plan, List<string> notes)
{
    /// <summary>A clock that is off by more than this is no longer a matter of tolerance.</summary>
    private const double ClockShare = 0.1;

    private readonly Dictionary<ScopeInput, Zero> zeros = [];
    private readonly Dictionary<ProbedTrack, long> next = [];

    /// <summary>The stimulator's time over the scope's, in the first shot.</summary>
    private double stretch = 1;

    /// <summary>The shot that began before the first pulse.</summary>
    public List<Capture> ReadFirst(Dictionary<ScopeInput, ScopeTrace> traces)
    {
        foreach (var (input, trace) in traces)
        {
            zeros[input] = Zero.Of(trace.Values[..trace.IndexAt(-plan.Shot.BeforeUs / 2)], trace.Step) ?? throw TooCoarse();
        }

        var lead = plan.Lead;
        var leading = RecordOf(lead, traces).Onsets(zeros[lead.Probe.Current].Level, midTrain: false);
        double originUs = leading.Count > 0 ? leading[0] - lead.OnsetUs(0) : throw NoPulse(),
            endUs = traces[lead.Probe.Current].EndUs - originUs;
        var captures = new List<Capture>();
        foreach (var track in plan.Tracks.OrderBy(track => track != lead))
        {
            var record = RecordOf(track, traces);
            List<double> onsets = track.ShowsEdges
                ? record.Onsets(zeros[track.Probe.Current].Level, midTrain: false)
                : [.. Enumerable.Range(0, (int)track.BegunBy(endUs)).Select(k => originUs + stretch * track.OnsetUs(k))];
            Inspect(track, record, traces, onsets, midTrain: false);
            long least = track.BegunBy(endUs / (1 + ClockShare) - track.Pulse.DurationUs),
                most = track.BegunBy(endUs / (1 - ClockShare));
            if (track.ShowsEdges && (onsets.Count < least || onsets.Count > most))
            {
                throw DeviceException.Seen(
                    "pulse-count",
                    track.Electrode.Name,
                    $"the scope saw {onsets.Count} pulses in the first {endUs / 1000:G3} ms, where the program has {track.BegunBy(endUs)}"
                );
            }

            if (track == lead && onsets.Count > 1)
            {
                stretch = (onsets[^1] - onsets[0]) / (track.OnsetUs(onsets.Count - 1) - track.OnsetUs(0));
            }

            captures.AddRange(
                onsets
                    .TakeWhile(record.Holds)
                    .Take(ShotPlan.MostCaptures)
                    .Select(
                        (onsetUs, k) => Cut(track, record, k, onsetUs, onsetUs - originUs) with { IsUntimed = !track.ShowsEdges }
                    )
            );
            next[track] = onsets.Count;
        }

        return captures;
    }

    /// <param name="programUs">About when it was triggered.</param>
    /// <param name="timed">False if the intervals in it say nothing of the stimulator's clock.</param>
    public List<Capture> ReadLater(Dictionary<ScopeInput, ScopeTrace> traces, double programUs, bool timed)
    {
        var captures = new List<Capture>();
        foreach (var track in plan.Tracks.Where(track => track.CanRejoin))
        {
            var record = RecordOf(track, traces);
            var onsets = record.Onsets(zeros[track.Probe.Current].Level, midTrain: true);
            Inspect(track, record, traces, onsets, midTrain: true);
            if (onsets.Count == 0 && track == plan.Lead)
            {
                throw NoPulse();
            }

            // Which pulse of a burst came first is not known, and so neither is the interval that should follow it.
            bool even = timed && track.Track.Schedule.BurstPulses == 1;
            double[] whole = [.. onsets.Where(record.Holds).Take(ShotPlan.MostCaptures)];
            long first = Math.Max(next[track], Math.Min(track.BegunBy(programUs), track.Pulses - whole.Length));
            for (int k = 0; k < whole.Length && first + k < track.Pulses; k++)
            {
                double atUs = even ? stretch * track.OnsetUs(first) + whole[k] - whole[0] : stretch * track.OnsetUs(first + k);
                captures.Add(Cut(track, record, first + k, whole[k], atUs) with { IsUntimed = k == 0 || !even });
                next[track] = first + k + 1;
            }
        }

        return captures;
    }

    private static DeviceException TooCoarse() => new("the scope's record has too few points to show these pulses");

    private static DeviceException NoPulse() => new("the scope's record holds no pulse: it is stale, or noise triggered it");

    private static ProbeRecord RecordOf(ProbedTrack track, Dictionary<ScopeInput, ScopeTrace> traces)
    {
        var current = traces[track.Probe.Current];
        if (current.SampleUs <= track.ShortestUs / 4)
        {
            return new(track, current, track.Probe.Voltage is { } voltage ? traces[voltage] : null);
        }

        throw TooCoarse();
    }

    private Capture Cut(ProbedTrack track, ProbeRecord record, long pulse, double onsetUs, double programUs) =>
        record.Cut(
            pulse,
            onsetUs,
            programUs,
            zeros[track.Probe.Current],
            track.Probe.Voltage is { } voltage ? zeros[voltage] : null
        );

    /// <summary>
    /// Looks for clipping and for current between the pulses, and takes the current's zero anew, since scopes drift.
    /// </summary>
    private void Inspect(
        ProbedTrack track,
        ProbeRecord record,
        Dictionary<ScopeInput, ScopeTrace> traces,
        List<double> onsets,
        bool midTrain
    )
    {
        string name = track.Electrode.Name;
        foreach (var input in track.Probe.Inputs.Where(input => traces[input].Clipped > 0))
        {
            var (what, unit) = input == track.Probe.Current ? ("current", "µA") : ("voltage", "V");
            if (track.IsClipped(traces[input], onsets.Count))
            {
                throw DeviceException.Seen(
                    "clipped",
                    name,
                    $"the {what} is clipped on the scope: it went beyond ±{track.Ranges[input]:G3} {unit}",
                    $". If that is to be expected, give the {what} a 'range' in the bench file"
                );
            }

            notes.Add($"Brief spikes of {what} on {name} went beyond the scope's range, so their height is not known.");
        }

        var current = track.Probe.Current;
        var rests = record.Between(onsets, midTrain).ToArray();
        if (track.CanTrigger && record.StrayUa(rests, zeros[current]) is { } strayUa)
        {
            throw DeviceException.Seen(
                "stray-current",
                name,
                $"the scope saw {strayUa:G2} µA where the program has none",
                ": a pulse out of place, or the stimulator or the probe the wrong way round"
            );
        }

        if (
            Zero.Of([.. rests.SelectMany(rest => rest)], traces[current].Step) is { } zero
            && zero.Doubt < 3 * zeros[current].Doubt
        )
        {
            zeros[current] = zero;
        }
    }
}

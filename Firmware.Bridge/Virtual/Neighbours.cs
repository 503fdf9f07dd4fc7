using RetinaHil.Firmware.Bridge.Protocol;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>The other channels' output during each channel's pulses, for crosstalk.</summary>
/// <param name="tickUsOf">By channel.</param>
internal sealed class Neighbours(WireTrack[] tracks, double originUs, Func<int, double> tickUsOf)
{
    /// <summary>Each pair of channels keeps its own place, and the steps that it has read and not yet passed.</summary>
    private readonly Dictionary<(int To, int From), (TrackCursor? Next, List<(double Us, int Codes)> Steps)> pairs = [];

    /// <summary>
    /// The steps in the sum of the other channels' codes, timed from a window's opening. What already flows is a step
    /// before it. A channel's windows must be asked for in order.
    /// </summary>
    /// <param name="from">Null for all others.</param>
    public Queue<(double Us, int Codes)> Edges(int channel, int? from, double openUs, double windowUs)
    {
        var edges = new List<(double Us, int Codes)>();
        foreach (var track in tracks.Where(other => other.Channel != channel && (from ?? other.Channel) == other.Channel))
        {
            var (next, steps) = pairs.TryGetValue((channel, track.Channel), out var known) ? known : (new TrackCursor(track), []);
            double tickUs = tickUsOf(track.Channel);
            for (
                ;
                next is not null && originUs + next.OnsetTick * tickUs < openUs + windowUs;
                next = next.MoveNext() ? next : null
            )
            {
                double timeUs = originUs + next.OnsetTick * tickUs;
                foreach (var (weight, ticks) in track.Segments)
                {
                    steps.Add((timeUs, weight * next.Level));
                    steps.Add((timeUs += ticks * tickUs, -weight * next.Level));
                }
            }

            int flowing = steps.Where(step => step.Us <= openUs).Sum(step => step.Codes);
            steps = [(openUs, flowing), .. steps.Where(step => step.Us > openUs)];
            pairs[(channel, track.Channel)] = (next, steps);
            edges.AddRange(steps.Select(step => (step.Us - openUs, step.Codes)));
        }

        return new(edges.OrderBy(edge => edge.Us));
    }
}

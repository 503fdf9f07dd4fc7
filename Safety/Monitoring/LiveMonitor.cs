using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Monitoring;

/// <summary>Checks each capture of one running program. It trips only on what stands clear of the measurement's noise.</summary>
public sealed class LiveMonitor(ApprovedProgram approved)
{
    private readonly Dictionary<int, ElectrodeWatch> watches = approved.Program.Tracks.ToDictionary(
        track => track.Channel,
        track => new ElectrodeWatch(Drive.Of(approved.Program, track, approved.MeasuredLoads), approved.Limits)
    );

    /// <summary>By channel, the least that its latest peak current can have been.</summary>
    private readonly Dictionary<int, double> peaksUa = [];

    /// <summary>The reason to stop, or null if there is none.</summary>
    public Trip? Inspect(PulseMeasurement pulse)
    {
        int channel = pulse.Capture.Channel;
        if (!watches.TryGetValue(channel, out var watch))
        {
            return Stray(channel);
        }

        return (approved.IsProbe ? watch.InspectProbe(pulse) : watch.Inspect(pulse)) ?? SummedCurrent(channel, pulse.PeakUa);
    }

    /// <inheritdoc cref="Inspect(PulseMeasurement)"/>
    public Trip? Inspect(LevelReadings levels) =>
        watches.TryGetValue(levels.Channel, out var watch)
            ? watch.Inspect(levels) ?? SummedCurrent(levels.Channel, levels.CurrentsUa)
            : Stray(levels.Channel);

    /// <summary>Electrodes that each keep their own limit can break this one together.</summary>
    private Trip? SummedCurrent(int channel, params IEnumerable<Reading> currentsUa)
    {
        peaksUa[channel] = currentsUa.Aggregate(0.0, (peak, current) => Math.Max(peak, Math.Abs(current.Value) - current.Doubt));

        // Finding which pulses coincide takes time, and is needless while all of them together keep the limit.
        if (peaksUa.Values.Sum() <= approved.Limits.SummedCurrentUa.Value)
        {
            return null;
        }

        var rule = new SummedCurrentRule();
        var found = rule.Check(approved.Program, approved.Limits, track => peaksUa.GetValueOrDefault(track.Channel));
        return found?.Status == FindingStatus.Broken
            ? new(
                rule.Monitoring.TripCause!,
                found.Electrode,
                Invariant($"the pulses that came out are at {100 * found.ShareOfLimit:F1} % of the {rule.Name} limit")
            )
            : null;
    }

    private static Trip Stray(int channel) =>
        new("stray-capture", null, Invariant($"a capture came from channel {channel}, which the program does not use"));
}

using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Monitoring;

/// <summary>Checks each capture of one running program. It trips only on what stands clear of the measurement's noise.</summary>
public sealed class LiveMonitor
{
    private readonly ApprovedProgram approved;
    private readonly Dictionary<int, ElectrodeWatch> watches;
    private readonly ReturnWatch? wired;

    /// <summary>By channel, the least that its latest peak voltage can have been.</summary>
    private readonly Dictionary<int, double> peaksV = [];

    /// <summary>By channel, the least that its latest peak current can have been.</summary>
    private readonly Dictionary<int, double> peaksUa = [];

    /// <summary>Starts to watch one playing of a program.</summary>
    public LiveMonitor(ApprovedProgram approved)
    {
        this.approved = approved;
        var program = approved.Program;
        Drive[] drives = [.. program.Tracks.Select(track => Drive.Of(program, track, approved.MeasuredLoads))];
        wired = program.Array.Return is null ? null : new(approved, drives);
        watches = drives.ToDictionary(
            drive => drive.Track.Channel,
            drive => new ElectrodeWatch(drive, approved.Limits, wired?.ShareOf(drive.Track))
        );
    }

    /// <summary>The reason to stop, or null if there is none.</summary>
    public Trip? Inspect(PulseMeasurement pulse)
    {
        int channel = pulse.Capture.Channel;
        if (!watches.TryGetValue(channel, out var watch))
        {
            return Stray(channel);
        }

        return (approved.IsProbe ? watch.InspectProbe(pulse) : watch.Inspect(pulse))
            ?? SummedCurrent(channel, pulse.PeakUa)
            ?? BothEnds(channel, pulse.PeakV)
            ?? wired?.Inspect(pulse);
    }

    /// <inheritdoc cref="Inspect(PulseMeasurement)"/>
    public Trip? Inspect(LevelReadings levels) =>
        watches.TryGetValue(levels.Channel, out var watch)
            ? watch.Inspect(levels) ?? SummedCurrent(levels.Channel, levels.CurrentsUa) ?? wired?.Inspect(levels)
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

    /// <summary>A source and its driven return share the voltage limit.</summary>
    private Trip? BothEnds(int channel, Reading peakV)
    {
        var program = approved.Program;
        peaksV[channel] = peakV.Value - peakV.Doubt;
        foreach (var (source, back) in program.Pairs)
        {
            double volts = peaksV.GetValueOrDefault(source) + peaksV.GetValueOrDefault(back),
                share = volts / ComplianceRule.LimitOf(program.Device, approved.Limits).Value;
            if (share > 1)
            {
                var (from, name) = (program.Array.Electrodes[source].Name, program.Array.Electrodes[back].Name);
                return new(
                    "over-limit",
                    name,
                    Invariant($"{name}: the voltage from {from} to this return is at {100 * share:F1} % of the compliance limit")
                );
            }
        }

        return null;
    }

    private static Trip Stray(int channel) =>
        new("stray-capture", null, Invariant($"a capture came from channel {channel}, which the program does not use"));
}

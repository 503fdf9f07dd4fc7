using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Rules;

namespace RetinaHil.Safety.Monitoring;

/// <summary>Checks each capture of one running program. It trips only on what stands clear of the measurement's noise.</summary>
public sealed class LiveMonitor(ApprovedProgram approved)
{
    private readonly Dictionary<int, ElectrodeWatch> watches = approved.Program.Tracks.ToDictionary(
        track => track.Channel,
        track => new ElectrodeWatch(Drive.Of(approved.Program, track), approved.Limits)
    );

    /// <summary>The reason to stop, or null if there is none.</summary>
    public Trip? Inspect(PulseMeasurement pulse) =>
        watches.TryGetValue(pulse.Capture.Channel, out var watch)
            ? approved.IsProbe
                ? watch.InspectProbe(pulse)
                : watch.Inspect(pulse)
            : Stray(pulse.Capture.Channel);

    /// <inheritdoc cref="Inspect(PulseMeasurement)"/>
    public Trip? Inspect(LevelReadings levels) =>
        watches.TryGetValue(levels.Channel, out var watch) ? watch.Inspect(levels) : Stray(levels.Channel);

    private static Trip Stray(int channel) =>
        new("stray-capture", null, Invariant($"a capture came from channel {channel}, which the program does not use"));
}

namespace RetinaHil.Firmware.Bridge.Drivers;

/// <summary>
/// Reports when a cell fired, counted from the start of a pulse. For each program, <see cref="Listen"/> is called before it is
/// played, and <see cref="Collect"/> after it has been played to its end.
/// </summary>
public abstract class SpikeDetector
{
    /// <summary>What the record calls it, such as "RHX channel A-010".</summary>
    public abstract string Name { get; }

    /// <summary>Prepares to watch for this long from the start of the next program's first pulse.</summary>
    /// <param name="isCatchTrial">True if that program has no current. Any window of this length will then do.</param>
    public abstract void Listen(double windowUs, bool isCatchTrial);

    /// <summary>The latencies of the spikes in the window, in µs. Null if a part of the window went unwatched.</summary>
    /// <exception cref="DeviceException">The detector has failed.</exception>
    public abstract IReadOnlyList<double>? Collect();
}

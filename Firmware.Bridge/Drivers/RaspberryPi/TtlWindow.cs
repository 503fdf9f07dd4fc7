namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>Finds the spikes of one trial in successive reads of the sync line and the spike line.</summary>
/// <param name="needsSync">False to open the window at the first read.</param>
internal sealed class TtlWindow(double windowUs, double resolutionUs, bool needsSync)
{
    private readonly List<double> latenciesUs = [];
    private (double Us, bool Sync, bool Spike)? last;
    private double? onsetUs;
    private bool hasGap;

    public bool HasOpened => onsetUs is not null;

    public bool IsOver => last?.Us - onsetUs >= windowUs;

    /// <param name="timeUs">Taken after both lines were read.</param>
    public void Add(double timeUs, bool sync, bool spike)
    {
        bool isLate = timeUs - last?.Us > resolutionUs;
        if (onsetUs is null && (!needsSync || (sync && last is { Sync: false })))
        {
            // What was missed before the pulse does not matter.
            (onsetUs, hasGap) = (timeUs, false);
        }

        hasGap |= isLate;
        if (spike && last is { Spike: false } && timeUs - onsetUs is { } latencyUs && latencyUs <= windowUs)
        {
            latenciesUs.Add(latencyUs);
        }

        last = (timeUs, sync, spike);
    }

    /// <summary>
    /// Null after a gap between two reads, even if a spike was seen: to keep only those trials would favour "yes".
    /// </summary>
    /// <exception cref="DeviceException">The sync line was watched without a gap, and never rose.</exception>
    public IReadOnlyList<double>? Latencies()
    {
        if (hasGap)
        {
            return null;
        }

        return HasOpened
            ? latenciesUs
            : throw new DeviceException("the sync line did not rise with the pulse; wire it to the stimulator's trigger output");
    }
}

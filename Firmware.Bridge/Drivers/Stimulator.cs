using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Drivers;

/// <param name="Pulses">Whole pulses of the program that was last armed; null if the device has no record of firing it.</param>
/// <param name="Fault">The device's own reason for stopping, if it has one.</param>
internal sealed record DeviceProgress(bool IsRunning, long? Pulses, long DroppedCaptures, string? Fault)
{
    /// <summary>Running, but held back until its trigger input rises, which may take any time.</summary>
    public bool IsWaiting { get; init; }

    /// <summary>From a device that cannot count its pulses: what the driver does know.</summary>
    public DeliveryOutcome? Uncounted { get; init; }

    /// <summary>What has been read since the last poll, from a device that gives no captures.</summary>
    public ImmutableArray<LevelReadings> Levels { get; init; } = [];

    /// <inheritdoc cref="Delivery.Note"/>
    public string? Note { get; init; }
}

/// <summary>A connected stimulator. All that makes it play is internal, and reached through <see cref="Rig"/> alone.</summary>
/// <remarks>Every method throws <see cref="DeviceException"/> if the device fails.</remarks>
public abstract class Stimulator : IDisposable
{
    private protected Stimulator(StimulatorCapabilities capabilities) =>
        (Capabilities, OwnReadBack) = (capabilities, capabilities.ReadBack);

    public StimulatorCapabilities Capabilities { get; private set; }

    /// <summary>As the device itself reports.</summary>
    public abstract bool IsSimulated { get; }

    /// <summary>
    /// Cancelled when the program is to stop. A poll of several exchanges checks it between them, and throws.
    /// </summary>
    internal CancellationToken Stopping { get; set; }

    /// <summary>What it reads back with no scope.</summary>
    internal ReadBack OwnReadBack { get; }

    /// <summary>How long after its last pulse the armed program may still count as running.</summary>
    internal virtual TimeSpan Lag => TimeSpan.Zero;

    /// <summary>How long it may take to confirm a start, where that can be seconds.</summary>
    internal virtual TimeSpan StartTimeout => TimeSpan.Zero;

    /// <summary>
    /// Replaces the device's nominal figures by calibrated ones. Programs approved before this are no longer played.
    /// </summary>
    public void Calibrate(ImmutableDictionary<int, ChannelCalibration> calibrations) =>
        Capabilities = Capabilities with { Calibrations = calibrations };

    public void Dispose()
    {
        Close();
        GC.SuppressFinalize(this);
    }

    internal void WatchWith(Oscilloscope scope) => Capabilities = ScopeProbe.Widen(Capabilities, scope.Identity, scope.Probes);

    /// <summary>What the operator must know if a stop does not get through; null if the device then stops by itself.</summary>
    internal virtual string? IfUnreachable => null;

    /// <summary>Uploads the program and readies it for one fire.</summary>
    internal abstract void Arm(ApprovedProgram approved);

    internal abstract void Fire();

    /// <summary>Keeps the device alive, and fetches its oldest unread capture.</summary>
    internal abstract (DeviceProgress Progress, Capture? Capture) Poll();

    /// <summary>Ends the program after the pulse in flight. Safe to repeat.</summary>
    /// <param name="latch">Also latches a fault in the device, which outlives this process.</param>
    internal abstract DeviceProgress Stop(bool latch);

    /// <summary>Sends a heartbeat, while the thread that polls is busy with a capture.</summary>
    internal virtual void KeepAlive() { }

    internal abstract void ClearFault();

    private protected abstract void Close();
}

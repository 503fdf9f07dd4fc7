using System.Diagnostics.CodeAnalysis;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;

namespace RetinaHil.Firmware.Bridge.Drivers;

/// <summary>
/// A connected stimulator: the contract of every driver, yours too. Only a <see cref="Rig"/> calls the methods that make it
/// play, and only with a program that Safety has approved. For each program it calls <see cref="Arm"/>, <see cref="Fire"/>
/// at most once, <see cref="Poll"/> about every 20 ms, and <see cref="Stop"/> however the program ended.
/// </summary>
/// <remarks>
/// The device must time the pulses and end the program by itself, in case the host dies. No two calls overlap, but they may
/// come from different threads. None may wait without limit: throw <see cref="DeviceException"/> if the device is silent. Any
/// exception stops the program and trips the interlock, and so does a fire or a poll that takes over two seconds.
/// </remarks>
public abstract class Stimulator : IDisposable
{
    /// <summary>The outputs must be off by the time that the driver has been constructed.</summary>
    /// <param name="capabilities">What the device can play and read back. Programs are compiled and judged for these.</param>
    protected Stimulator(StimulatorCapabilities capabilities) =>
        (Capabilities, OwnReadBack) = (capabilities, capabilities.ReadBack);

    /// <summary>What it can play, with its calibration and the read-back of its scope, if it has those.</summary>
    public StimulatorCapabilities Capabilities { get; private set; }

    /// <summary>True if it is a simulation or an emulator, as the device itself reports.</summary>
    public abstract bool IsSimulated { get; }

    /// <summary>Its own detector of a cell's spikes, if it has one.</summary>
    public virtual SpikeDetector? Spikes => null;

    /// <summary>What it reads back with no scope.</summary>
    internal ReadBack OwnReadBack { get; }

    /// <summary>How long it may take to confirm a start, where that can be seconds.</summary>
    internal virtual TimeSpan StartTimeout => TimeSpan.Zero;

    /// <summary>
    /// Cancelled when the operator asks for a stop, which cannot be sent until the driver's present call returns. A call that
    /// waits should watch this, and throw <see cref="OperationCanceledException"/>.
    /// </summary>
    protected internal CancellationToken Stopping { get; internal set; }

    /// <summary>How long after its last pulse the armed program may still count as running, beyond the usual second.</summary>
    protected internal virtual TimeSpan Lag => TimeSpan.Zero;

    /// <summary>What the operator must know if a stop does not get through; null if the device then stops by itself.</summary>
    protected internal virtual string? IfUnreachable =>
        "No stop was confirmed, so the stimulator may play on. Disconnect the electrode.";

    /// <summary>
    /// Replaces the device's nominal figures by calibrated ones. Programs approved before this are no longer played.
    /// </summary>
    public void Calibrate(ImmutableDictionary<int, ChannelCalibration> calibrations) =>
        Capabilities = Capabilities with { Calibrations = calibrations };

    /// <summary>Disconnects from the device.</summary>
    public void Dispose()
    {
        Close();
        GC.SuppressFinalize(this);
    }

    internal void WatchWith(Oscilloscope scope) => Capabilities = ScopeProbe.Widen(Capabilities, scope.Identity, scope.Probes);

    /// <summary>
    /// Uploads the program, and starts nothing. A segment's DAC code is its weight times <see cref="Track.LevelAt"/>, plus
    /// the channel's <see cref="StimulatorCapabilities.TrimCodeOf"/>. Throw if the device cannot play it exactly.
    /// </summary>
    protected internal abstract void Arm(ApprovedProgram approved);

    /// <summary>Starts the armed program. Never send the start twice: if its reply is lost, throw.</summary>
    protected internal abstract void Fire();

    /// <summary>
    /// Asks the device how far it is, and fetches its oldest unread capture, if it has one. Unless its read-back is
    /// <see cref="ReadBack.None"/>, each track must give a capture or a level before the program ends. A driver that plays a
    /// long program in parts may start the next part here, once.
    /// </summary>
    protected internal abstract (DeviceProgress Progress, Capture? Capture) Poll();

    /// <summary>
    /// Ends the program after the pulse in flight, and turns the outputs off. It is called again while it says that the device
    /// is running. It is also called after a program has ended by itself, and after <see cref="Arm"/> has failed.
    /// </summary>
    /// <param name="latch">True after a trip. A device that can hold a fault should then latch one.</param>
    [SuppressMessage("Naming", "CA1716", Justification = "Stop is the field's word, and Visual Basic can escape it.")]
    protected internal abstract DeviceProgress Stop(bool latch);

    /// <summary>Sends a heartbeat, if the device needs one, while the thread that polls is busy.</summary>
    protected internal virtual void KeepAlive() { }

    /// <summary>Clears the device's own latched fault, if it can hold one.</summary>
    protected internal virtual void ClearFault() { }

    /// <summary>Releases the port. No program is playing by then.</summary>
    protected virtual void Close() { }
}

using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>
/// A light source under the interlock, with its photodiode if it has one: the only way to make it light. One thread plays;
/// any thread may cancel, or trip the interlock.
/// </summary>
/// <param name="interlock">The bench's one interlock, shared with its stimulator.</param>
public sealed class LightRig(LightSource source, BenchClock clock, Interlock interlock) : IDisposable
{
    public LightDevice Device => source.Device;

    public bool IsSimulated { get; init; }

    public BenchClock Clock => clock;

    public Interlock Interlock => interlock;

    internal IPhotodiode? Photodiode { get; init; }

    /// <summary>Shows a program once. However it ends, the source has been told to go dark before this returns.</summary>
    /// <param name="onReading">Gets each measured flash. If it throws, the light goes off and the interlock trips.</param>
    /// <exception cref="ArgumentException">The program was approved for another source.</exception>
    /// <exception cref="InvalidOperationException">A fault is latched.</exception>
    public Delivery Play(
        ApprovedLight approved,
        Action<LightReading> onReading,
        Action<TimeSpan>? onProgress = null,
        CancellationToken cancel = default
    )
    {
        if (approved.Program.Device != source.Device)
        {
            throw new ArgumentException("The light was approved for another source.", nameof(approved));
        }

        interlock.Arm(approved);
        var delivery = new LightPresentation(source, this, approved).Play(onReading, onProgress, cancel);
        DeviceLog.Current.Ended(delivery, cancel.IsCancellationRequested);
        return delivery;
    }

    /// <summary>For the operator, once the cause is fixed.</summary>
    public void ClearFault()
    {
        source.ClearFault();
        DeviceLog.Current.FaultCleared(Device.Identity);
        if (interlock.Fault is not null)
        {
            interlock.ClearFault();
        }
    }

    public void Dispose() => source.Dispose();
}

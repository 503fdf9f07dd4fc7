using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;

namespace RetinaHil.Firmware.Bridge.Light;

/// <param name="Flashes">How many have begun; null from a device that cannot count, or has no record of this fire.</param>
internal sealed record LightProgress(bool IsRunning, long? Flashes = null, string? Fault = null);

/// <summary>
/// A connected light source, dark until told otherwise. All that lights it is reached through <see cref="LightRig"/>
/// alone.
/// </summary>
/// <remarks>Every method throws <see cref="DeviceException"/> if the device fails.</remarks>
public abstract class LightSource : IDisposable
{
    private protected LightSource(LightDevice device) => Device = device;

    public LightDevice Device { get; }

    /// <summary>Whether it counts its flashes. If not, only the time for which it ran tells that it finished.</summary>
    internal virtual bool Counts => true;

    public void Dispose()
    {
        Close();
        GC.SuppressFinalize(this);
    }

    /// <summary>Uploads the program, in the dark.</summary>
    internal abstract void Arm(ApprovedLight approved);

    /// <summary>Starts it, at most once whatever becomes of the reply.</summary>
    internal abstract void Fire();

    internal abstract LightProgress Poll();

    /// <summary>Turns the light off at once, and throws unless the device confirms it. Safe to repeat.</summary>
    /// <param name="latch">Also latches a fault, in a device that can hold one.</param>
    internal abstract LightProgress Stop(bool latch);

    internal virtual void ClearFault() { }

    private protected virtual void Close() { }
}

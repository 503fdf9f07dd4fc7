using System.Diagnostics.CodeAnalysis;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>What a light source says about the program that was last armed.</summary>
/// <param name="IsRunning">True while it may still give light.</param>
/// <param name="Flashes">How many have begun; null from a device that cannot count, or has no record of the start.</param>
/// <param name="Fault">The device's own reason for stopping, if it has one. It trips the interlock.</param>
public sealed record LightProgress(bool IsRunning, long? Flashes = null, string? Fault = null);

/// <summary>
/// A connected light source: the contract of every driver, yours too. Only a <see cref="LightRig"/> calls the methods that
/// light it, and only with a program that Safety has approved. For each program it calls <see cref="Arm"/>,
/// <see cref="Fire"/> at most once, <see cref="Poll"/> about every 20 ms, and <see cref="Stop"/> however the program ended.
/// </summary>
/// <remarks>
/// The device must time the light and end the program by itself, in case the host dies. No call may wait without limit: throw
/// <see cref="DeviceException"/> if the device is silent. Any exception stops the program and trips the interlock, and so does
/// a fire or a poll that takes over two seconds.
/// </remarks>
public abstract class LightSource : IDisposable
{
    /// <summary>The source must be dark by the time that the driver has been constructed.</summary>
    /// <param name="device">What it can show. Programs are compiled and judged for this.</param>
    protected LightSource(LightDevice device) => Device = device;

    /// <summary>What it can show, and how its light falls on the sample.</summary>
    public LightDevice Device { get; }

    /// <summary>A lab's simulation or emulator must override this to say so.</summary>
    public virtual bool IsSimulated => false;

    /// <summary>Whether it counts its flashes. If not, only the time for which it ran tells that it finished.</summary>
    protected internal virtual bool Counts => true;

    /// <summary>The longest from the return of <see cref="Fire"/> to the program's start.</summary>
    internal virtual TimeSpan StartDelay => TimeSpan.FromMilliseconds(250);

    /// <summary>Disconnects from the device.</summary>
    public void Dispose()
    {
        Close();
        GC.SuppressFinalize(this);
    }

    /// <summary>Why the connected device cannot show a program that its data sheet allows; null if it can.</summary>
    internal virtual string? Objection(LightProgram program) => null;

    /// <summary>
    /// Uploads the program in the dark: its <see cref="LightProgram.Table"/>, to be shown <see cref="LightProgram.Repeats"/>
    /// times at <see cref="LightProgram.Drive"/>. Throw if the device cannot show it exactly.
    /// </summary>
    protected internal abstract void Arm(ApprovedLight approved);

    /// <summary>Starts the armed program. Never send the start twice: if its reply is lost, throw.</summary>
    protected internal abstract void Fire();

    /// <summary>Asks the device how far it is.</summary>
    protected internal abstract LightProgress Poll();

    /// <summary>
    /// Turns the light off at once, and throws unless the device confirms it. It is also called after a program has ended by
    /// itself, and after <see cref="Arm"/> has failed.
    /// </summary>
    /// <param name="latch">True after a trip. A device that can hold a fault should then latch one.</param>
    [SuppressMessage("Naming", "CA1716", Justification = "Stop is the field's word, and Visual Basic can escape it.")]
    protected internal abstract LightProgress Stop(bool latch);

    /// <summary>Clears the device's own latched fault, if it can hold one.</summary>
    protected internal virtual void ClearFault() { }

    /// <summary>Releases the port. No program is playing by then.</summary>
    protected virtual void Close() { }
}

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
    /// <summary>What the source can show. Light must be compiled for this.</summary>
    public LightDevice Device => source.Device;

    /// <summary>True if the source is a simulation or an emulator, so that no real light is given.</summary>
    public bool IsSimulated { get; init; }

    /// <summary>The time on which it polls the source: real, or virtual for a simulation.</summary>
    public BenchClock Clock => clock;

    /// <summary>The bench's one interlock. Trip it from any thread to turn the light off.</summary>
    public Interlock Interlock => interlock;

    /// <summary>What measures its light. Null if nothing does.</summary>
    public Photodiode? Photodiode { get; private set; }

    internal AnalogRecorder? Recorder { get; private set; }

    internal LightSource Source => source;

    /// <summary>The truth behind a built-in simulated source, for emulated instruments alone.</summary>
    internal object? Simulation { get; init; }

    /// <summary>Checks, with nothing lit, that the connected source can show a program. Its firmware may be too old.</summary>
    /// <exception cref="DeviceException">It cannot.</exception>
    public void Check(LightProgram program)
    {
        if (source.Objection(program) is { } objection)
        {
            throw new DeviceException(objection);
        }
    }

    /// <summary>Shows a program once. However it ends, the source has been told to go dark before this returns.</summary>
    /// <param name="onReading">Gets each measured flash. If it throws, the light goes off and the interlock trips.</param>
    /// <exception cref="ArgumentException">The program was approved for another source.</exception>
    /// <exception cref="InvalidOperationException">A fault is latched.</exception>
    public Delivery Play(
        ApprovedLight approved,
        Action<LightReading> onReading,
        Action<TimeSpan>? onProgress = null,
        CancellationToken cancel = default
    ) => Record(approved, null, onReading, onProgress, cancel);

    /// <summary>Shows a program as <see cref="Play"/> does, and records further inputs meanwhile.</summary>
    /// <param name="recording">Null for none.</param>
    /// <exception cref="InvalidOperationException">A fault is latched, or there is a recording and no recorder.</exception>
    public Delivery Record(
        ApprovedLight approved,
        Recording? recording,
        Action<LightReading> onReading,
        Action<TimeSpan>? onProgress = null,
        CancellationToken cancel = default
    )
    {
        if (recording is not null && Recorder is null)
        {
            throw new InvalidOperationException("This light source has no recorder.");
        }

        if (approved.Program.Device != source.Device)
        {
            throw new ArgumentException("The light was approved for another source.", nameof(approved));
        }

        var watch =
            Photodiode is null && recording is null ? null : new LightWatch(approved, Recorder!, Photodiode, recording, clock);
        interlock.Arm(approved);
        var delivery = new LightExecution(source, this, approved, watch, onReading, onProgress, cancel).Play();
        DeviceLog.Current.Ended(delivery, cancel.IsCancellationRequested);
        return delivery;
    }

    /// <summary>
    /// Clears the latched fault in the source and in the interlock. It is for the operator, once the cause is fixed.
    /// </summary>
    public void ClearFault()
    {
        source.ClearFault();
        Recorder?.ClearFault();
        DeviceLog.Current.FaultCleared(Device.Identity);
        if (interlock.Fault is not null)
        {
            interlock.ClearFault();
        }
    }

    /// <summary>Disconnects from the source, and from its recorder.</summary>
    public void Dispose()
    {
        using var recorder = Recorder;
        source.Dispose();
    }

    /// <summary>Takes ownership of a recorder.</summary>
    internal void Attach(AnalogRecorder recorder, Photodiode? photodiode)
    {
        Recorder?.Dispose();
        (Recorder, Photodiode) = (recorder, photodiode);
    }
}

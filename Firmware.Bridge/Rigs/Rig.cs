using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Listening;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Rigs;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge;

/// <summary>
/// A stimulator with its array, under the interlock and the live monitor: the only way to make a device play.
/// One thread plays; any thread may cancel, or trip the interlock.
/// </summary>
public sealed class Rig(Stimulator stimulator, ElectrodeArray array, BenchClock clock) : IDisposable
{
    private readonly Discharge discharge = new(clock);

    /// <summary>The connected device. Programs must be compiled for its <see cref="Stimulator.Capabilities"/>.</summary>
    public Stimulator Stimulator => stimulator;

    /// <summary>True if the device says so, or the link to it is known to lead to an emulator.</summary>
    public bool IsSimulated
    {
        get => field || stimulator.IsSimulated;
        init;
    }

    /// <summary>The electrodes on the stimulator's channels, in the order of the channels.</summary>
    public ElectrodeArray Array => array;

    /// <summary>The time on which it polls the device: real, or virtual for a simulation.</summary>
    public BenchClock Clock => clock;

    /// <summary>Holds any latched fault. Trip it from any thread to stop the program that is playing.</summary>
    public Interlock Interlock { get; } = new();

    /// <summary>The attached scope, which gives the captures of the electrodes that it probes. Null if there is none.</summary>
    public Oscilloscope? Scope { get; private set; }

    /// <summary>Takes ownership of a scope. Programs approved before this are no longer played.</summary>
    /// <exception cref="DeviceException">The scope is an emulator, and the stimulator is real.</exception>
    public void Attach(Oscilloscope scope)
    {
        Scope?.Dispose();
        Scope = scope;
        stimulator.WatchWith(scope);
        if (scope.IsSimulated && !IsSimulated)
        {
            throw new DeviceException("the scope is an emulator, which cannot watch a real stimulator");
        }
    }

    /// <summary>Plays a program once. However it ends, the device has been told to stop before this returns.</summary>
    /// <remarks>An <see cref="UncommandedStimulator"/> is told nothing: the scope listens for its operator to play it.</remarks>
    /// <param name="onPulse">Gets each measured capture. If it throws, the program stops and the interlock trips.</param>
    /// <param name="onProgress">Gets the time played so far, at each poll.</param>
    /// <exception cref="ArgumentException">The program was approved for another device or array.</exception>
    /// <exception cref="InvalidOperationException">A fault is latched.</exception>
    public Delivery Play(
        ApprovedProgram approved,
        Action<PulseMeasurement> onPulse,
        Action<TimeSpan>? onProgress = null,
        CancellationToken cancel = default
    )
    {
        var program = approved.Program;
        bool sameElectrodes = program.Array.Electrodes.SequenceEqual(array.Electrodes) && program.Array.Return == array.Return;
        if (program.Device != stimulator.Capabilities || !sameElectrodes)
        {
            throw new ArgumentException("The program was approved for another device or other electrodes.", nameof(approved));
        }

        Interlock.Arm(approved);
        discharge.WaitFor(program, cancel);
        var delivery = stimulator is UncommandedStimulator uncommanded
            ? new TrainListener(uncommanded, Scope, Interlock, clock, approved).Listen(onPulse, cancel)
            : new StimulusExecution(this, approved, onPulse, onProgress, cancel).Play();
        discharge.Begin(program);
        DeviceLog.Current.Ended(delivery, cancel.IsCancellationRequested);
        return delivery;
    }

    /// <summary>For the operator, once the cause is fixed. Clears the latch in the device and here.</summary>
    public void ClearFault()
    {
        stimulator.ClearFault();
        DeviceLog.Current.FaultCleared(stimulator.Capabilities.Identity);
        if (Interlock.Fault is not null)
        {
            Interlock.ClearFault();
        }
    }

    /// <summary>Disconnects from the stimulator, and from the scope if there is one.</summary>
    public void Dispose()
    {
        using var scope = Scope;
        stimulator.Dispose();
    }
}

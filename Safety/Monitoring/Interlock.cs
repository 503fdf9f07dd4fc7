using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Light;

namespace RetinaHil.Safety.Monitoring;

/// <summary>Whether the host may stimulate now.</summary>
public enum InterlockState
{
    /// <summary>Nothing may play. A program can be armed.</summary>
    Disarmed,

    /// <summary>One approved program may be started, once.</summary>
    Armed,

    /// <summary>The armed program has been started.</summary>
    Running,

    /// <summary>A trip is latched. Nothing can be armed until an operator clears it.</summary>
    Fault,
}

/// <summary>Why the interlock tripped.</summary>
/// <param name="Cause">A short fixed name, such as <c>open</c> or <c>link</c>.</param>
/// <param name="Electrode">The name of the electrode on which it was seen. Null if it concerns no single electrode.</param>
/// <param name="Message">What happened, in words for the operator.</param>
public sealed record Trip(string Cause, string? Electrode, string Message);

/// <summary>
/// The host's permission to stimulate: disarmed, armed with one approved program, running it, and disarmed again.
/// A trip latches from any state until an operator clears it. Safe to use from several threads.
/// </summary>
public sealed class Interlock
{
    private readonly Lock gate = new();
    private object? armed;

    /// <summary>The present state. Another thread may change it at any time.</summary>
    public InterlockState State { get; private set; }

    /// <summary>The first trip since the last clearing. Null if no fault is latched.</summary>
    public Trip? Fault { get; private set; }

    /// <summary>Permits one start of this program. A rig calls it when it plays.</summary>
    /// <exception cref="InvalidOperationException">The interlock is not disarmed.</exception>
    public void Arm(ApprovedProgram program) => ArmWith(program);

    /// <inheritdoc cref="Arm(ApprovedProgram)"/>
    public void Arm(ApprovedLight light) => ArmWith(light);

    /// <summary>Notes that the armed program starts. This uses up the arming: a second start needs a second one.</summary>
    /// <exception cref="InvalidOperationException">This program is not the one that is armed.</exception>
    public void Start(ApprovedProgram program) => StartWith(program);

    /// <inheritdoc cref="Start(ApprovedProgram)"/>
    public void Start(ApprovedLight light) => StartWith(light);

    /// <summary>Ends the permission to stimulate. A latched fault stays latched.</summary>
    public void Disarm()
    {
        lock (gate)
        {
            (armed, State) = (null, Fault is null ? InterlockState.Disarmed : InterlockState.Fault);
        }
    }

    /// <summary>
    /// Latches a fault, from any state. A rig that is playing sees it and stops its device. Only the first trip is kept.
    /// </summary>
    public void Trip(Trip trip)
    {
        ArgumentNullException.ThrowIfNull(trip);
        lock (gate)
        {
            Fault ??= trip;
            (armed, State) = (null, InterlockState.Fault);
        }
    }

    /// <summary>Clears the latched fault and disarms. It is an operator's decision: nothing calls this by itself.</summary>
    /// <exception cref="InvalidOperationException">No fault is latched.</exception>
    public void ClearFault()
    {
        lock (gate)
        {
            Require(State == InterlockState.Fault, "clear a fault");
            (Fault, State) = (null, InterlockState.Disarmed);
        }
    }

    private void ArmWith(object program)
    {
        ArgumentNullException.ThrowIfNull(program);
        lock (gate)
        {
            Require(State == InterlockState.Disarmed, "arm");
            (armed, State) = (program, InterlockState.Armed);
        }
    }

    private void StartWith(object program)
    {
        lock (gate)
        {
            Require(State == InterlockState.Armed && ReferenceEquals(program, armed), "start this program");
            (armed, State) = (null, InterlockState.Running);
        }
    }

    private void Require(bool allowed, string action)
    {
        if (!allowed)
        {
            throw new InvalidOperationException($"The interlock cannot {action} in state {State}. {Fault?.Message}".TrimEnd());
        }
    }
}

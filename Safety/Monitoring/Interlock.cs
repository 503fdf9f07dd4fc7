using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Light;

namespace RetinaHil.Safety.Monitoring;

public enum InterlockState
{
    Disarmed,
    Armed,
    Running,
    Fault,
}

/// <summary>Why the interlock tripped.</summary>
/// <param name="Cause">A short fixed name, such as <c>open</c> or <c>link</c>.</param>
public sealed record Trip(string Cause, string? Electrode, string Message);

/// <summary>
/// The host's permission to stimulate: disarmed, armed with one approved program, running it, and disarmed again.
/// A trip latches from any state until an operator clears it. Safe to use from several threads.
/// </summary>
public sealed class Interlock
{
    private readonly Lock gate = new();
    private object? armed;

    public InterlockState State { get; private set; }

    /// <summary>The first trip since the last clearing.</summary>
    public Trip? Fault { get; private set; }

    public void Arm(ApprovedProgram program) => ArmWith(program);

    public void Arm(ApprovedLight light) => ArmWith(light);

    /// <summary>Uses up the arming: a second start needs a second one.</summary>
    public void Start(ApprovedProgram program) => StartWith(program);

    public void Start(ApprovedLight light) => StartWith(light);

    /// <summary>Leaves a fault latched.</summary>
    public void Disarm()
    {
        lock (gate)
        {
            (armed, State) = (null, Fault is null ? InterlockState.Disarmed : InterlockState.Fault);
        }
    }

    public void Trip(Trip trip)
    {
        ArgumentNullException.ThrowIfNull(trip);
        lock (gate)
        {
            Fault ??= trip;
            (armed, State) = (null, InterlockState.Fault);
        }
    }

    /// <summary>An operator's decision. Nothing calls this by itself.</summary>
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

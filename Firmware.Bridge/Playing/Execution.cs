using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Playing;

/// <summary>
/// One program on one device, from its upload to outputs off. Current and light share this order: arm, fire once, watch, and
/// stop whatever happened.
/// </summary>
/// <typeparam name="TProgress">What the device answers to a stop.</typeparam>
internal abstract class Execution<TProgress>(Interlock interlock, CancellationToken cancel)
    where TProgress : class
{
    protected static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    private (bool Asked, TProgress? Answer) stop;

    protected Interlock Interlock => interlock;

    protected CancellationToken Cancel => cancel;

    protected TripLog Trips { get; } = new(interlock);

    /// <summary>True once the operator has asked for a stop, or the interlock has tripped.</summary>
    protected bool IsStopped => cancel.IsCancellationRequested || interlock.Fault is not null;

    public virtual Delivery Play()
    {
        bool fireSent = false;
        try
        {
            Arm();
            if (!IsStopped)
            {
                StartInterlock();
                DeviceLog.Current.Firing();
                fireSent = true;
                FireAndWatch();
            }
        }
        catch (Exception failure)
        {
            // Whatever went wrong, in a driver or in a callback, the outputs must go off.
            TripOn(failure);
        }

        var last = Stop();
        interlock.Disarm();
        return Describe(last, fireSent);
    }

    /// <summary>Uploads the program, and starts nothing.</summary>
    protected abstract void Arm();

    /// <summary>Tells the interlock that the program starts. It throws if the interlock is not armed for it.</summary>
    protected abstract void StartInterlock();

    /// <summary>Starts the program, and polls until it has ended or <see cref="IsStopped"/> is true.</summary>
    protected abstract void FireAndWatch();

    /// <summary>Turns the outputs off, and throws unless the device confirms that.</summary>
    /// <returns>The device's answer, and the fault that it reports, if any.</returns>
    protected abstract (TProgress Answer, string? Fault) StopDevice();

    /// <param name="last">The device's answer to the stop; null if it did not confirm it.</param>
    protected abstract Delivery Describe(TProgress? last, bool fireSent);

    protected virtual Trip TripOfFailedStop(Exception failure) => TripOf(failure);

    protected void TripOn(Exception failure)
    {
        if (!(failure is OperationCanceledException && IsStopped))
        {
            Trips.Add(TripOf(failure), failure);
        }
    }

    /// <summary>Stops the device, unless that has been done.</summary>
    /// <returns>The device's answer; null if it did not confirm the stop.</returns>
    protected TProgress? Stop()
    {
        if (stop.Asked)
        {
            return stop.Answer;
        }

        try
        {
            var (answer, fault) = StopDevice();
            stop = (true, answer);
            DeviceLog.Current.StopConfirmed();
            if (fault is not null)
            {
                Trips.Add(new Trip("device", null, fault));
            }
        }
        catch (Exception failure)
        {
            stop = (true, null);
            DeviceLog.Current.StopNotConfirmed(failure.Message);
            Trips.Add(TripOfFailedStop(failure), failure);
        }

        return stop.Answer;
    }

    private static Trip TripOf(Exception failure) =>
        failure switch
        {
            DeviceException { Trip: { } seen } => seen,
            DeviceException { NeedsOperator: true } => new("device-state", null, failure.Message),
            DeviceException => new("device", null, failure.Message),
            _ => new("host", null, failure.Message),
        };
}

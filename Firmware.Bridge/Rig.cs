using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;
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
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    public Stimulator Stimulator => stimulator;

    public ElectrodeArray Array => array;

    public BenchClock Clock => clock;

    public Interlock Interlock { get; } = new();

    /// <summary>Plays a program once. However it ends, the device has been told to stop before this returns.</summary>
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
        if (program.Device != stimulator.Capabilities || !program.Array.Electrodes.SequenceEqual(array.Electrodes))
        {
            throw new ArgumentException("The program was approved for another device or other electrodes.", nameof(approved));
        }

        Interlock.Arm(approved);
        bool fireSent = false;
        try
        {
            stimulator.Arm(approved);
            if (!cancel.IsCancellationRequested && Interlock.Fault is null)
            {
                Interlock.Start(approved);
                fireSent = true;
                stimulator.Fire();
                Watch(approved, onPulse, onProgress, cancel);
            }
        }
        catch (Exception failure)
        {
            // Whatever went wrong, here or in a callback, the outputs must go off.
            Interlock.Trip(new Trip(failure is DeviceException ? "device" : "host", null, failure.Message));
        }

        var last = StopAndSettle(program);
        Interlock.Disarm();
        return Describe(program, fireSent, last);
    }

    /// <summary>For the operator, once the cause is mended. Clears the latch in the device and here.</summary>
    public void ClearFault()
    {
        stimulator.ClearFault();
        if (Interlock.Fault is not null)
        {
            Interlock.ClearFault();
        }
    }

    public void Dispose() => stimulator.Dispose();

    private void Watch(
        ApprovedProgram approved,
        Action<PulseMeasurement> onPulse,
        Action<TimeSpan>? onProgress,
        CancellationToken cancel
    )
    {
        var program = approved.Program;
        var monitor = new LiveMonitor(approved);
        var unseen = program.Tracks.Select(track => track.Channel).ToHashSet();
        var started = clock.Now;
        var deadline = started + TimeSpan.FromMicroseconds(program.DurationUs * 1.5) + Grace;
        while (!cancel.IsCancellationRequested && Interlock.Fault is null)
        {
            var (progress, capture) = stimulator.Poll();
            onProgress?.Invoke(clock.Now - started);
            if (capture is not null)
            {
                var pulse = Measure(program, capture);
                unseen.Remove(capture.Channel);
                if (monitor.Inspect(pulse) is { } trip)
                {
                    // The stop goes out before the record is written.
                    Interlock.Trip(trip);
                    StopAndSettle(program);
                }

                onPulse(pulse);
            }
            else if (!progress.IsRunning)
            {
                EnsureComplete(program, progress, unseen);
                return;
            }
            else if (clock.Now > deadline)
            {
                throw new DeviceException("the stimulator is still playing long after its program should have ended");
            }
            else
            {
                clock.Wait(PollInterval, cancel);
            }
        }
    }

    private static PulseMeasurement Measure(StimulusProgram program, Capture capture)
    {
        var track = program.Tracks.FirstOrDefault(t => t.Channel == capture.Channel && capture.PulseIndex < t.Schedule.Pulses)
            ?? throw new DeviceException("the stimulator sent a capture of a pulse that is not in the program");
        return PulseMeter.Measure(capture, track.PulseAt(track.LevelAt(capture.PulseIndex), program.Device));
    }

    private static void EnsureComplete(StimulusProgram program, DeviceProgress progress, HashSet<int> unseen)
    {
        if (progress.Fault is not null || progress.Pulses != program.Pulses)
        {
            throw new DeviceException(
                progress.Fault ?? Invariant($"the stimulator ended after {progress.Pulses} of {program.Pulses} pulses")
            );
        }

        if (unseen.Count > 0)
        {
            throw new DeviceException(
                $"no capture came from {program.Array.Electrodes[unseen.Min()].Name}, so it ran unmonitored"
            );
        }
    }

    /// <summary>The device's last word once the pulse in flight has ended, or null if it cannot be had.</summary>
    private DeviceProgress? StopAndSettle(StimulusProgram program)
    {
        double longestPulseUs = program.Tracks.Max(track => track.PulseTicks) * program.Device.TickUs;
        var deadline = clock.Now + TimeSpan.FromMicroseconds(longestPulseUs * 1.5) + Grace;
        try
        {
            while (clock.Now <= deadline)
            {
                if (stimulator.Stop(latch: Interlock.Fault is not null) is { IsRunning: false } progress)
                {
                    return progress;
                }

                clock.Wait(TimeSpan.FromMilliseconds(1));
            }

            throw new DeviceException("the stimulator does not stop");
        }
        catch (DeviceException failure)
        {
            // With no more heartbeats the device stops by itself.
            Interlock.Trip(new Trip("device", null, failure.Message));
            return null;
        }
    }

    private Delivery Describe(StimulusProgram program, bool fireSent, DeviceProgress? last) =>
        (fireSent, last?.Pulses) switch
        {
            (false, _) => new Delivery(DeliveryOutcome.NotFired, 0, 0, Interlock.Fault),
            (true, null) => new Delivery(DeliveryOutcome.Unknown, null, 0, Interlock.Fault),
            (true, { } pulses) => new Delivery(
                pulses == program.Pulses ? DeliveryOutcome.Completed : DeliveryOutcome.Partial,
                pulses,
                last!.DroppedCaptures,
                Interlock.Fault
            ),
        };
}

using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge;

/// <summary>One program, from its upload to outputs off.</summary>
internal sealed class Presentation(Stimulator stimulator, Interlock interlock, BenchClock clock, ApprovedProgram approved)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    private readonly StimulusProgram program = approved.Program;
    private readonly LiveMonitor monitor = new(approved);
    private readonly HashSet<int> unseen = [.. approved.Program.Tracks.Select(track => track.Channel)];
    private ImmutableArray<LevelReadings> levels = [];
    private (bool Asked, DeviceProgress? Answer) stop;

    public Delivery Play(Action<PulseMeasurement> onPulse, Action<TimeSpan>? onProgress, CancellationToken cancel)
    {
        bool fireSent = false;
        try
        {
            using var heart = new KeepAlive(stimulator, clock);
            stimulator.Arm(approved);
            if (!cancel.IsCancellationRequested && interlock.Fault is null)
            {
                interlock.Start(approved);
                fireSent = true;
                stimulator.Fire();
                Watch(heart, onPulse, onProgress, cancel);
            }
        }
        catch (Exception failure)
        {
            // Whatever went wrong, here or in a callback, the outputs must go off.
            interlock.Trip(TripOf(failure));
        }

        var last = Stop();
        interlock.Disarm();
        var outcome =
            !fireSent ? DeliveryOutcome.NotFired
            : last?.Pulses is not { } pulses ? last?.Uncounted ?? DeliveryOutcome.Unknown
            : pulses == program.Pulses ? DeliveryOutcome.Completed
            : DeliveryOutcome.Partial;
        return fireSent
            ? new Delivery(outcome, last?.Pulses, last?.DroppedCaptures ?? 0, interlock.Fault)
            {
                Levels = levels,
                Note = last is null ? stimulator.IfUnreachable : last.Note,
            }
            : new Delivery(outcome, 0, 0, interlock.Fault);
    }

    private static Trip TripOf(Exception failure) =>
        new(
            failure switch
            {
                DeviceException { NeedsOperator: true } => "device-state",
                DeviceException => "device",
                _ => "host",
            },
            null,
            failure.Message
        );

    private void Watch(KeepAlive heart, Action<PulseMeasurement> onPulse, Action<TimeSpan>? onProgress, CancellationToken cancel)
    {
        var started = clock.Now;
        var allowed = TimeSpan.FromMicroseconds(program.DurationUs * 1.5) + stimulator.Lag + Grace;
        while (!cancel.IsCancellationRequested && interlock.Fault is null)
        {
            bool late = clock.Now - started > allowed;
            var (progress, capture) = heart.Poll();
            (started, late) = progress.IsWaiting ? (clock.Now, false) : (started, late);
            onProgress?.Invoke(clock.Now - started);
            foreach (var reading in progress.Levels)
            {
                levels = levels.Add(reading);
                Heed(heart, reading.Channel, monitor.Inspect(reading));
            }

            if (capture is not null)
            {
                var pulse = Measure(capture);
                Heed(heart, capture.Channel, monitor.Inspect(pulse));
                onPulse(pulse);
            }
            else if (!progress.IsRunning)
            {
                EnsureComplete(progress);
                return;
            }
            else if (late)
            {
                throw new DeviceException("the stimulator has not finished, long after its program should have ended");
            }
            else
            {
                clock.Wait(PollInterval, cancel);
            }
        }
    }

    /// <summary>On a trip, the stop goes out before anything is recorded.</summary>
    private void Heed(KeepAlive heart, int channel, Trip? trip)
    {
        unseen.Remove(channel);
        if (trip is not null)
        {
            interlock.Trip(trip);
            heart.Dispose();
            Stop();
        }
    }

    private PulseMeasurement Measure(Capture capture)
    {
        var track = program.Tracks.FirstOrDefault(t => t.Channel == capture.Channel && capture.PulseIndex < t.Schedule.Pulses)
            ?? throw new DeviceException("the stimulator sent a capture of a pulse that is not in the program");
        return PulseMeter.Measure(capture, track.PulseAt(track.LevelAt(capture.PulseIndex), program.Device));
    }

    private void EnsureComplete(DeviceProgress progress)
    {
        if (
            progress.Fault is not null
            || (progress.Pulses != program.Pulses && progress.Uncounted != DeliveryOutcome.Unconfirmed)
        )
        {
            throw new DeviceException(
                progress.Fault ?? Invariant($"the stimulator ended after {progress.Pulses} of {program.Pulses} pulses")
            );
        }

        if (unseen.Count > 0 && program.Device.ReadBack != ReadBack.None)
        {
            throw new DeviceException(
                $"no capture came from {program.Array.Electrodes[unseen.Min()].Name}, so it ran unmonitored"
            );
        }
    }

    /// <summary>
    /// The device's last word once the pulse in flight has ended, or null if it cannot be had. It is asked once.
    /// </summary>
    private DeviceProgress? Stop()
    {
        if (!stop.Asked)
        {
            stop = (true, StopAndSettle());
        }

        return stop.Answer;
    }

    private DeviceProgress? StopAndSettle()
    {
        double longestPulseUs = program.Tracks.Max(track => track.PulseTicks) * program.Device.TickUs;
        var deadline = clock.Now + TimeSpan.FromMicroseconds(longestPulseUs * 1.5) + Grace;
        try
        {
            while (true)
            {
                // The time is read first, so that a host that was held up asks once more before it gives up.
                bool late = clock.Now > deadline;
                if (stimulator.Stop(latch: interlock.Fault is not null) is { IsRunning: false } progress)
                {
                    return progress;
                }

                clock.Wait(late ? throw new DeviceException("the stimulator does not stop") : TimeSpan.FromMilliseconds(1));
            }
        }
        catch (DeviceException failure)
        {
            interlock.Trip(TripOf(failure));
            return null;
        }
    }
}

using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Rigs;

/// <summary>One program, from its upload to outputs off.</summary>
internal sealed class Presentation(
    Stimulator stimulator,
    Interlock interlock,
    BenchClock clock,
    ApprovedProgram approved,
    Oscilloscope? scope
)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    private readonly StimulusProgram program = approved.Program;
    private readonly LiveMonitor monitor = new(approved),
        scopeMonitor = new(approved);
    private readonly HashSet<int> unmonitored = [.. approved.Program.Tracks.Select(track => track.Channel)];
    private readonly TripLog trips = new(interlock);
    private ImmutableArray<LevelReadings> levels = [];
    private (bool Asked, DeviceProgress? Answer) stop;
    private ScopeWatch? scopeWatch;
    private TimeSpan started,
        polled;
    private long mostPulses;
    private bool ended;

    public Delivery Play(Action<PulseMeasurement> onPulse, Action<TimeSpan>? onProgress, CancellationToken cancel)
    {
        if (!ArmScope(cancel))
        {
            interlock.Disarm();
            return new Delivery(DeliveryOutcome.NotFired, 0, 0, interlock.Fault) { OnlyLinkLost = trips.OnlyLinkLost };
        }

        bool fireSent = false;
        try
        {
            stimulator.Stopping = cancel;
            DeviceLog.Current.Arming(program.Device.Identity, program.Pulses, program.Tracks.Length, program.DurationUs / 1000);
            stimulator.Arm(approved);
            scopeWatch?.EnsureWaiting();
            if (!IsStopped(cancel))
            {
                interlock.Start(approved);
                DeviceLog.Current.Firing();
                fireSent = true;
                scopeWatch?.Started = clock.Now;
                using var keepAlive = new KeepAlive(stimulator, clock);
                keepAlive.Fire();
                Watch(
                    keepAlive,
                    clock.IsRealTime ? pulse => ReportPulse(pulse, onPulse, keepAlive, cancel) : onPulse,
                    onProgress,
                    cancel
                );
                keepAlive.Dispose();
                if (keepAlive.Failure is { } failure)
                {
                    TripOn(failure, cancel);
                }
            }
        }
        catch (Exception failure)
        {
            // Whatever went wrong, here or in a callback, the outputs must go off.
            TripOn(failure, cancel);
        }

        var last = fireSent ? WithCheckedCount(Stop()) : Stop();
        interlock.Disarm();
        var outcome = fireSent ? OutcomeOf(last) : DeliveryOutcome.NotFired;
        var delivery = fireSent
            ? new Delivery(outcome, last?.Pulses, last?.DroppedCaptures ?? 0, interlock.Fault) { Levels = levels }
            : new Delivery(outcome, 0, 0, interlock.Fault);
        string?[] notes = fireSent
            ? [trips.Note, last is null ? stimulator.IfUnreachable : last.Note, scopeWatch?.Note]
            : [trips.Note];
        string note = string.Join(" ", notes.OfType<string>()).Trim();
        return delivery with { Note = note.Length > 0 ? note : null, OnlyLinkLost = trips.OnlyLinkLost };
    }

    private static Trip TripOf(Exception failure) =>
        (failure as DeviceException)?.Trip
        ?? new(
            failure switch
            {
                DeviceException { NeedsOperator: true } => "device-state",
                DeviceException => "device",
                _ => "host",
            },
            null,
            failure.Message
        );

    /// <summary>A count that has fallen would leave the electrodes' totals too low, so it is taken as unknown.</summary>
    private DeviceProgress? WithCheckedCount(DeviceProgress? last)
    {
        if (last?.Pulses is not { } pulses || pulses >= mostPulses)
        {
            return last;
        }

        trips.Add(new Trip("device", null, Invariant($"the stimulator's count of pulses fell from {mostPulses} to {pulses}")));
        return last with { Pulses = null, Uncounted = null };
    }

    /// <param name="last">The answer to the stop of a program that was fired; null if none came.</param>
    private DeliveryOutcome OutcomeOf(DeviceProgress? last)
    {
        if (last?.Pulses is null)
        {
            // Without a count, nothing may say that none or all of the pulses were played.
            bool isCredible = last?.Uncounted is DeliveryOutcome.Partial or DeliveryOutcome.Unconfirmed;
            return isCredible ? last!.Uncounted!.Value : DeliveryOutcome.Unknown;
        }

        return last.Pulses == program.Pulses ? DeliveryOutcome.Completed : DeliveryOutcome.Partial;
    }

    /// <summary>Done before the program is uploaded. False if the scope is not ready for it.</summary>
    private bool ArmScope(CancellationToken cancel)
    {
        try
        {
            scopeWatch = scope is null ? null : new ScopeWatch(scope, program, clock);
            scopeWatch?.Arm(() => GiveUpIfStopped(cancel));
            return true;
        }
        catch (Exception failure)
        {
            TripOn(failure, cancel);
            return false;
        }
    }

    private void GiveUpIfStopped(CancellationToken cancel)
    {
        if (IsStopped(cancel))
        {
            throw new OperationCanceledException();
        }
    }

    private bool IsStopped(CancellationToken cancel) => cancel.IsCancellationRequested || interlock.Fault is not null;

    private void TripOn(Exception failure, CancellationToken cancel)
    {
        if (!(failure is OperationCanceledException && IsStopped(cancel)))
        {
            trips.Add(TripOf(failure), failure);
        }
    }

    private void Watch(
        KeepAlive keepAlive,
        Action<PulseMeasurement> onPulse,
        Action<TimeSpan>? onProgress,
        CancellationToken cancel
    )
    {
        // A slow scope must not keep the stimulator, or a stop, waiting.
        void WhileScopeAnswers()
        {
            GiveUpIfStopped(cancel);
            if (clock.Now - polled >= PollInterval)
            {
                PollStimulator(keepAlive, onPulse, onProgress);
            }
        }

        started = clock.Now;
        while (!IsStopped(cancel))
        {
            if (PollStimulator(keepAlive, onPulse, onProgress) || IsStopped(cancel))
            {
                continue;
            }

            foreach (var capture in (scopeWatch?.Poll(WhileScopeAnswers) ?? []).TakeWhile(_ => !IsStopped(cancel)))
            {
                var pulse = Measure(capture);
                StopIfTripped(keepAlive, capture.Channel, scopeMonitor.Inspect(pulse));
                onPulse(pulse);
            }

            if (ended && scopeWatch?.IsOwed != true)
            {
                return;
            }

            clock.Wait(PollInterval, cancel);
        }
    }

    /// <summary>Polls the stimulator once, unless it has ended. True if it had a capture, and so may have more.</summary>
    private bool PollStimulator(KeepAlive keepAlive, Action<PulseMeasurement> onPulse, Action<TimeSpan>? onProgress)
    {
        if (ended)
        {
            return false;
        }

        polled = clock.Now;
        bool late = polled - started > TimeSpan.FromMicroseconds(program.DurationUs * 1.5) + stimulator.Lag + Grace;
        var (progress, capture) = keepAlive.Poll();
        mostPulses = Math.Max(mostPulses, progress.Pulses ?? 0);
        if (progress.IsWaiting)
        {
            (started, late) = (clock.Now, false);
            scopeWatch?.Started = polled;
        }

        onProgress?.Invoke(clock.Now - started);
        foreach (var reading in progress.Levels)
        {
            // Where a scope watches, the stimulator's own readings serve the monitor alone.
            if (scopeWatch?.Covers(reading.Channel) != true)
            {
                levels = levels.Add(reading);
            }

            scopeWatch?.BreakTime();
            StopIfTripped(keepAlive, reading.Channel, monitor.Inspect(reading));
        }

        if (capture is not null)
        {
            var pulse = Measure(capture);
            StopIfTripped(keepAlive, capture.Channel, monitor.Inspect(pulse));
            if (scopeWatch?.Covers(capture.Channel) != true)
            {
                onPulse(pulse);
            }
        }
        else if (!progress.IsRunning)
        {
            EnsureComplete(progress);
            ended = true;
            keepAlive.Dispose();
        }
        else if (late)
        {
            throw new DeviceException("the stimulator has not finished, long after its program should have ended");
        }

        return capture is not null;
    }

    /// <summary>
    /// The callback may block on a disk. A stop that is asked for meanwhile is sent from another thread.
    /// </summary>
    private void ReportPulse(
        PulseMeasurement pulse,
        Action<PulseMeasurement> onPulse,
        KeepAlive keepAlive,
        CancellationToken cancel
    )
    {
        void StopNow()
        {
            keepAlive.Dispose();
            Stop();
        }

        Task? stopping = null;
        try
        {
            using var onStop = cancel.Register(() =>
                stopping = Task.Factory.StartNew(
                    StopNow,
                    CancellationToken.None,
                    TaskCreationOptions.LongRunning,
                    TaskScheduler.Default
                )
            );
            onPulse(pulse);
        }
        finally
        {
            stopping?.GetAwaiter().GetResult();
        }
    }

    /// <summary>Notes that a channel was monitored. On a trip, the stop goes out before anything is recorded.</summary>
    private void StopIfTripped(KeepAlive keepAlive, int channel, Trip? trip)
    {
        unmonitored.Remove(channel);
        if (trip is not null)
        {
            trips.Add(trip);
            keepAlive.Dispose();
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

        if (unmonitored.Count > 0 && stimulator.OwnReadBack != ReadBack.None)
        {
            throw new DeviceException(
                $"no capture came from {program.Array.Electrodes[unmonitored.Min()].Name}, so it ran unmonitored"
            );
        }
    }

    /// <summary>
    /// Stops the device, once. Returns its state after the pulse in flight has ended, or null if it does not confirm the stop.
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
                    DeviceLog.Current.StopConfirmed();
                    if (progress.Fault is { } fault)
                    {
                        trips.Add(new Trip("device", null, fault));
                    }

                    return progress;
                }

                if (late)
                {
                    throw new DeviceException("the stimulator does not stop");
                }

                clock.Wait(TimeSpan.FromMilliseconds(1));
            }
        }
        catch (Exception failure)
        {
            DeviceLog.Current.StopNotConfirmed(failure.Message);
            trips.Add(TripOf(failure), failure);
            return null;
        }
    }
}

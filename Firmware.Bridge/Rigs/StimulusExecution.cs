using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Playing;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Signals;
using RetinaHil.Safety.Approval;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Rigs;

/// <summary>One program of current on a stimulator, under the live monitor and with the rig's scope.</summary>
/// <param name="onPulse">Gets each measured capture.</param>
/// <param name="onProgress">Gets the time played so far, at each poll.</param>
internal sealed class StimulusExecution(
    Rig rig,
    ApprovedProgram approved,
    Action<PulseMeasurement> onPulse,
    Action<TimeSpan>? onProgress,
    CancellationToken cancel
) : Execution<DeviceProgress>(rig.Interlock, cancel)
{
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(1);

    private readonly Stimulator stimulator = rig.Stimulator;
    private readonly BenchClock clock = rig.Clock;
    private readonly StimulusProgram program = approved.Program;
    private readonly LiveMonitor monitor = new(approved),
        scopeMonitor = new(approved);
    private readonly HashSet<int> unmonitored = [.. approved.Program.Tracks.Select(track => track.Channel)];
    private readonly AnswerCheck answers = new(approved.Program, rig.Stimulator.OwnReadBack);
    private ImmutableArray<LevelReadings> levels = [];
    private ScopeWatch? scopeWatch;
    private TimeSpan beforeFire,
        started,
        polled;
    private bool ended;

    /// <summary>The scope is armed first. If it is not ready, the stimulator is sent nothing.</summary>
    public override Delivery Play()
    {
        try
        {
            scopeWatch = rig.Scope is { } scope ? new ScopeWatch(scope, program, clock) : null;
            scopeWatch?.Arm(GiveUpIfStopped);
        }
        catch (Exception failure)
        {
            TripOn(failure);
            Interlock.Disarm();
            return Describe(last: null, fireSent: false);
        }

        return base.Play();
    }

    protected override void Arm()
    {
        stimulator.Stopping = Cancel;
        DeviceLog.Current.Arming(program.Device.Identity, program.Pulses, program.Tracks.Length, program.DurationUs / 1000);
        stimulator.Arm(approved);
        scopeWatch?.EnsureWaiting();
    }

    protected override void StartInterlock() => Interlock.Start(approved);

    protected override void FireAndWatch()
    {
        beforeFire = clock.Now;
        scopeWatch?.Started = beforeFire;
        var heartbeat = new Heartbeat(stimulator, clock);
        try
        {
            stimulator.Fire();
            heartbeat.Start();
            Watch(heartbeat);
        }
        finally
        {
            heartbeat.End();
        }

        if (heartbeat.Failure is { } failure)
        {
            TripOn(failure);
        }
    }

    /// <summary>Repeats the stop until the pulse in flight has ended.</summary>
    protected override (DeviceProgress Answer, string? Fault) StopDevice()
    {
        double longestPulseUs = program.Tracks.Max(track => track.PulseTicks) * program.Device.TickUs;
        var deadline = clock.Now + TimeSpan.FromMicroseconds(longestPulseUs * 1.5) + Grace;
        while (true)
        {
            // The time is read first, so that a host that was held up asks once more before it gives up.
            bool late = clock.Now > deadline;
            if (stimulator.Stop(latch: Interlock.Fault is not null) is { IsRunning: false } progress)
            {
                return (progress, progress.Fault);
            }

            if (late)
            {
                throw new DeviceException("the stimulator does not stop");
            }

            clock.Wait(TimeSpan.FromMilliseconds(1));
        }
    }

    protected override Delivery Describe(DeviceProgress? last, bool fireSent)
    {
        if (!fireSent)
        {
            return new(DeliveryOutcome.NotFired, 0, 0, Interlock.Fault) { Note = Trips.Note, OnlyLinkLost = Trips.OnlyLinkLost };
        }

        if (answers.Fault is { } fault && Interlock.Fault is null)
        {
            Trips.Add(new Trip("device", null, fault));
        }

        // A wrong count could leave the electrodes' totals too low. An unknown one leaves the whole program in them.
        if (last is not null && answers.FindWrongCount(last, ended) is { } wrong)
        {
            Trips.Add(new Trip("device", null, wrong));
            last = last with { Pulses = null, Uncounted = null };
        }

        string?[] notes = [Trips.Note, last is null ? stimulator.IfUnreachable : last.Note, ChargeLeft(last), scopeWatch?.Note];
        string note = string.Join(" ", notes.OfType<string>()).Trim();
        return new(OutcomeOf(last), last?.Pulses, last?.DroppedCaptures ?? 0, Interlock.Fault)
        {
            Levels = levels,
            Note = note.Length > 0 ? note : null,
            OnlyLinkLost = Trips.OnlyLinkLost,
        };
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

    /// <summary>Null if the device finishes its pulse, or has said that the program ended between two pulses.</summary>
    private string? ChargeLeft(DeviceProgress? last)
    {
        if (!program.Device.StopCutsPulse || last?.Pulses is not null || OutcomeOf(last) == DeliveryOutcome.Unconfirmed)
        {
            return null;
        }

        double mostNc = program.Tracks.Max(track => track.PulseAt(track.PeakLevel, program.Device).ChargePerPhaseNc);
        return Invariant(
            $"This stimulator stops in mid-pulse, so up to {mostNc:G4} nC may be left unbalanced on each electrode."
        );
    }

    private void GiveUpIfStopped()
    {
        if (IsStopped)
        {
            throw new OperationCanceledException();
        }
    }

    private void Watch(Heartbeat heartbeat)
    {
        // A slow scope must not keep the stimulator, or a stop, waiting.
        void WhileScopeAnswers()
        {
            GiveUpIfStopped();
            if (clock.Now - polled >= PollInterval)
            {
                PollStimulator(heartbeat);
            }
        }

        started = clock.Now;
        while (!IsStopped)
        {
            if (PollStimulator(heartbeat) || IsStopped)
            {
                continue;
            }

            foreach (var capture in (scopeWatch?.Poll(WhileScopeAnswers) ?? []).TakeWhile(_ => !IsStopped))
            {
                var pulse = Measure(capture);
                StopIfTripped(heartbeat, capture.Channel, scopeMonitor.Inspect(pulse));
                ReportPulse(pulse, heartbeat);
            }

            if (ended && scopeWatch?.IsOwed != true)
            {
                return;
            }

            clock.Wait(PollInterval, Cancel);
        }
    }

    /// <summary>Polls the stimulator once, unless it has ended. True if it had a capture, and so may have more.</summary>
    private bool PollStimulator(Heartbeat heartbeat)
    {
        if (ended)
        {
            return false;
        }

        polled = clock.Now;
        bool late = polled - started > TimeSpan.FromMicroseconds(program.DurationUs * 1.5) + stimulator.Lag + Grace;
        var (progress, capture) = heartbeat.Poll();
        answers.EnsureCanGoOn(progress);
        if (progress is { IsWaiting: true, Pulses: null or 0 })
        {
            (started, late) = (clock.Now, false);
            scopeWatch?.Started = polled;
        }

        onProgress?.Invoke(clock.Now - started);
        foreach (var reading in progress.Levels)
        {
            answers.EnsureWellFormed(reading);

            // Where a scope watches, the stimulator's own readings serve the monitor alone.
            if (scopeWatch?.Covers(reading.Channel) != true)
            {
                levels = levels.Add(reading);
            }

            scopeWatch?.BreakTime();
            StopIfTripped(heartbeat, reading.Channel, monitor.Inspect(reading));
        }

        if (capture is not null)
        {
            answers.EnsureWellFormed(capture);
            var pulse = Measure(capture);
            StopIfTripped(heartbeat, capture.Channel, monitor.Inspect(pulse));
            if (scopeWatch?.Covers(capture.Channel) != true)
            {
                ReportPulse(pulse, heartbeat);
            }
        }
        else if (!progress.IsRunning)
        {
            answers.EnsureComplete(progress, clock.IsRealTime ? clock.Now - beforeFire : null);
            EnsureMonitored();
            ended = true;
            heartbeat.End();
        }

        if (late && progress.IsRunning)
        {
            throw new DeviceException("the stimulator has not finished, long after its program should have ended");
        }

        return capture is not null;
    }

    /// <summary>
    /// In real time the callback may block on a disk. A stop that is asked for meanwhile is sent from another thread.
    /// </summary>
    private void ReportPulse(PulseMeasurement pulse, Heartbeat heartbeat)
    {
        if (!clock.IsRealTime)
        {
            onPulse(pulse);
            return;
        }

        void StopNow()
        {
            heartbeat.End();
            Stop();
        }

        Task? stopping = null;
        try
        {
            using var onStop = Cancel.Register(() =>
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
    private void StopIfTripped(Heartbeat heartbeat, int channel, Trip? trip)
    {
        unmonitored.Remove(channel);
        if (trip is not null)
        {
            Trips.Add(trip);
            heartbeat.End();
            Stop();
        }
    }

    private PulseMeasurement Measure(Capture capture)
    {
        var track = answers.TrackOn(capture.Channel);
        return capture.PulseIndex < track.Schedule.Pulses
            ? PulseMeter.Measure(
                capture,
                track.PulseAt(track.LevelAt(capture.PulseIndex), program.Device),
                program.LoadOf(track).Load
            )
            : throw new DeviceException("the stimulator sent a capture of a pulse that is not in the program");
    }

    private void EnsureMonitored()
    {
        if (unmonitored.Count > 0 && stimulator.OwnReadBack != ReadBack.None)
        {
            throw new DeviceException(
                $"no capture came from {program.Array.Electrodes[unmonitored.Min()].Name}, so it ran unmonitored"
            );
        }
    }
}

using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Playing;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>One program of light on a source, from its upload to darkness.</summary>
/// <param name="watch">Null if nothing is recorded.</param>
/// <param name="onReading">Gets each measured flash.</param>
/// <param name="onProgress">Gets the time shown so far, at each poll.</param>
internal sealed class LightExecution(
    LightSource source,
    LightRig rig,
    ApprovedLight approved,
    LightWatch? watch,
    Action<LightReading> onReading,
    Action<TimeSpan>? onProgress,
    CancellationToken cancel
) : Execution<LightProgress>(rig.Interlock, cancel)
{
    private const string MayBeOn = "the light could not be confirmed off, so switch it off by hand";

    /// <summary>For a command to cross the link, and for a device's own delay in starting.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMilliseconds(250);

    private readonly LightProgram program = approved.Program;
    private readonly BenchClock clock = rig.Clock;
    private bool fireConfirmed,
        ended,
        isOff;
    private PollTimer? sincePoll;
    private TimeSpan beforeFire,
        started,
        polled;
    private TimeSpan? seenIdle;
    private string? lightAfterStop;

    public override Delivery Play()
    {
        try
        {
            return base.Play();
        }
        finally
        {
            rig.Recorder?.Stop();
        }
    }

    protected override void Arm()
    {
        rig.Recorder?.WhileWaiting = KeepWatching;
        if (watch?.Prepare() is { } trip)
        {
            Trips.Add(trip);
            return;
        }

        DeviceLog.Current.ArmingLight(program.Device.Identity, program.Flashes, program.DurationUs / 1000.0);
        source.Arm(approved);
        watch?.Start();
    }

    protected override void StartInterlock() => Interlock.Start(approved);

    protected override void FireAndWatch()
    {
        try
        {
            (beforeFire, sincePoll) = (clock.Now, new PollTimer(clock));
            source.Fire();
            (fireConfirmed, started) = (true, clock.Now);
            watch?.Fired(beforeFire, started + source.StartDelay);
            Watch();
        }
        catch (Exception failure)
        {
            TripOn(failure);
        }

        TurnOff();
        rig.Recorder?.WhileWaiting = null;
        if (watch?.InspectAfterStop() is { } trip)
        {
            lightAfterStop = Interlock.Fault is null ? null : $"After that, {trip.Message}.";
            Trips.Add(trip);
        }
    }

    protected override (LightProgress Answer, string? Fault) StopDevice()
    {
        var answer = source.Stop(latch: Interlock.Fault is not null);
        return answer.IsRunning ? throw new DeviceException("the source says that it is still running") : (answer, answer.Fault);
    }

    protected override Trip TripOfFailedStop(Exception failure) => new("device", null, $"{MayBeOn}: {failure.Message}");

    protected override Delivery Describe(LightProgress? last, bool fireSent)
    {
        bool isImpossible = last?.Flashes < 0 || last?.Flashes > program.Flashes;
        bool wasChanged = ended && last?.Flashes != program.Flashes;
        if (fireSent && source.Counts && last is not null && (isImpossible || wasChanged))
        {
            Trips.Add(new Trip("device", null, "the light source answered its stop with a count that does not fit the program"));
            last = last with { Flashes = null };
        }

        return new(fireSent ? OutcomeOf(last) : DeliveryOutcome.NotFired, fireSent ? last?.Flashes : 0, 0, Interlock.Fault)
        {
            Note = last is null ? MayBeOn : lightAfterStop ?? Trips.Note,
            OnlyLinkLost = Trips.OnlyLinkLost && !fireSent,
        };
    }

    /// <param name="last">The answer to the stop of a program that was fired; null if none came.</param>
    private DeliveryOutcome OutcomeOf(LightProgress? last)
    {
        bool startIsKnown = source.Counts ? last?.Flashes is not null : fireConfirmed;
        if (last is null || !startIsKnown)
        {
            return DeliveryOutcome.Unknown;
        }

        if (!ended)
        {
            return DeliveryOutcome.Partial;
        }

        return source.Counts ? DeliveryOutcome.Completed : DeliveryOutcome.Unconfirmed;
    }

    private void Watch()
    {
        while (!IsStopped)
        {
            PollSource();
            foreach (var (reading, trip) in watch?.Poll() ?? [])
            {
                // On a trip, the light goes off before anything is recorded.
                if (trip is not null)
                {
                    Trips.Add(trip);
                    TurnOff();
                }

                if (reading is not null)
                {
                    onReading(reading);
                }

                KeepWatching();
            }

            onProgress?.Invoke(clock.Now - started);
            if (ended && watch?.IsDone != false)
            {
                return;
            }

            Wait();
        }

        // Light that was shown in full, and is stopped before its record has been read, is not a whole step.
        ended = false;
    }

    private void Wait()
    {
        if (watch is null)
        {
            clock.Wait(PollInterval, Cancel);
        }
        else
        {
            rig.Recorder!.Wait(PollInterval, Cancel);
        }
    }

    /// <summary>A recorder may take long to answer. Meanwhile the source needs its polls, and a stop must not wait.</summary>
    private void KeepWatching()
    {
        if (IsStopped)
        {
            ended = false;
            throw new OperationCanceledException();
        }

        if (fireConfirmed && clock.Now - polled >= PollInterval)
        {
            PollSource();
        }
    }

    private void PollSource()
    {
        if (isOff)
        {
            return;
        }

        // The time is read first, so that a host that was held up asks once more before it gives up.
        var length = TimeSpan.FromMicroseconds(program.DurationUs);
        bool late = clock.Now > started + 1.1 * length + Slack;
        var progress = source.Poll();
        if (progress.Fault is not null)
        {
            throw new DeviceException(progress.Fault);
        }

        sincePoll!.Restart();
        polled = clock.Now;
        if (progress.IsRunning)
        {
            seenIdle = late ? throw new DeviceException("the light source ran on after its program's end") : null;
            return;
        }

        long last = program.Flashes - 1;
        var lastLight = TimeSpan.FromMicroseconds(program.OnsetUs(last) + program.FlashAt(last).OnUs);
        if (source.Counts ? progress.Flashes != program.Flashes : clock.Now - beforeFire < 0.99 * lastLight)
        {
            throw new DeviceException("the light source stopped before its program's end");
        }

        // A source that counts may end with its last flash. The dark after it is part of what Safety approved.
        ended = clock.Now - started >= length || !source.Counts;

        // A record may go on for long. The source is left on only until the dark after its last flash is in it.
        seenIdle ??= clock.Now;
        if (
            ended
            && watch is not null
            && clock.Now - seenIdle >= TimeSpan.FromMicroseconds(LightMeter.Margins(program, last).TailUs)
        )
        {
            TurnOff();
        }
    }

    private void TurnOff()
    {
        isOff = true;
        Stop();
    }
}

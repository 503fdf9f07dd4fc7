using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>One light program, from its upload to light off.</summary>
internal sealed class LightPresentation(LightSource source, LightRig rig, ApprovedLight approved)
{
    private const int LeastCaptures = 32;
    private const string MayBeOn = "the light could not be confirmed off, so switch it off by hand";

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    /// <summary>For a command to cross the link, and for a device's own delay in starting.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMilliseconds(250);

    private readonly LightProgram program = approved.Program;
    private readonly Interlock interlock = rig.Interlock;
    private readonly TripLog trips = new(rig.Interlock);
    private (bool Asked, LightProgress? Answer) stop;
    private bool ended;

    public Delivery Play(Action<LightReading> onReading, Action<TimeSpan>? onProgress, CancellationToken cancel)
    {
        bool fireSent = false,
            started = false;
        try
        {
            DeviceLog.Current.ArmingLight(program.Device.Identity, program.Flashes, program.DurationUs / 1000.0);
            source.Arm(approved);
            if (!cancel.IsCancellationRequested && interlock.Fault is null)
            {
                interlock.Start(approved);
                DeviceLog.Current.Firing();
                fireSent = true;
                var before = rig.Clock.Now;
                var sincePoll = new PollTimer(rig.Clock);
                source.Fire();
                started = true;
                Watch(before, sincePoll, onReading, onProgress, cancel);
            }
        }
        catch (Exception failure)
        {
            // Whatever went wrong, here or in a callback, the light must go off.
            trips.Add(new Trip(failure is DeviceException ? "device" : "host", null, failure.Message), failure);
        }

        var last = Stop();
        interlock.Disarm();
        var outcome = fireSent ? OutcomeOf(last, started) : DeliveryOutcome.NotFired;
        return new Delivery(outcome, fireSent ? last?.Flashes : 0, 0, interlock.Fault)
        {
            Note = last is null ? MayBeOn : trips.Note,
            OnlyLinkLost = trips.OnlyLinkLost && !fireSent,
        };
    }

    /// <param name="last">The answer to the stop of a program that was fired; null if none came.</param>
    /// <param name="started">Whether the source confirmed the fire.</param>
    private DeliveryOutcome OutcomeOf(LightProgress? last, bool started)
    {
        bool startIsKnown = source.Counts ? last?.Flashes is not null : started;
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

    private void Watch(
        TimeSpan beforeFire,
        PollTimer sincePoll,
        Action<LightReading> onReading,
        Action<TimeSpan>? onProgress,
        CancellationToken cancel
    )
    {
        var (clock, started, length) = (rig.Clock, rig.Clock.Now, TimeSpan.FromMicroseconds(program.DurationUs));
        var lastLight = TimeSpan.FromMicroseconds(
            program.OnsetUs(program.Flashes - 1) + program.FlashAt(program.Flashes - 1).OnUs
        );
        var wanted = new Queue<long>(rig.Photodiode is null ? [] : Captured());
        while (!cancel.IsCancellationRequested && interlock.Fault is null)
        {
            // The time is read first, so that a host that was held up asks once more before it gives up.
            bool late = clock.Now > started + 1.1 * length + Slack;
            var progress = source.Poll();
            if (progress.Fault is not null)
            {
                throw new DeviceException(progress.Fault);
            }

            sincePoll.Restart();
            while (
                interlock.Fault is null
                && wanted.TryPeek(out long flash)
                && rig.Photodiode!.Capture(program, flash) is { } capture
            )
            {
                wanted.Dequeue();
                onReading(Inspect(capture));
            }

            onProgress?.Invoke(clock.Now - started);
            if (
                !progress.IsRunning
                && (source.Counts ? progress.Flashes != program.Flashes : clock.Now - beforeFire < 0.99 * lastLight)
            )
            {
                throw new DeviceException("the light source stopped before its program's end");
            }

            // A source that counts may end with its last flash. The dark after it is part of what Safety approved.
            if (!progress.IsRunning && wanted.Count == 0 && (clock.Now - started >= length || !source.Counts))
            {
                ended = true;
                return;
            }

            if (late)
            {
                throw new DeviceException(
                    progress.IsRunning
                        ? "the light source ran on after its program's end"
                        : "the photodiode missed a flash, so it ran unmonitored"
                );
            }

            clock.Wait(PollInterval, cancel);
        }
    }

    /// <summary>On a trip, the light goes off before anything is recorded.</summary>
    private LightReading Inspect(LightCapture capture)
    {
        var reading = LightMeter.Measure(program, capture);
        if (LightMonitor.Inspect(approved, reading) is { } trip)
        {
            trips.Add(trip);
            Stop();
        }

        return reading;
    }

    /// <summary>
    /// The flashes that the photodiode captures: about 32 that are not dark, at least one a second, and the first and the last.
    /// </summary>
    private IEnumerable<long> Captured()
    {
        long stride = Math.Max(1, Math.Min(program.Flashes / LeastCaptures, 1_000_000L * program.Groups / program.PeriodUs));
        long due = 0,
            skipped = -1;
        for (long flash = 0; flash < program.Flashes; flash++)
        {
            if (program.FlashAt(flash).OnUs > 0)
            {
                skipped = flash < due ? flash : -1;
                if (skipped < 0)
                {
                    due = flash + stride;
                    yield return flash;
                }
            }
        }

        if (skipped >= 0)
        {
            yield return skipped;
        }
    }

    /// <summary>Stops the source, once. Returns its state, or null if it does not confirm the stop.</summary>
    private LightProgress? Stop()
    {
        try
        {
            if (!stop.Asked)
            {
                var answer = source.Stop(latch: interlock.Fault is not null);
                stop = answer.IsRunning ? throw new DeviceException("the source says that it is still running") : (true, answer);
                DeviceLog.Current.StopConfirmed();
            }

            if (stop.Answer?.Fault is { } fault)
            {
                trips.Add(new Trip("device", null, fault));
            }
        }
        catch (Exception failure)
        {
            stop = (true, null);
            DeviceLog.Current.StopNotConfirmed(failure.Message);
            trips.Add(new Trip("device", null, $"{MayBeOn}: {failure.Message}"), failure);
        }

        return stop.Answer;
    }
}

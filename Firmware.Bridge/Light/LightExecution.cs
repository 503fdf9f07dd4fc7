using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Playing;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Light;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>One program of light on a source, watched by the rig's photodiode if it has one.</summary>
/// <param name="onReading">Gets each measured flash.</param>
/// <param name="onProgress">Gets the time shown so far, at each poll.</param>
internal sealed class LightExecution(
    LightSource source,
    LightRig rig,
    ApprovedLight approved,
    Action<LightReading> onReading,
    Action<TimeSpan>? onProgress,
    CancellationToken cancel
) : Execution<LightProgress>(rig.Interlock, cancel)
{
    private const int LeastCaptures = 32;
    private const string MayBeOn = "the light could not be confirmed off, so switch it off by hand";

    /// <summary>For a command to cross the link, and for a device's own delay in starting.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMilliseconds(250);

    private readonly LightProgram program = approved.Program;
    private bool fireConfirmed,
        ended;

    protected override void Arm()
    {
        DeviceLog.Current.ArmingLight(program.Device.Identity, program.Flashes, program.DurationUs / 1000.0);
        source.Arm(approved);
    }

    protected override void StartInterlock() => Interlock.Start(approved);

    protected override void FireAndWatch()
    {
        var before = rig.Clock.Now;
        var sincePoll = new PollTimer(rig.Clock);
        source.Fire();
        fireConfirmed = true;
        Watch(before, sincePoll);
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
            Note = last is null ? MayBeOn : Trips.Note,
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

    private void Watch(TimeSpan beforeFire, PollTimer sincePoll)
    {
        var (clock, started, length) = (rig.Clock, rig.Clock.Now, TimeSpan.FromMicroseconds(program.DurationUs));
        var lastLight = TimeSpan.FromMicroseconds(
            program.OnsetUs(program.Flashes - 1) + program.FlashAt(program.Flashes - 1).OnUs
        );
        var wanted = new Queue<long>(rig.Photodiode is null ? [] : Captured());
        while (!IsStopped)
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
                Interlock.Fault is null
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

            clock.Wait(PollInterval, Cancel);
        }
    }

    /// <summary>On a trip, the light goes off before anything is recorded.</summary>
    private LightReading Inspect(LightCapture capture)
    {
        var reading = LightMeter.Measure(program, capture);
        if (LightMonitor.Inspect(approved, reading) is { } trip)
        {
            Trips.Add(trip);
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
}

using System.Runtime.ExceptionServices;
using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Rigs;

/// <summary>
/// Keeps a stimulator alive between polls, on a thread of its own if time is real: measuring a capture or waiting for the disk
/// can take longer than a device will wait. Polls go through it, so that they never overlap a heartbeat. If the polls cease or
/// a heartbeat fails, it stops the device itself.
/// </summary>
internal sealed class Heartbeat(Stimulator stimulator, BenchClock clock)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(30);

    private readonly Lock gate = new();
    private readonly PollTimer sincePoll = new(clock);
    private volatile bool ended;

    /// <summary>What ended the heartbeat. The next poll throws it.</summary>
    public Exception? Failure { get; private set; }

    /// <summary>To be called once the stimulator has been fired. The time since the constructor counts as unwatched.</summary>
    public void Start()
    {
        sincePoll.Restart(stimulator.StartTimeout);
        if (clock.IsRealTime)
        {
            new Thread(Beat) { IsBackground = true, Name = "keep-alive" }.Start();
        }
    }

    public (DeviceProgress Progress, Capture? Capture) Poll()
    {
        lock (gate)
        {
            if (Failure is not null)
            {
                ExceptionDispatchInfo.Throw(Failure);
            }

            try
            {
                // Checked before the poll as well as after, since a poll may start the next part of a train.
                sincePoll.Check();
                var answer = stimulator.Poll();
                sincePoll.Restart();
                return answer;
            }
            catch
            {
                ended = true;
                throw;
            }
        }
    }

    /// <summary>When this returns, no beat is under way and none will follow.</summary>
    public void End()
    {
        lock (gate)
        {
            ended = true;
        }
    }

    private void Beat()
    {
        while (!ended)
        {
            clock.Wait(Interval);
            lock (gate)
            {
                if (!ended)
                {
                    BeatOnce();
                }
            }
        }
    }

    private void BeatOnce()
    {
        try
        {
            sincePoll.Check();
            if (sincePoll.Elapsed > Interval)
            {
                stimulator.KeepAlive();
            }
        }
        catch (Exception failure)
        {
            (Failure, ended) = (failure, true);
            TryToStop();
            DeviceLog.Current.HeartbeatEnded(failure.Message);
        }
    }

    private void TryToStop()
    {
        try
        {
            stimulator.Stop(latch: true);
        }
        catch (Exception)
        {
            // The thread that polls sends its own stop, and reports what becomes of that.
        }
    }
}

using RetinaHil.Firmware.Bridge.Drivers;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge;

/// <summary>
/// Polls a stimulator, and on real time keeps its heartbeat going between polls: measuring a capture or waiting for the
/// disk can take longer than a device will wait. If the polls stop for good, so does the heartbeat.
/// </summary>
internal sealed class KeepAlive : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(30);

    /// <summary>The longest that a program may run with nobody looking at its captures.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly Stimulator stimulator;
    private readonly BenchClock clock;
    private readonly Lock turn = new();
    private TimeSpan? lastPoll;
    private volatile bool ended;

    public KeepAlive(Stimulator stimulator, BenchClock clock)
    {
        this.stimulator = stimulator;
        this.clock = clock;
        if (clock.IsRealTime)
        {
            new Thread(Beat) { IsBackground = true, Name = "keep-alive" }.Start();
        }
    }

    public (DeviceProgress Progress, Capture? Capture) Poll()
    {
        lock (turn)
        {
            lastPoll = null;
            var answer = stimulator.Poll();
            lastPoll = clock.Now;
            return answer;
        }
    }

    /// <summary>When this returns, no beat is under way and none will follow.</summary>
    public void Dispose()
    {
        lock (turn)
        {
            ended = true;
        }
    }

    private void Beat()
    {
        while (!ended)
        {
            clock.Wait(Interval);
            lock (turn)
            {
                try
                {
                    if (!ended && clock.Now - lastPoll is { } silence && silence > Interval && silence < Patience)
                    {
                        stimulator.KeepAlive();
                    }
                }
                catch (DeviceException)
                {
                    // The next poll meets the same failure, and reports it.
                    return;
                }
            }
        }
    }
}

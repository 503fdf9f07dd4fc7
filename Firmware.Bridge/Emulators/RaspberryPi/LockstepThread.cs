using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

namespace RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;

/// <summary>
/// A real second thread on virtual time. It runs only while the host waits on <see cref="Host"/>, and only as far as that
/// wait reaches, so every run is the same.
/// </summary>
internal sealed class LockstepThread : PulseThread
{
    private readonly object turn = new();
    private long hostNs,
        ownNs;
    private bool busy,
        parked;

    public LockstepThread() => Host = new HostClock(this);

    public BenchClock Host { get; }

    public override bool IsBusy => busy;

    public override long NowNs => busy ? ownNs : hostNs;

    /// <summary>Set to play a Linux that refuses real-time priority.</summary>
    public string? Refusal { get; set; }

    public override void Start(Action work)
    {
        (busy, parked, ownNs) = (true, false, hostNs);
        base.Start(() =>
        {
            work();
            lock (turn)
            {
                busy = false;
                Monitor.PulseAll(turn);
            }
        });
        Host.Wait(TimeSpan.Zero);
    }

    /// <summary>Virtual time needs no priority.</summary>
    protected override string? TakePriority() => Refusal;

    /// <summary>Also how an emulated chip takes its time. With no work running, it is the host that waits.</summary>
    public override void WaitUntil(long timeNs, bool exactly)
    {
        if (!busy)
        {
            hostNs = Math.Max(hostNs, timeNs);
            return;
        }

        lock (turn)
        {
            ownNs = Math.Max(ownNs, timeNs);
            while (ownNs > hostNs)
            {
                parked = true;
                Monitor.PulseAll(turn);
                Monitor.Wait(turn);
            }
        }
    }

    private sealed class HostClock(LockstepThread thread) : BenchClock
    {
        public override TimeSpan Now => TimeSpan.FromTicks(thread.hostNs / 100);

        public override void Wait(TimeSpan duration, CancellationToken cancel = default)
        {
            duration = Pace(duration, cancel);
            lock (thread.turn)
            {
                thread.hostNs += duration.Ticks * 100;
                thread.parked &= thread.ownNs > thread.hostNs;
                Monitor.PulseAll(thread.turn);
                while (thread.busy && !thread.parked)
                {
                    Monitor.Wait(thread.turn);
                }
            }
        }
    }
}

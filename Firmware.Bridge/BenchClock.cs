namespace RetinaHil.Firmware.Bridge;

/// <summary>The time on which the host polls and rests. It times no pulse: the device does that.</summary>
public abstract class BenchClock
{
    /// <summary>A simulation that is further behind than this goes on from where it is, and does not race to catch up.</summary>
    private static readonly TimeSpan MostLag = TimeSpan.FromMilliseconds(100);

    private readonly long origin = TimeProvider.System.GetTimestamp();
    private TimeSpan due;

    /// <summary>
    /// The most that virtual time may run, as a multiple of real time; null for no limit. A real clock ignores it.
    /// </summary>
    public double? Speed { get; set; }

    /// <summary>The time since the clock was made. It never goes back.</summary>
    public abstract TimeSpan Now { get; }

    /// <summary>True if time passes by itself, and not only in <see cref="Wait"/>.</summary>
    public virtual bool IsRealTime => false;

    /// <summary>Time that has passed for the devices and is missing from <see cref="Now"/>, as while a laptop sleeps.</summary>
    internal virtual TimeSpan Slept => TimeSpan.Zero;

    /// <summary>Lets this much time pass. If it is cancelled it may return early, and does not throw.</summary>
    public abstract void Wait(TimeSpan duration, CancellationToken cancel = default);

    /// <summary>
    /// For a virtual clock: spends a wait in real time, if there is a speed, and returns how much of it passed.
    /// </summary>
    protected TimeSpan Pace(TimeSpan duration, CancellationToken cancel)
    {
        if (Speed is not { } speed)
        {
            return duration;
        }

        TimeSpan Wall() => TimeProvider.System.GetElapsedTime(origin);
        due = (Wall() - due > MostLag ? Wall() : due) + duration / speed;
        var ahead = due - Wall();
        if (ahead <= TimeSpan.Zero || !cancel.WaitHandle.WaitOne((int)Math.Min(ahead.TotalMilliseconds, int.MaxValue)))
        {
            return duration;
        }

        var unspent = (due - Wall()) * speed;
        due = Wall();
        return TimeSpan.FromTicks(Math.Clamp((duration - unspent).Ticks, 0, duration.Ticks));
    }
}

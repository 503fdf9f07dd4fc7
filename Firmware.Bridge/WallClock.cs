namespace RetinaHil.Firmware.Bridge;

/// <summary>Real time, counted from when the clock was made.</summary>
public sealed class WallClock : BenchClock
{
    private readonly TimeProvider time;
    private readonly long origin;
    private readonly DateTimeOffset originDate;

    /// <summary>Starts a clock at zero.</summary>
    public WallClock()
        : this(TimeProvider.System) { }

    internal WallClock(TimeProvider time) => (this.time, origin, originDate) = (time, time.GetTimestamp(), time.GetUtcNow());

    /// <inheritdoc/>
    public override TimeSpan Now => time.GetElapsedTime(origin);

    /// <inheritdoc/>
    public override bool IsRealTime => true;

    /// <summary>
    /// The stopwatch stops while the computer sleeps, and the date does not. A date that is set forward looks the same.
    /// </summary>
    internal override TimeSpan Slept => time.GetUtcNow() - originDate - Now;

    /// <inheritdoc/>
    public override void Wait(TimeSpan duration, CancellationToken cancel = default) => cancel.WaitHandle.WaitOne(duration);
}

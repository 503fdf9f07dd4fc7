namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>Time that passes only when someone waits, so an hour on the virtual bench takes as long as its arithmetic.</summary>
public sealed class VirtualClock : BenchClock
{
    private TimeSpan now;

    /// <inheritdoc/>
    public override TimeSpan Now => now;

    /// <inheritdoc/>
    public override void Wait(TimeSpan duration, CancellationToken cancel = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(duration, TimeSpan.Zero);
        now += Pace(duration, cancel);
    }
}

namespace RetinaHil.Firmware.Bridge;

/// <summary>Real time, counted from when the clock was made.</summary>
public sealed class WallClock : BenchClock
{
    private readonly long origin = TimeProvider.System.GetTimestamp();

    public override TimeSpan Now => TimeProvider.System.GetElapsedTime(origin);

    public override bool IsRealTime => true;

    public override void Wait(TimeSpan duration, CancellationToken cancel = default) => cancel.WaitHandle.WaitOne(duration);
}

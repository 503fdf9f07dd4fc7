namespace RetinaHil.Firmware.Bridge;

/// <summary>The time on which the host polls and rests. It times no pulse: the device does that.</summary>
public abstract class BenchClock
{
    public abstract TimeSpan Now { get; }

    /// <summary>True if time passes while nobody waits.</summary>
    public virtual bool IsRealTime => false;

    /// <summary>May return early, without throwing, if cancelled.</summary>
    public abstract void Wait(TimeSpan duration, CancellationToken cancel = default);
}

namespace RetinaHil.Firmware.Bridge;

/// <summary>
/// The time since the host last looked at a device that plays. A process that is frozen, a computer that sleeps and a thread
/// that hangs all show here.
/// </summary>
internal sealed class PollTimer(BenchClock clock)
{
    /// <summary>The longest that a program may run with nobody looking at it.</summary>
    private static readonly TimeSpan Limit = TimeSpan.FromSeconds(2);

    private (TimeSpan Now, TimeSpan Slept) last = (clock.Now, clock.Slept);

    /// <summary>Includes sleep. Setting the date back does not shorten it.</summary>
    public TimeSpan Elapsed => clock.Now - last.Now + TimeSpan.FromTicks(Math.Max(0, (clock.Slept - last.Slept).Ticks));

    /// <param name="allowance">What the device itself may take, on top of the limit.</param>
    /// <exception cref="TimeoutException">It has been too long.</exception>
    public void Check(TimeSpan allowance = default)
    {
        var elapsed = Elapsed;
        if (elapsed > Limit + allowance)
        {
            throw new TimeoutException(
                Invariant($"the stimulus went unwatched for {elapsed.TotalSeconds:F1} s: ")
                    + "this process was frozen or held up, or the computer slept"
            );
        }
    }

    /// <inheritdoc cref="Check"/>
    public void Restart(TimeSpan allowance = default)
    {
        // The time is read first, so that no hold-up falls between two intervals.
        var now = (clock.Now, clock.Slept);
        Check(allowance);
        last = now;
    }
}

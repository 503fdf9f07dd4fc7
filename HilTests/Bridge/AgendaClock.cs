using RetinaHil.Firmware.Bridge;

namespace RetinaHil.HilTests.Bridge;

/// <summary>Virtual time in which things happen at set moments, even in the middle of someone's wait.</summary>
internal sealed class AgendaClock : BenchClock
{
    private readonly PriorityQueue<Action, TimeSpan> agenda = new();
    private TimeSpan now;

    public override TimeSpan Now => now;

    public double NowUs => now.TotalMicroseconds;

    public void At(double us, Action action) => agenda.Enqueue(action, TimeSpan.FromMicroseconds(Math.Max(us, NowUs)));

    /// <summary>Drops whatever has not happened yet.</summary>
    public void Forget() => agenda.Clear();

    public void WaitUs(double us) => Wait(TimeSpan.FromMicroseconds(us));

    public override void Wait(TimeSpan duration, CancellationToken cancel = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(duration, TimeSpan.Zero);
        var end = now + duration;
        while (agenda.TryPeek(out _, out var due) && due <= end)
        {
            now = due > now ? due : now;
            agenda.Dequeue()();
        }

        now = end;
    }
}

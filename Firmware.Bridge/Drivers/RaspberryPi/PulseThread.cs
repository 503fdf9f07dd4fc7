using System.Diagnostics;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>The dedicated thread that times a Pi's edges, and its clock.</summary>
internal class PulseThread
{
    private const long SpinNs = 2_500_000;

    private Thread? thread;

    public virtual bool IsBusy => thread?.IsAlive == true;

    public virtual long NowNs => (long)(Stopwatch.GetTimestamp() * (1e9 / Stopwatch.Frequency));

    /// <summary>Why the last work ran without real-time priority; null if it had it.</summary>
    public string? PriorityRefusal { get; private set; }

    /// <param name="work">Must not throw.</param>
    public virtual void Start(Action work)
    {
        thread = new Thread(() =>
        {
            PriorityRefusal = TakePriority();
            work();
        })
        {
            IsBackground = true,
            Name = "pulses",
        };
        thread.Start();
    }

    /// <param name="exactly">False lets it sleep, and so wake a millisecond or so late.</param>
    public virtual void WaitUntil(long timeNs, bool exactly)
    {
        for (long left = timeNs - NowNs; left > 0; left = timeNs - NowNs)
        {
            if (!exactly || left > SpinNs)
            {
                Thread.Sleep(1);
            }
        }
    }

    protected virtual string? TakePriority() => RealTimePriority.Take();
}

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>
/// Writes lines on its own thread, so that a caller never waits for a terminal or a disk. A line is dropped if the queue is full
/// or the write fails. A marker in the log says how many lines were dropped there.
/// </summary>
internal sealed class LogWriter : IDisposable
{
    /// <summary>In characters. The writing thread may hold the same amount again, which makes 32 MB in total.</summary>
    private const int UsualCapacity = 8 << 20;

    /// <summary>Lines are collected for this long, since waking the thread for each would slow the caller.</summary>
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(20);

    private readonly TextWriter target;
    private readonly int capacity;
    private readonly Thread thread;
    private readonly Lock gate = new();
    private readonly ManualResetEventSlim ending = new();
    private List<string> queued = [];
    private long queuedCharacters;
    private long overflow;

    /// <summary>The number of lines lost in failed writes that no marker has reported yet.</summary>
    private long unwritten;

    /// <param name="capacity">The largest number of characters in the queue.</param>
    public LogWriter(TextWriter target, int capacity = UsualCapacity)
    {
        (this.target, this.capacity) = (target, capacity);
        thread = new Thread(Work) { IsBackground = true, Name = "log" };
        thread.Start();
    }

    /// <summary>The total number of dropped lines. Read it after disposal.</summary>
    public long Dropped { get; private set; }

    /// <summary>The error message of the last failed write. Read it after disposal.</summary>
    public string? Failure { get; private set; }

    public void Add(string line)
    {
        lock (gate)
        {
            // After one drop, all lines are dropped until the queue is emptied. The marker is then exactly at the gap.
            if (overflow > 0 || queuedCharacters + line.Length > capacity)
            {
                overflow++;
                return;
            }

            queued.Add(line);
            queuedCharacters += line.Length;
        }
    }

    /// <summary>Returns when every added line has been written or counted as dropped.</summary>
    public void Dispose()
    {
        ending.Set();
        thread.Join();
        ending.Dispose();
    }

    private static string DropMarker(long lines) => $"# {lines} entries dropped here";

    private void Work()
    {
        while (!ending.Wait(Interval))
        {
            WriteQueued();
        }

        WriteQueued();
    }

    private (List<string> Lines, long Overflow) TakeQueued()
    {
        lock (gate)
        {
            var taken = (queued, overflow);
            (queued, queuedCharacters, overflow) = ([], 0, 0);
            return taken;
        }
    }

    private void WriteQueued()
    {
        var (lines, overflowed) = TakeQueued();
        if (lines.Count == 0 && overflowed == 0 && unwritten == 0)
        {
            return;
        }

        Dropped += overflowed;
        try
        {
            if (unwritten > 0)
            {
                // The write that failed may have left half a line.
                target.WriteLine(Environment.NewLine + DropMarker(unwritten));
            }

            lines.ForEach(target.WriteLine);
            if (overflowed > 0)
            {
                target.WriteLine(DropMarker(overflowed));
            }

            target.Flush();
            unwritten = 0;
        }
        catch (Exception failure)
        {
            // An exception that escaped this thread would end the process, even during stimulation.
            Failure = failure.Message;
            unwritten += lines.Count + overflowed;
            Dropped += lines.Count;
        }
    }
}

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>
/// Writes lines on a thread of its own, so that whoever adds one never waits for a terminal or a disk. Lines that find no
/// room, or cannot be written, are dropped, and a line in their place counts them.
/// </summary>
internal sealed class LogWriter : IDisposable
{
    /// <summary>As many again may be with the thread that writes. Together that is 32 MB.</summary>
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

    /// <summary>Lines that were lost to a failed write, and that no line counts yet.</summary>
    private long unwritten;

    /// <param name="capacity">The most characters that may wait.</param>
    public LogWriter(TextWriter target, int capacity = UsualCapacity)
    {
        (this.target, this.capacity) = (target, capacity);
        thread = new Thread(Work) { IsBackground = true, Name = "log" };
        thread.Start();
    }

    /// <summary>All the lines that were dropped. Read it after disposal.</summary>
    public long Dropped { get; private set; }

    /// <summary>Why the last write that failed did. Read it after disposal.</summary>
    public string? Failure { get; private set; }

    public void Add(string line)
    {
        lock (gate)
        {
            // After one line is dropped so are the next, until the queue is taken: the count then stands where the gap is.
            if (overflow > 0 || queuedCharacters + line.Length > capacity)
            {
                overflow++;
                return;
            }

            queued.Add(line);
            queuedCharacters += line.Length;
        }
    }

    /// <summary>Returns when all that was added has been written or counted.</summary>
    public void Dispose()
    {
        ending.Set();
        thread.Join();
        ending.Dispose();
    }

    private static string Gap(long lines) => $"# {lines} entries dropped here";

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
                target.WriteLine(Environment.NewLine + Gap(unwritten));
            }

            lines.ForEach(target.WriteLine);
            if (overflowed > 0)
            {
                target.WriteLine(Gap(overflowed));
            }

            target.Flush();
            unwritten = 0;
        }
        catch (Exception failure)
        {
            // An exception that left this thread would end the process, whatever the bench is doing.
            Failure = failure.Message;
            unwritten += lines.Count + overflowed;
            Dropped += lines.Count;
        }
    }
}

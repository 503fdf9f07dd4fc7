using System.Runtime.InteropServices;
using System.Text;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Firmware.Bridge.Drivers.Custom;

/// <summary>Lines to and from a described stimulator. A line that is neither expected nor an error is passed over.</summary>
internal sealed class TextLink(Stream stream, CustomDevice device, BenchClock clock) : IDisposable
{
    private readonly ByteLink bytes = new(stream, clock);

    /// <summary>The last line that was passed over since the last command, for a message.</summary>
    public string? LastHeard { get; private set; }

    /// <summary>The first error that came while a stop was sent.</summary>
    public string? ErrorInStop { get; set; }

    /// <param name="isStop">A device that reports a fault must still be given its stop in full.</param>
    public void Exchange(TextCommand command, TrainValues? train, bool isStop = false)
    {
        // What came before a command is no answer to it.
        try
        {
            Listen(null, train, isStop);
        }
        catch (DeviceException) when (isStop)
        {
            // A stop is written whatever the device has sent, and even if it is silent.
        }

        bytes.Unread.Clear();
        LastHeard = null;
        string line = command.Send.Fill(train);
        bytes.Write(Encoding.ASCII.GetBytes(line + device.LineEnd));
        if (command.Expect is not { } expected)
        {
            return;
        }

        string Mismatch() =>
            $"the stimulator answers '{line}' with {(LastHeard is null ? "nothing" : $"'{LastHeard}'")}, "
            + $"where '{expected.Fill(train)}' is expected";
        try
        {
            if (Await(expected, train, isStop))
            {
                return;
            }
        }
        catch (DeviceException lost) when (lost.IsLinkLost && LastHeard is not null)
        {
            throw new DeviceException(Mismatch(), lost);
        }

        throw DeviceException.Unanswered(Mismatch(), silent: LastHeard is null && bytes.Unread.Count == 0);
    }

    /// <summary>Takes what has come. True if this line is among it.</summary>
    public bool Listen(TextTemplate? line, TrainValues? train, bool isStop = false)
    {
        // Buffered lines are handled before the next read, since a read that fails drops them.
        if (Heard(line, train, isStop))
        {
            return true;
        }

        bytes.ReadBlock();
        return Heard(line, train, isStop);
    }

    /// <summary>Waits for what is left of the answers to a stop. An error that came since the last train counts.</summary>
    public void Settle(TrainValues train)
    {
        var deadline = clock.Now + device.ReplyTimeout;
        do
        {
            Heard(null, train, isStop: false);
        } while (clock.Now < deadline && bytes.ReadBlock(ByteLink.QuietMs));
    }

    /// <summary>Drops a banner, or what an earlier host left.</summary>
    public void Discard() => bytes.Discard();

    public void Dispose() => bytes.Dispose();

    /// <summary>Each wait is short, so that a device that talks without end cannot hold the deadline off.</summary>
    private bool Await(TextTemplate expected, TrainValues? train, bool isStop)
    {
        var deadline = clock.Now + device.ReplyTimeout;
        for (bool late = false; !late;)
        {
            late = clock.Now > deadline;
            if (Listen(expected, train, isStop))
            {
                return true;
            }
        }

        return false;
    }

    private bool Heard(TextTemplate? expected, TrainValues? train, bool isStop)
    {
        for (int end = LineEnd(); end >= 0; end = LineEnd())
        {
            string line = Encoding.Latin1.GetString(CollectionsMarshal.AsSpan(bytes.Unread)[..end]).Trim();
            bytes.Unread.RemoveRange(0, end + 1);
            if (line.Length == 0)
            {
                continue;
            }

            string shown = string.Concat(line.Take(120).Select(c => c is < ' ' or > '~' ? '?' : c));
            bool isError = device.Errors.Any(error => error.Matches(line, train));
            if (isError && !isStop)
            {
                throw new DeviceException($"the stimulator reports '{shown}'");
            }

            if (expected?.Matches(line, train) == true)
            {
                return true;
            }

            ErrorInStop ??= isError ? $"the stimulator reports '{shown}'" : null;
            LastHeard = shown;
        }

        return false;
    }

    /// <summary>Where the first unread line ends; -1 if none has ended.</summary>
    private int LineEnd() => bytes.Unread.FindIndex(value => value is (byte)'\n' or (byte)'\r');
}

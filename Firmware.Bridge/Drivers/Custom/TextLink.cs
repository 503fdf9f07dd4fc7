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

    /// <param name="heedErrors">False for a stop, which a device that reports a fault must still be given in full.</param>
    public void Exchange(TextCommand command, TrainValues? train, bool heedErrors = true)
    {
        // What came before a command is no answer to it.
        try
        {
            bytes.ReadBlock();
        }
        catch (DeviceException) when (!heedErrors)
        {
            // Nothing that the device says, or fails to, keeps a stop from being written.
        }

        Heard(null, train, heedErrors);
        bytes.Unread.Clear();
        LastHeard = null;
        string line = command.Send.Fill(train);
        bytes.Write(Encoding.ASCII.GetBytes(line + device.LineEnd));
        if (command.Expect is not { } expected)
        {
            return;
        }

        // Each wait is short, so that a device that talks without end cannot hold the deadline off.
        for (var deadline = clock.Now + device.ReplyTimeout; ;)
        {
            bool late = clock.Now > deadline;
            bytes.ReadBlock();
            if (Heard(expected, train, heedErrors))
            {
                return;
            }

            if (late)
            {
                string said = LastHeard is null ? "nothing" : $"'{LastHeard}'";
                throw new DeviceException(
                    $"the stimulator answers '{line}' with {said}, where '{expected.Fill(train)}' is expected"
                );
            }
        }
    }

    /// <summary>Takes what has come unasked. True if this line is among it.</summary>
    public bool Listen(TextTemplate? line, TrainValues? train)
    {
        bytes.ReadBlock();
        return Heard(line, train, heedErrors: true);
    }

    /// <summary>Drops a banner, or what is left of the answers to a stop.</summary>
    public void Discard() => bytes.Discard();

    public void Dispose() => bytes.Dispose();

    private bool Heard(TextTemplate? expected, TrainValues? train, bool heedErrors)
    {
        while (bytes.Unread.FindIndex(value => value is (byte)'\n' or (byte)'\r') is >= 0 and var end)
        {
            string line = Encoding.Latin1.GetString(CollectionsMarshal.AsSpan(bytes.Unread)[..end]).Trim();
            bytes.Unread.RemoveRange(0, end + 1);
            if (line.Length == 0)
            {
                continue;
            }

            string shown = string.Concat(line.Take(120).Select(c => c is < ' ' or > '~' ? '?' : c));
            if (heedErrors && device.Errors.Any(error => error.Matches(line, train)))
            {
                throw new DeviceException($"the stimulator reports '{shown}'");
            }

            if (expected?.Matches(line, train) == true)
            {
                return true;
            }

            LastHeard = shown;
        }

        return false;
    }
}

using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Serial;

/// <summary>Whole writes and block reads with deadlines, for devices that have no framing of their own.</summary>
internal sealed class ByteLink(Stream stream, BenchClock clock) : IDisposable
{
    private const int SliceMs = 5;

    /// <summary>Longer than the 16 ms for which a USB adapter may hold bytes back.</summary>
    public const int QuietMs = 30;

    /// <summary>No reply of these devices comes near this; a line that babbles does.</summary>
    private const int MaxUnread = 1 << 16;

    private readonly byte[] block = new byte[4096];
    private readonly ByteTrace trace = new(SerialLine.NameOf(stream));

    /// <summary>What has arrived and has not been taken.</summary>
    public List<byte> Unread { get; } = [];

    /// <summary>How often the stream has failed. A serial port is opened anew each time.</summary>
    public int Losses { get; private set; }

    public void Write(byte[] bytes)
    {
        trace.Sent(bytes);
        Guard(() => stream.Write(bytes, 0, bytes.Length));
    }

    /// <summary>Reads until <paramref name="enough"/> holds. False if the time runs out first.</summary>
    public bool Await(Func<bool> enough, TimeSpan timeout)
    {
        var deadline = clock.Now + timeout;
        while (!enough())
        {
            // The time is read first, so that a host that was held up still takes what came meanwhile.
            bool late = clock.Now >= deadline;
            bool answering = Unread.Count > 0;
            try
            {
                if (!ReadBlock() && late)
                {
                    return false;
                }
            }
            catch (DeviceException lost) when (lost.IsLinkLost && answering)
            {
                throw new DeviceException($"the stimulator's answer was wrong or cut short, and {lost.Message}", lost);
            }
        }

        return true;
    }

    /// <summary>Adds what comes within a few milliseconds to <see cref="Unread"/>. False if nothing does.</summary>
    public bool ReadBlock(int waitMs = SliceMs)
    {
        int length = 0;
        Guard(() =>
        {
            try
            {
                stream.ReadTimeout = waitMs;
                length = stream.Read(block, 0, block.Length);
            }
            catch (TimeoutException)
            {
                // A time-out is no failure here. The caller has the deadline.
            }
        });
        trace.Received(block.AsSpan(0, length));
        Unread.AddRange(block.AsSpan(0, length));
        return Unread.Count <= MaxUnread ? length > 0 : throw new DeviceException("the stimulator sends nonsense without end");
    }

    /// <summary>Drops late answers to earlier commands.</summary>
    public void Discard()
    {
        while (ReadBlock(QuietMs)) { }

        Unread.Clear();
    }

    public void Dispose() => stream.Dispose();

    private void Guard(Action io)
    {
        try
        {
            io();
        }
        catch (DeviceException)
        {
            Losses++;
            throw;
        }
        catch (Exception lost) when (lost is IOException or ObjectDisposedException or TimeoutException)
        {
            Losses++;
            Unread.Clear();
            throw DeviceException.LinkLost($"the link to the stimulator is lost: {lost.Message}", lost);
        }
    }
}

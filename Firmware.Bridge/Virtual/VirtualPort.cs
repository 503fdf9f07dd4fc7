namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>The host's end of a cable to a virtual device. It times out as a serial port does, on virtual time.</summary>
internal class VirtualPort(ISerialDevice device, BenchClock clock) : Stream
{
    private readonly Queue<byte> incoming = new();

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override bool CanTimeout => true;

    public override int ReadTimeout { get; set; }

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override int Read(byte[] buffer, int offset, int count)
    {
        // A device may speak unasked, or late.
        for (int waitedMs = 0; incoming.Count == 0; waitedMs++)
        {
            if (waitedMs >= ReadTimeout)
            {
                throw new TimeoutException();
            }

            clock.Wait(TimeSpan.FromMilliseconds(1));
            Array.ForEach(Listen(), incoming.Enqueue);
        }

        int length = Math.Min(count, incoming.Count);
        for (int i = 0; i < length; i++)
        {
            buffer[offset + i] = incoming.Dequeue();
        }

        return length;
    }

    public override void Write(byte[] buffer, int offset, int count)
    {
        foreach (byte value in Exchange(buffer.AsSpan(offset, count)))
        {
            incoming.Enqueue(value);
        }
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    /// <summary>What has come without a write.</summary>
    protected virtual byte[] Listen() => device.Receive([]);

    /// <summary>What comes back for the bytes of one write. A faulty cable overrides this.</summary>
    protected virtual byte[] Exchange(ReadOnlySpan<byte> sent) => device.Receive(sent);
}

using System.IO.Ports;
using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Serial;

/// <summary>
/// A serial port with one owner. A read that times out throws <see cref="TimeoutException"/>. Any other failure throws
/// <see cref="DeviceException"/> and retires the port, and the next call opens a new one: writing to a port that has
/// failed makes System.IO.Ports hang in Close.
/// </summary>
internal sealed class SerialLine : Stream
{
    private const int WriteTimeoutMs = 500;
    private static readonly TimeSpan CloseDeadline = TimeSpan.FromMilliseconds(300);

    private readonly string path;
    private readonly int baud;
    private readonly bool dtr;
    private byte[] block = [];
    private ArraySegment<byte> unread = ArraySegment<byte>.Empty;
    private Task<int>? reading;
    private IDisposable? ownership;
    private SerialPort? port;

    /// <param name="dtr">Some USB devices send nothing until DTR is set.</param>
    /// <exception cref="DeviceException">The port is missing, forbidden or in use.</exception>
    public SerialLine(string path, int baud, bool dtr = true)
    {
        (this.path, this.baud, this.dtr) = (path, baud, dtr);
        Connected();
    }

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override bool CanTimeout => true;

    public override int ReadTimeout { get; set; } = 100;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>What the log calls a stream: a serial port by its path.</summary>
    public static string NameOf(Stream stream) => stream is SerialLine line ? line.path : "stimulator";

    /// <summary>Whatever has arrived, in one block. A byte at a time costs a millisecond each.</summary>
    public override int Read(byte[] buffer, int offset, int count)
    {
        var open = Connected();
        try
        {
            unread = unread.Count > 0 ? unread : new(block, 0, ReadBlock(open));
            int length = Math.Min(count, unread.Count);
            unread[..length].CopyTo(buffer, offset);
            unread = unread[length..];
            return length;
        }
        catch (Exception failure) when (failure is TimeoutException ? HasHungUp(open) : IsPortFailure(failure))
        {
            throw Retire(failure);
        }
    }

    public override void Write(byte[] buffer, int offset, int count)
    {
        var open = Connected();
        try
        {
            // A read that was left waiting may have met a hang-up since.
            if (reading is { IsFaulted: true })
            {
                reading.GetAwaiter().GetResult();
            }

            open.Write(buffer, offset, count);
        }
        catch (Exception failure) when (failure is TimeoutException || IsPortFailure(failure))
        {
            throw Retire(failure);
        }
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        Release();
        base.Dispose(disposing);
    }

    private static bool IsPortFailure(Exception failure) =>
        failure
            is IOException
                or UnauthorizedAccessException
                or InvalidOperationException
                or OperationCanceledException
                or ArgumentException;

    /// <summary>After a hang-up the port still says that it is open, and reads merely time out.</summary>
    private static bool HasHungUp(SerialPort open)
    {
        try
        {
            return open.BytesToRead < 0;
        }
        catch (Exception failure) when (IsPortFailure(failure))
        {
            return true;
        }
    }

    /// <summary>
    /// A read that times out is left waiting for the next call. On Unix the port's own time-out is never under 30 ms, needs
    /// a free thread in the pool, and drops the bytes that are being read just as it strikes.
    /// </summary>
    private int ReadBlock(SerialPort open)
    {
        var read = reading ??= open.BaseStream.ReadAsync(block, 0, block.Length);
        try
        {
            if (!read.Wait(ReadTimeout))
            {
                throw new TimeoutException();
            }
        }
        catch (AggregateException)
        {
            // Its cause is thrown below, unwrapped.
        }

        reading = null;
        int length = read.GetAwaiter().GetResult();
        return length > 0 ? length : throw new EndOfStreamException("the other end closed");
    }

    private SerialPort Connected()
    {
        if (port is not null)
        {
            return port;
        }

        DeviceLog.Current.OpeningPort(path, baud, dtr);

        // System.IO.Ports reports a missing port as a forbidden one.
        if (!OperatingSystem.IsWindows() && !File.Exists(SerialPorts.Resolve(path)))
        {
            throw DeviceException.LinkLost($"there is no port {path}; 'retinahil devices' lists those that there are");
        }

        ownership = DeviceLock.Take(path);
        try
        {
            port = new SerialPort(SerialPorts.Resolve(path), baud) { WriteTimeout = WriteTimeoutMs };
            block = new byte[4096];
            port.Open();
            port.DiscardInBuffer();
            SetModemLines(port);
            return port;
        }
        catch (Exception failure) when (IsPortFailure(failure))
        {
            Release();
            string hint =
                failure is UnauthorizedAccessException ? " It may be in use, or need your user in the dialout group." : "";
            throw DeviceException.LinkLost($"the port {path} cannot be opened: {failure.Message}{hint}", failure);
        }
    }

    private void SetModemLines(SerialPort open)
    {
        try
        {
            open.DtrEnable = dtr;
            open.RtsEnable = true;
        }
        catch (IOException)
        {
            // A pseudo-terminal, and some adapters, have no such lines.
        }
    }

    private DeviceException Retire(Exception failure)
    {
        Release();
        DeviceLog.Current.PortFailed(path, failure.Message);
        return DeviceException.LinkLost($"the link to the stimulator on {path} is lost", failure);
    }

    private void Release()
    {
        if (port is { } old)
        {
            (port, reading, unread) = (null, null, ArraySegment<byte>.Empty);
            var closer = new Thread(() => CloseQuietly(old)) { IsBackground = true, Name = "close port" };
            closer.Start();
            closer.Join(CloseDeadline);
        }

        ownership?.Dispose();
        ownership = null;
    }

    private static void CloseQuietly(SerialPort old)
    {
        try
        {
            old.Dispose();
        }
        catch (Exception)
        {
            // A port that fails to close is already unusable.
        }
    }
}

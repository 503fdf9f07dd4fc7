using System.Runtime.InteropServices;
using System.Text;

namespace RetinaHil.Firmware.Bridge.Emulators;

/// <summary>The device's end of a Linux pseudo-terminal. A host opens <see cref="Path"/> as it would a serial port.</summary>
internal sealed class PseudoTerminal : IDisposable
{
    private const int ReadWrite = 0x2,
        NotControlling = 0x100,
        NonBlocking = 0x800,
        CloseOnExec = 0x80000;
    private const short Readable = 1;
    private const nuint EndExclusiveMode = 0x540D;

    private readonly int master,
        slave;
    private readonly byte[] block = new byte[4096];

    public PseudoTerminal()
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new DeviceException("devices are emulated on a pseudo-terminal on Linux only");
        }

        var name = new byte[128];
        var settings = new byte[256];
        master = Check(posix_openpt(ReadWrite | NotControlling | NonBlocking | CloseOnExec));
        Check(grantpt(master));
        Check(unlockpt(master));
        Check(-ptsname_r(master, name, (nuint)name.Length));
        Path = Encoding.UTF8.GetString(name).TrimEnd('\0');

        // The host's end is held open, so that hosts can come and go. It is made raw before anything is written: echo
        // would send a Stimjim its own "Train complete", which starts a train.
        slave = Check(open(name, ReadWrite | NotControlling | CloseOnExec));
        Check(tcgetattr(slave, settings));
        cfmakeraw(settings);
        Check(tcsetattr(slave, 0, settings));
    }

    public string Path { get; }

    /// <summary>What the host has sent, after waiting a moment for it.</summary>
    public ReadOnlySpan<byte> Read(int timeoutMs)
    {
        // A host that was killed leaves the port in exclusive mode, which unplugging a real one would end.
        _ = ioctl(slave, EndExclusiveMode);
        var watched = new PollEntry { Descriptor = master, Events = Readable };
        return poll(ref watched, 1, timeoutMs) > 0
            ? block.AsSpan(0, (int)Math.Max(0, read(master, block, (nuint)block.Length)))
            : [];
    }

    /// <summary>What does not fit, because no host is reading, is lost, as it is on a real line.</summary>
    public void Write(byte[] bytes)
    {
        if (bytes.Length > 0)
        {
            write(master, bytes, (nuint)bytes.Length);
        }
    }

    public void Dispose()
    {
        _ = close(slave);
        _ = close(master);
    }

    private static int Check(int result) =>
        result >= 0
            ? result
            : throw new DeviceException($"a pseudo-terminal cannot be made: {Marshal.GetLastPInvokeErrorMessage()}");

    [DllImport("libc", SetLastError = true)]
    private static extern int posix_openpt(int flags);

    [DllImport("libc", SetLastError = true)]
    private static extern int grantpt(int descriptor);

    [DllImport("libc", SetLastError = true)]
    private static extern int unlockpt(int descriptor);

    [DllImport("libc", SetLastError = true)]
    private static extern int ptsname_r(int descriptor, byte[] name, nuint length);

    [DllImport("libc", SetLastError = true)]
    private static extern int open(byte[] path, int flags);

    [DllImport("libc", SetLastError = true)]
    private static extern int tcgetattr(int descriptor, byte[] settings);

    [DllImport("libc", SetLastError = true)]
    private static extern int tcsetattr(int descriptor, int when, byte[] settings);

    [DllImport("libc")]
    private static extern void cfmakeraw(byte[] settings);

    [DllImport("libc")]
    private static extern int ioctl(int descriptor, nuint request);

    [DllImport("libc")]
    private static extern int poll(ref PollEntry entry, nuint count, int timeoutMs);

    [DllImport("libc")]
    private static extern nint read(int descriptor, byte[] bytes, nuint count);

    [DllImport("libc")]
    private static extern nint write(int descriptor, byte[] bytes, nuint count);

    [DllImport("libc")]
    private static extern int close(int descriptor);

    private struct PollEntry
    {
        public int Descriptor;
        public short Events;
        public short Returned;
    }
}

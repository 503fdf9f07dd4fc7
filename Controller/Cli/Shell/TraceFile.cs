using System.Text;
using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Controller.Cli.Shell;

/// <summary>The file of <c>--trace</c>.</summary>
internal static class TraceFile
{
    private const string Signature = "# RetinaHil trace";
    private const string Legend = "Times are UTC. '>' is to a device and '<' from it. The bytes end each line, in hexadecimal.";
    private const int BufferCharacters = 1 << 16;

    /// <summary>
    /// Overwrites only an earlier trace or an empty file. A mistyped name could be a protocol or a stimulator's port.
    /// </summary>
    /// <exception cref="InputException">The path is not a trace file, or cannot be written.</exception>
    public static StreamWriter Create(Node name)
    {
        string path = name.Text();
        FileStream? file = null;
        try
        {
            if (IsDevice(path))
            {
                throw name.Error($"{path} is a device; name a file");
            }

            file = new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.Read, bufferSize: 0);
            if (!file.CanSeek || !IsEmptyOrTrace(file))
            {
                file.Dispose();
                throw name.Error($"{path} exists and is not a trace; name another file");
            }

            file.SetLength(0);
            file.Write(Encoding.ASCII.GetBytes($"{Signature}. {Legend}{Environment.NewLine}"));
            return new StreamWriter(file, bufferSize: BufferCharacters);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            file?.Dispose();
            throw name.Error($"{path} cannot be written: {failure.Message}");
        }
    }

    /// <summary>Decides from the path alone, because opening a serial port can reset the connected board.</summary>
    private static bool IsDevice(string path)
    {
        string target = Path.GetFullPath(SerialPorts.Resolve(path));
        if (OperatingSystem.IsWindows())
        {
            return target.StartsWith(@"\\.\", StringComparison.Ordinal);
        }

        return target.StartsWith("/dev/", StringComparison.Ordinal) && !target.StartsWith("/dev/shm/", StringComparison.Ordinal);
    }

    private static bool IsEmptyOrTrace(FileStream file)
    {
        byte[] start = new byte[Signature.Length];
        int length = file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        return length == 0 || Encoding.ASCII.GetString(start) == Signature;
    }
}

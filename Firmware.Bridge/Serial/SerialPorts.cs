using System.IO.Ports;

namespace RetinaHil.Firmware.Bridge.Serial;

/// <summary>One serial port of this computer.</summary>
/// <param name="Path">The system's name for it, such as <c>/dev/ttyACM0</c> or <c>COM3</c>.</param>
/// <param name="StablePath">A name that stays the same when the device is plugged in again, if the system gives one.</param>
public sealed record PortName(string Path, string? StablePath);

/// <summary>The machine's serial ports. Nothing here opens one: stray bytes can start a Stimjim.</summary>
public static class SerialPorts
{
    /// <summary>The ports that are present now, sorted by path.</summary>
    public static ImmutableArray<PortName> List() => List(SerialPort.GetPortNames(), "/dev/serial");

    /// <summary>True for a port that leads to another program, as an emulator's does.</summary>
    public static bool IsPseudoTerminal(string port)
    {
        string path = Resolve(port);
        return path.StartsWith("/dev/pts/", StringComparison.Ordinal)
            || (OperatingSystem.IsMacOS() && path.StartsWith("/dev/ttys", StringComparison.Ordinal));
    }

    /// <param name="links">Where udev keeps its by-id and by-path links.</param>
    internal static ImmutableArray<PortName> List(IEnumerable<string> ports, string links)
    {
        IEnumerable<string> In(string folder) =>
            Directory.Exists(Path.Combine(links, folder))
                ? Directory.GetFiles(Path.Combine(links, folder)).Order(StringComparer.Ordinal)
                : [];
        var stable = In("by-id").Concat(In("by-path")).ToLookup(Resolve);
        return
        [
            .. ports
                .Union(stable.Select(names => names.Key))
                .Order(StringComparer.Ordinal)
                .Select(port => new PortName(port, stable[port].FirstOrDefault())),
        ];
    }

    /// <summary>The port that a link leads to now, or the port itself.</summary>
    public static string Resolve(string port) =>
        OperatingSystem.IsWindows() || !File.Exists(port)
            ? port
            : File.ResolveLinkTarget(Path.GetFullPath(port), returnFinalTarget: true)?.FullName ?? Path.GetFullPath(port);
}

using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Controller.Store;

/// <summary>The USB device behind a serial port, as Linux shows it.</summary>
/// <param name="Product">Its vendor and product numbers.</param>
internal sealed record UsbIdentity(string Product, string? Serial)
{
    /// <summary>Null for a port that is not on USB, and on other systems.</summary>
    public static UsbIdentity? Of(string port, string ttys = "/sys/class/tty")
    {
        // The entry is a link into the tree of devices, where the USB device is some folders above its port.
        var entry = new DirectoryInfo(Path.Combine(ttys, Path.GetFileName(SerialPorts.Resolve(port))));
        var folder = entry.Exists ? entry.ResolveLinkTarget(returnFinalTarget: true) as DirectoryInfo : null;
        for (; folder is not null; folder = folder.Parent)
        {
            if (Read(folder, "idVendor") is { } vendor)
            {
                return new($"{vendor}:{Read(folder, "idProduct")}", Read(folder, "serial"));
            }
        }

        return null;
    }

    private static string? Read(DirectoryInfo folder, string name)
    {
        string path = Path.Combine(folder.FullName, name);
        return File.Exists(path) && File.ReadAllText(path).Trim() is { Length: > 0 } text ? text : null;
    }
}

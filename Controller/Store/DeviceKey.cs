using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Controller.Store;

/// <summary>What tells one device from another.</summary>
/// <param name="Kind">Its driver, and whether it is simulated.</param>
/// <param name="Serial">Null if it has none, or none can be read now.</param>
/// <param name="Port">Null unless it is on a serial port.</param>
internal sealed record DeviceKey(string Kind, string? Serial, string? Port)
{
    /// <summary>The kind of every light source on a port, since it may share that port with a stimulator.</summary>
    public const string Light = "light";

    /// <summary>True if the device, and so its state, ends with this process.</summary>
    public bool IsVirtual { get; private init; }

    public static DeviceKey Virtual(string kind) => new(kind, kind, null) { IsVirtual = true };

    /// <summary>For a device whose place never changes its name, such as a bus.</summary>
    public static DeviceKey At(string place) => new("fixed", place, null);

    /// <summary>For a device without a serial number of its own. That of its USB interface is used, if there is one.</summary>
    public static DeviceKey OnPort(string kind, string port) =>
        new(kind, UsbIdentity.Of(port) is { Serial: not null } usb ? $"USB {usb.Product} {usb.Serial}" : null, port);

    public bool IsAt(string port) => Port is not null && SerialPorts.Resolve(port) == SerialPorts.Resolve(Port);

    /// <summary>
    /// Whether a port is gone, or now has another product on it. This device may then be the one that was there.
    /// </summary>
    public bool MayHaveLeft(string port)
    {
        bool exists = File.Exists(SerialPorts.Resolve(port)) || SerialPorts.List().Any(listed => listed.Path == port);
        return !exists || UsbIdentity.Of(port)?.Product != UsbIdentity.Of(Port!)?.Product;
    }
}

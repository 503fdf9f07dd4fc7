namespace RetinaHil.Firmware.Bridge.Serial;

/// <summary>
/// One owner for a device, across processes. The system's own exclusive mode does not hold against root. The lock is an
/// open file, so it ends with its process however that ends.
/// </summary>
internal static class DeviceLock
{
    /// <param name="device">A port or a bus. Links are followed, so that all its names share one lock.</param>
    public static IDisposable Take(string device)
    {
        string name = string.Concat(SerialPorts.Resolve(device).Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));
        string path = Path.Combine(OperatingSystem.IsWindows() ? Path.GetTempPath() : "/tmp", $"retinahil{name}.lock");
        try
        {
            // Read access is enough to lock a file that another user made.
            return new FileStream(
                path,
                File.Exists(path) ? FileMode.Open : FileMode.OpenOrCreate,
                FileAccess.Read,
                FileShare.None
            );
        }
        catch (Exception held) when (held is IOException or UnauthorizedAccessException)
        {
            throw new DeviceException($"{device} is in use by another retinahil ({held.Message})", held);
        }
    }
}

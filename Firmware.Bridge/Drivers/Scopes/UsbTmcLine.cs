using RetinaHil.Firmware.Bridge.Logging;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>
/// Linux's device file for a USB instrument. Its calls block for seconds when the instrument hangs, so they are made on
/// another thread, where they cannot hold up a stop.
/// </summary>
internal sealed class UsbTmcLine(Stream file) : IScopeLine
{
    private readonly byte[] block = new byte[1 << 20];
    private Task writing = Task.CompletedTask;
    private Task<int>? reading;

    public static UsbTmcLine Open(string path, string instrument = "scope")
    {
        DeviceLog.Current.Opening(path);
        try
        {
            return new UsbTmcLine(new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite, bufferSize: 0));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw DeviceException.LinkLost($"the {instrument} at {path} cannot be opened: {failure.Message}", failure);
        }
    }

    public void Write(byte[] bytes) =>
        writing = AfterWrites(() =>
        {
            file.Write(bytes);
            return 0;
        });

    public ReadOnlySpan<byte> Read(TimeSpan wait)
    {
        var read = reading ??= AfterWrites(() => file.Read(block));
        if (Task.WaitAny([read], wait) < 0)
        {
            return [];
        }

        reading = null;
        return block.AsSpan(0, read.GetAwaiter().GetResult());
    }

    public void Dispose() => file.Dispose();

    private Task<int> AfterWrites(Func<int> call) =>
        writing.ContinueWith(
            earlier =>
            {
                earlier.GetAwaiter().GetResult();
                return call();
            },
            CancellationToken.None,
            TaskContinuationOptions.LongRunning,
            TaskScheduler.Default
        );
}

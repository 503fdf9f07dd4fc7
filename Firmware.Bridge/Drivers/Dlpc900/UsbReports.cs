using HidSharp;
using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Firmware.Bridge.Drivers.Dlpc900;

/// <summary>HID reports of 64 bytes, to a chip or to its emulator.</summary>
internal interface IReports : IDisposable
{
    const int Size = 64;

    void Write(ReadOnlySpan<byte> report);

    /// <summary>Null if none comes in time.</summary>
    byte[]? Read();
}

internal sealed class UsbReports(HidStream stream, IDisposable ownership) : IReports
{
    private const int Vendor = 0x0451,
        Product = 0xC900,
        TimeoutMs = 1000;

    public static UsbReports Open(string? serial)
    {
        IDisposable? ownership = null;
        try
        {
            // The chip has two HID interfaces, and takes commands on the first.
            var found = DeviceList
                .Local.GetHidDevices(Vendor, Product, null, serial)
                .OrderBy(d => d.DevicePath, StringComparer.Ordinal)
                .ToArray();
            if (found.Length == 0)
            {
                string withSerial = serial is null ? "" : $", serial {serial}";
                throw new DeviceException($"no DLPC900 (USB 0451:C900{withSerial}) is plugged in");
            }

            if (found.Length > 2 || found.DistinctBy(d => d.GetSerialNumber()).Count() > 1)
            {
                throw new DeviceException("several DLPC900s are plugged in; name one with 'serial'");
            }

            DeviceLog.Current.Opening(found[0].DevicePath);
            ownership = DeviceLock.Take("/dlpc900" + found[0].GetSerialNumber());
            var stream = found[0].Open();
            stream.ReadTimeout = stream.WriteTimeout = TimeoutMs;
            return new UsbReports(stream, ownership);
        }
        catch (Exception failure) when (failure is UnauthorizedAccessException or (IOException and not DeviceException))
        {
            ownership?.Dispose();
            throw new DeviceException(
                $"the DLPC900 cannot be opened; on Linux its hidraw device needs a udev rule ({failure.Message})",
                failure
            );
        }
    }

    /// <summary>HidSharp puts the report id, here 0, in front on every system.</summary>
    public void Write(ReadOnlySpan<byte> report)
    {
        try
        {
            stream.Write([0, .. report], 0, report.Length + 1);
        }
        catch (Exception failure) when (failure is IOException or TimeoutException or ObjectDisposedException)
        {
            throw DeviceException.LinkLost($"the DLPC900 cannot be written to: {failure.Message}", failure);
        }
    }

    public byte[]? Read()
    {
        try
        {
            return stream.Read() is [_, .. var report] ? report : null;
        }
        catch (TimeoutException)
        {
            return null;
        }
        catch (Exception failure) when (failure is IOException or ObjectDisposedException)
        {
            throw DeviceException.LinkLost($"the DLPC900 cannot be read: {failure.Message}", failure);
        }
    }

    public void Dispose()
    {
        stream.Dispose();
        ownership.Dispose();
    }
}

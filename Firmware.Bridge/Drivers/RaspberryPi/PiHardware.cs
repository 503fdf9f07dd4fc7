using System.Device.Gpio;
using System.Device.Gpio.Drivers;
using System.Device.Spi;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>Finds a real Pi's buses. The library's own choice of GPIO chip and driver fails on a Pi 5.</summary>
internal static class PiHardware
{
    /// <summary>Makes this process the bus's one owner.</summary>
    public static IDisposable TakeBus(int bus, int chipSelect = 0)
    {
        string path = Invariant($"/dev/spidev{bus}.{chipSelect}");
        if (!File.Exists(path))
        {
            throw new DeviceException($"there is no {path}: this is no Raspberry Pi, or its SPI is not enabled");
        }

        return DeviceLock.Take(path);
    }

    public static SpiConnectionSettings DacSettings(int bus) => new(bus, 0) { Mode = SpiMode.Mode2, ClockFrequency = 8_000_000 };

    /// <summary>1 MHz is what the MCP3304 takes at its lowest supply.</summary>
    public static SpiConnectionSettings AdcSettings(int bus) => new(bus, 1) { Mode = SpiMode.Mode0, ClockFrequency = 1_000_000 };

    /// <summary>The header is chip 4 or chip 0, depending on the system. It has 54 lines, or 58 on a Pi 4.</summary>
    public static int HeaderChip(IEnumerable<GpioChipInfo> chips) =>
        chips.Where(chip => chip.NumLines is 54 or 58).MinBy(chip => chip.NumLines)?.Id
        ?? throw new DeviceException("no GPIO chip looks like a Raspberry Pi's header; name one with gpio_chip");

    /// <summary>A system has libgpiod 2 or libgpiod 1, and each needs its own driver.</summary>
    public static GpioController OpenGpio(int? chip)
    {
        try
        {
#pragma warning disable SDGPIO0001 // The only driver for libgpiod 2 is marked experimental.
            return new GpioController(new LibGpiodV2Driver(chip ?? HeaderChip(LibGpiodV2Driver.GetAvailableChips())));
#pragma warning restore SDGPIO0001
        }
        catch (Exception missing) when (missing is not DeviceException)
        {
            return new GpioController(new LibGpiodDriver(chip ?? HeaderChip(LibGpiodDriver.GetAvailableChips())));
        }
    }
}

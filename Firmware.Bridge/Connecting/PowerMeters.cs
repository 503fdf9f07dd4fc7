using RetinaHil.Firmware.Bridge.Drivers.Pm100;
using RetinaHil.Firmware.Bridge.Drivers.Scopes;
using RetinaHil.Firmware.Bridge.Emulators.Pm100;
using RetinaHil.Firmware.Bridge.Virtual;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>Connects to a power meter in a source's beam, and sets it to the source's wavelength.</summary>
public static class PowerMeters
{
    private const string Name = "power meter";

    /// <summary>The usual port for SCPI over TCP.</summary>
    private const int UsualPort = 5025;

    /// <summary>Connects to a real meter.</summary>
    /// <param name="address">Its USBTMC file, such as /dev/usbtmc0, or the host of a bridge to it.</param>
    /// <param name="port">The host's TCP port. Null for 5025.</param>
    /// <exception cref="DeviceException">It cannot be reached, is no PM100, or cannot measure this light.</exception>
    public static PowerMeter Open(LightRig rig, string address, int? port = null)
    {
        if (address.StartsWith('/') && !Oscilloscope.IsUsbInstrument(address))
        {
            throw new DeviceException($"{address} is not a USB instrument, such as /dev/usbtmc0");
        }

        IScopeLine line = address.StartsWith('/')
            ? UsbTmcLine.Open(address, Name)
            : new SocketLine(address, port ?? UsualPort, Name);
        return PowerMeter.Connect(line, rig.Device.WavelengthNm, rig.Clock);
    }

    /// <summary>The real driver on an emulated meter, in the beam of a built-in simulated source.</summary>
    /// <param name="seed">The same seed gives the same noise.</param>
    /// <exception cref="DeviceException">The source is no such simulation.</exception>
    public static PowerMeter OpenEmulated(LightRig rig, int seed)
    {
        var light = SimulatedLight.Of(rig) ?? throw new DeviceException("an emulated meter cannot see a real source's light");
        double nm = rig.Device.WavelengthNm;
        return PowerMeter.Connect(new Pm100Emulator(light.Emitted, nm, rig.Clock, seed), nm, rig.Clock);
    }
}

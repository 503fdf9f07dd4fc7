using System.Device.Spi;
using RetinaHil.Firmware.Bridge.Drivers.Dlpc900;
using RetinaHil.Firmware.Bridge.Drivers.Led;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Firmware.Bridge.Drivers.Wire;
using RetinaHil.Firmware.Bridge.Emulators.Dlpc900;
using RetinaHil.Firmware.Bridge.Emulators.Led;
using RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;
using RetinaHil.Firmware.Bridge.Serial;
using RetinaHil.Firmware.Bridge.Virtual;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Light;
using RetinaHil.Safety.Monitoring;

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>Connects to a light source, which leaves it dark.</summary>
public static class LightBench
{
    /// <summary>Opens a simulated projector with a photodiode, on virtual time.</summary>
    /// <param name="device">What the host believes of it, as from <see cref="VirtualProjector.DataSheet"/>.</param>
    /// <param name="lamp">What it really does, with any planted fault.</param>
    /// <param name="seed">The same seed gives the same noise.</param>
    /// <param name="interlock">The bench's one interlock, shared with its stimulator.</param>
    public static LightRig OpenVirtual(LightDevice device, VirtualLamp lamp, int seed, Interlock interlock)
    {
        var clock = new VirtualClock();
        var beam = new VirtualBeam(device, lamp, clock, seed);
        return LightRecorders.WithVirtualRecorder(
            Simulated(new VirtualProjector(device, beam), beam, lamp, clock, interlock),
            beam,
            seed
        );
    }

    /// <summary>Connects to a DLPC900 projector over USB.</summary>
    /// <param name="device">As from <see cref="Dlpc900Projector.DataSheet"/>.</param>
    /// <param name="led">The output that drives the lamp.</param>
    /// <param name="serial">Its USB serial number. Null for the only one that is plugged in.</param>
    /// <param name="interlock">The bench's one interlock, shared with its stimulator.</param>
    /// <exception cref="DeviceException">The projector is not found, or does not answer.</exception>
    public static LightRig OpenDlpc900(LightDevice device, Dlpc900Led led, string? serial, Interlock interlock)
    {
        var clock = new WallClock();
        return new(Dlpc900Projector.Connect(UsbReports.Open(serial), device, led, clock), clock, interlock);
    }

    /// <summary>The real driver on an emulated chip, with the virtual lamp and photodiode behind its mirrors.</summary>
    public static LightRig OpenEmulatedDlpc900(
        LightDevice device,
        Dlpc900Led led,
        VirtualLamp lamp,
        int seed,
        Interlock interlock
    )
    {
        var clock = new VirtualClock();
        var beam = new VirtualBeam(device, lamp, clock, seed);
        var projector = Dlpc900Projector.Connect(new Dlpc900Emulator(beam, (int)led), device, led, clock);
        return LightRecorders.WithVirtualRecorder(Simulated(projector, beam, lamp, clock, interlock), beam, seed);
    }

    /// <summary>
    /// Connects to an LED or a laser whose gate is timed by RetinaHil's firmware, and whose level is set by the Pi's DAC.
    /// </summary>
    /// <param name="device">As from <see cref="GatedLed.DataSheet"/>.</param>
    /// <param name="port">The serial port of the board whose firmware gates the LED.</param>
    /// <param name="spiBus">The Pi's SPI bus that has the DAC.</param>
    /// <param name="dacChannel">The DAC's output that sets the level, from 1 to 7. Output 0 is the Pi stimulator's.</param>
    /// <param name="interlock">The bench's one interlock, shared with its stimulator.</param>
    public static LightRig OpenLed(LightDevice device, string port, int spiBus, int dacChannel, Interlock interlock)
    {
        var clock = new WallClock();
        var ownership = PiHardware.TakeBus(spiBus);
        WireStimulator? gate = null;
        try
        {
            gate = (WireStimulator)SerialDevices.OpenRetinaHil(port, clock);
            var led = new GatedLed(device, gate, SpiDevice.Create(PiHardware.DacSettings(spiBus)), dacChannel, ownership);
            return new(led, clock, interlock) { IsSimulated = gate.IsSimulated || SerialPorts.IsPseudoTerminal(port) };
        }
        catch
        {
            gate?.Dispose();
            ownership.Dispose();
            throw;
        }
    }

    /// <summary>The real driver on the firmware's twin and an emulated DAC, with a linear lamp of 10 mW/mm².</summary>
    public static LightRig OpenEmulatedLed(LightDevice device, int dacChannel, Interlock interlock) =>
        OpenEmulatedLed(device, dacChannel, new(GatedLed.TopDrive, 10, 1), interlock);

    /// <summary>The real driver on the firmware's twin and an emulated DAC.</summary>
    /// <param name="lamp">What the LED really does, with any planted fault.</param>
    public static LightRig OpenEmulatedLed(LightDevice device, int dacChannel, VirtualLamp lamp, Interlock interlock) =>
        OpenEmulatedLed(device, dacChannel, lamp, interlock, (board, clock) => new VirtualPort(board, clock));

    /// <param name="cable">Makes the line to the gate's board.</param>
    internal static LightRig OpenEmulatedLed(
        LightDevice device,
        int dacChannel,
        VirtualLamp lamp,
        Interlock interlock,
        Func<VirtualDevice, BenchClock, Stream> cable
    )
    {
        var clock = new VirtualClock();
        var options = new VirtualStimulatorOptions { Faults = [new(FaultKind.TimingError) { Size = lamp.TimingError }] };
        var board = new VirtualDevice(options, [ElectrodeArray.ArgusI().Electrodes[0].Load], 0, clock) { Log = new() };
        var light = new EmulatedLed(board, lamp, device.BeamDiameterUm ?? 0, clock);
        EmulatedAd5328? dac = null;
        dac = new(
            PiHardware.DacSettings(0),
            _ => { },
            () => light.SetLevel((int)(dac!.Share(dacChannel) * (GatedLed.TopDrive + 1)))
        );
        var led = new GatedLed(device, WireStimulator.Connect(cable(board, clock), clock), dac, dacChannel);
        return Simulated(led, light, lamp, clock, interlock);
    }

    internal static LightRig Simulated(
        LightSource source,
        IEmittedLight light,
        VirtualLamp lamp,
        BenchClock clock,
        Interlock interlock
    ) => new(source, clock, interlock) { IsSimulated = true, Simulation = new SimulatedLight(light, lamp) };
}

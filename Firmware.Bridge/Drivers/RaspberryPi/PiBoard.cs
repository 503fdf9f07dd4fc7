using System.Device.Gpio;
using System.Device.Spi;
using Iot.Device.Adc;
using Iot.Device.DAC;
using RetinaHil.Firmware.Bridge.Logging;
using UnitsNet;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>The DAC, the ADC and the pins. Nothing that a pulse needs allocates here.</summary>
internal sealed class PiBoard : IDisposable
{
    private static readonly ByteTrace DacTrace = new("spi-dac");

    private readonly PiPins pins;
    private readonly double referenceV;
    private readonly GpioController gpio;
    private readonly AD5328 dac;
    private readonly Mcp3304 adc;

    /// <summary>Takes ownership of all three, and starts with the source disconnected and the electrode shorted.</summary>
    public PiBoard(PiOptions options, SpiDevice dacBus, SpiDevice adcBus, GpioController gpio)
    {
        (pins, referenceV, this.gpio) = (options.Pins, options.ReferenceV, gpio);
        foreach (int output in new[] { pins.Enable, pins.Unshort, pins.KeepAlive, pins.Trigger })
        {
            gpio.OpenPin(output, PinMode.Output, PinValue.Low);
        }

        gpio.OpenPin(pins.EmergencyStop, PinMode.InputPullUp);

        // The chip powers up at code 0, which here is full cathodic current.
        SetUpDac(dacBus);
        dac = new AD5328(dacBus, ElectricPotential.FromVolts(referenceV), ElectricPotential.FromVolts(referenceV));
        adc = new Mcp3304(adcBus);
        SetCode(0);
    }

    public bool IsStopPressed => gpio.Read(pins.EmergencyStop) == PinValue.High;

    public (bool Yes, bool No) Buttons => (IsDown(pins.Yes), IsDown(pins.No));

    /// <summary>The line is taken only when asked about, since in a procedure <see cref="ResponseButtons"/> has it.</summary>
    private bool IsDown(int pin)
    {
        if (!gpio.IsPinOpen(pin))
        {
            gpio.OpenPin(pin, PinMode.InputPullUp);
        }

        return gpio.Read(pin) == PinValue.Low;
    }

    /// <summary>
    /// The binding sends no set-up. These control words ask for a gain of 1, all channels powered, and an output that follows
    /// each write with no LDAC pulse.
    /// </summary>
    public static void SetUpDac(SpiDevice bus)
    {
        WriteDac(bus, [0x80, 0x00]);
        WriteDac(bus, [0xC0, 0x00]);
        WriteDac(bus, [0xA0, 0x00]);
    }

    /// <summary>Not for the edges of a pulse, which tracing would delay.</summary>
    public static void WriteDac(SpiDevice bus, ReadOnlySpan<byte> word)
    {
        DacTrace.Sent(word);
        bus.Write(word);
    }

    /// <param name="code">From the middle of the range.</param>
    public void SetCode(int code)
    {
        // The binding does not check: a negative voltage would reach the chip as a control word.
        ArgumentOutOfRangeException.ThrowIfLessThan(code, -PiOptions.DacMiddle);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(code, PiOptions.DacTop - PiOptions.DacMiddle);
        dac.SetVoltage(0, ElectricPotential.FromVolts(referenceV * ((double)(PiOptions.DacMiddle + code) / PiOptions.DacTop)));
    }

    public (short Current, short Voltage) Sample() => ((short)adc.ReadDifferential(0, 1), (short)adc.ReadDifferential(2, 3));

    public void ToggleKeepAlive() => gpio.Toggle(pins.KeepAlive);

    public void SetTrigger(bool high) => Set(pins.Trigger, high);

    /// <summary>Connects the source and opens the short, or the reverse.</summary>
    public void SetConnected(bool connected)
    {
        Set(pins.Enable, connected);
        Set(pins.Unshort, connected);
    }

    /// <summary>Outputs off by the pins alone, whatever their state, so that it works when the bus does not.</summary>
    public void ForceOff()
    {
        gpio.Write(pins.Enable, PinValue.Low);
        gpio.Write(pins.Unshort, PinValue.Low);
        gpio.Write(pins.Trigger, PinValue.Low);
    }

    public void Dispose()
    {
        ForceOff();
        dac.Dispose();
        adc.Dispose();
        gpio.Dispose();
    }

    /// <summary>GpioController allocates on every Write, and not on Read or Toggle.</summary>
    private void Set(int pin, bool high)
    {
        if (gpio.Read(pin) != high)
        {
            gpio.Toggle(pin);
        }
    }
}

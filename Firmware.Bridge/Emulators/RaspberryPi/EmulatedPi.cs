using System.Device.Gpio;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Firmware.Bridge.Emulators.RaspberryPi;

/// <summary>
/// The Pi's chips at register level, and the circuit of docs/hardware.md around them, on virtual time. The real driver and
/// the real Iot.Device bindings run against it.
/// </summary>
public sealed class EmulatedPi
{
    private readonly PiOptions options;
    private readonly MersenneTwister random;
    private readonly LockstepThread thread = new();
    private long settledNs,
        toggledNs = long.MinValue / 2;
    private double interfaceV,
        currentUa;
    private ConstantPhaseState? element;

    internal EmulatedPi(PiOptions options, RandlesLoad load, int seed)
    {
        this.options = options;
        Load = load;
        random = new MersenneTwister(seed, threadSafe: false);
        DelayNs = () => random.Next(4000);
        Gpio = new EmulatedGpio(OnPinWrite);
        Gpio.Drive(options.Pins.EmergencyStop, PinValue.Low);
        Dac = new EmulatedAd5328(PiHardware.DacSettings(options.SpiBus), Transfer, Settle);
        Adc = new EmulatedMcp3304(PiHardware.AdcSettings(options.SpiBus), Transfer, AdcInput);
    }

    internal EmulatedGpio Gpio { get; }

    internal EmulatedAd5328 Dac { get; }

    internal EmulatedMcp3304 Adc { get; }

    internal RandlesLoad Load { get; set; }

    internal long NowNs => thread.NowNs;

    /// <summary>How long Linux holds up each transfer.</summary>
    internal Func<long> DelayNs { get; set; }

    /// <summary>Gets the time and the source's current in µA whenever that changes.</summary>
    internal Action<long, double>? OnCurrent { get; set; }

    internal string? PriorityRefusal
    {
        get => thread.Refusal;
        set => thread.Refusal = value;
    }

    internal bool IsShorted => !IsAlive(NowNs) || !Gpio.IsHigh(options.Pins.Unshort);

    private long TimeoutNs => options.KeepAliveTimeout.Ticks * 100;

    /// <summary>A rig of the array's first electrode on an emulated Pi.</summary>
    public static Rig Open(ElectrodeArray array, PiOptions options, int seed) =>
        new EmulatedPi(options, array.ChannelLoads[0], seed).Open(array);

    internal Rig Open(ElectrodeArray array)
    {
        var board = new PiBoard(options, Dac, Adc, new GpioController(Gpio));
        return new Rig(PiStimulator.Connect(options, board, thread, thread.Host), array, thread.Host) { IsSimulated = true };
    }

    private bool IsAlive(long timeNs) => timeNs - toggledNs < TimeoutNs;

    /// <summary>The system call, and then the bits.</summary>
    private void Transfer(long wireNs)
    {
        thread.WaitUntil(NowNs + 8000 + DelayNs() + wireNs, exactly: true);
        Settle();
    }

    private void OnPinWrite(int pin, Action<int> write)
    {
        Settle();
        write(pin);
        toggledNs = pin == options.Pins.KeepAlive ? NowNs : toggledNs;
        Settle();
    }

    /// <summary>Brings the electrode up to now, with the monostable's cut where it fell, and takes the present current.</summary>
    private void Settle()
    {
        if (IsAlive(settledNs) && !IsAlive(NowNs))
        {
            SettleAt(toggledNs + TimeoutNs);
        }

        SettleAt(NowNs);
    }

    private void SettleAt(long timeNs)
    {
        double elapsedUs = (timeNs - settledNs) / 1e3;
        if (element?.Load != Load)
        {
            element = Load.IsConstantPhase ? new(Load, element) : null;
        }

        var segment = new PulseSegment(Clipped(), elapsedUs);
        interfaceV =
            IsAlive(settledNs) && Gpio.IsHigh(options.Pins.Unshort)
                ? Math.Clamp(
                    element?.Advance(segment) ?? Load.Advance(interfaceV, segment),
                    -options.ComplianceV,
                    options.ComplianceV
                )
                : element?.Discharge(elapsedUs) ?? interfaceV * Math.Exp(-elapsedUs / Load.ShortedTimeConstantUs);
        settledNs = timeNs;
        double now =
            IsAlive(timeNs) && Gpio.IsHigh(options.Pins.Enable)
                ? (Dac.Share(0) - 0.5) * options.ReferenceV * options.UaPerVolt
                : 0;
        if (now != currentUa)
        {
            OnCurrent?.Invoke(timeNs, now);
            currentUa = now;
        }
    }

    private double Clipped() =>
        Math.Clamp(
            currentUa,
            (-options.ComplianceV - interfaceV) / Load.AccessOhm * 1e6,
            (options.ComplianceV - interfaceV) / Load.AccessOhm * 1e6
        );

    /// <summary>One input's voltage as a share of the reference, about a common level, with most of a code of noise.</summary>
    private double AdcInput(int input)
    {
        double volts = input switch
        {
            0 => Clipped() / options.SenseUaPerVolt,
            2 => IsShorted ? 0 : (interfaceV + Clipped() * 1e-6 * Load.AccessOhm) / options.VoltageDivider,
            _ => 0,
        };
        return volts / options.ReferenceV + Normal.Sample(random, 0, 0.5 / PiOptions.AdcFullScale);
    }
}

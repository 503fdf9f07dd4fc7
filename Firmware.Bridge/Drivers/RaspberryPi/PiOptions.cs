using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>Which GPIO line does what, by BCM number.</summary>
/// <param name="EmergencyStop">Input, pulled up. A normally closed switch holds it low, so a cut wire stops too.</param>
/// <param name="Enable">High connects the current source.</param>
/// <param name="KeepAlive">Toggles. A monostable must disconnect the source and short the electrode when it stops.</param>
/// <param name="Unshort">High opens the switch across the electrode, so that a Pi that is off or booting shorts it.</param>
/// <param name="Trigger">High during each pulse.</param>
/// <param name="Yes">Input, pulled up. The participant's "yes" button connects it to ground.</param>
/// <param name="No">Input, pulled up. The participant's "no" button connects it to ground.</param>
public sealed record PiPins(
    int EmergencyStop = 17,
    int Enable = 27,
    int KeepAlive = 22,
    int Unshort = 23,
    int Trigger = 24,
    int Yes = 5,
    int No = 6
);

/// <summary>The analogue circuit around the Pi. docs/hardware.md describes it.</summary>
/// <param name="UaPerVolt">The current source's gain: µA for each volt by which the DAC is above half its reference.</param>
/// <param name="ComplianceV">The highest voltage that the current source can put across the electrode, in V.</param>
/// <param name="SenseUaPerVolt">The current in µA for each volt between the ADC's inputs 0 and 1.</param>
/// <param name="VoltageDivider">Electrode volts for each volt on the ADC's inputs 2 and 3.</param>
public sealed record PiOptions(double UaPerVolt, double ComplianceV, double SenseUaPerVolt, double VoltageDivider)
{
    internal const int DacTop = 4095,
        DacMiddle = 2048,
        AdcFullScale = 4096;

    /// <summary>No phase is shorter than this, however quiet the Pi seems.</summary>
    internal const int ShortestSegmentUs = 1000;

    /// <summary>The reference voltage of both the DAC and the ADC, in V.</summary>
    public double ReferenceV { get; init; } = 2.5;

    /// <summary>The number of the SPI bus. The DAC is on its chip select 0, and the ADC on 1.</summary>
    public int SpiBus { get; init; }

    /// <summary>The number of the GPIO chip. Null to find the one of the Pi's header.</summary>
    public int? GpioChip { get; init; }

    /// <summary>The GPIO lines of the switches, the trigger output and the buttons.</summary>
    public PiPins Pins { get; init; } = new();

    /// <summary>How long after the last edge of the keep-alive line the circuit's monostable cuts the current off.</summary>
    public TimeSpan KeepAliveTimeout { get; init; } = TimeSpan.FromMilliseconds(20);

    /// <summary>What it can play at best. Its measured jitter may ask for longer phases.</summary>
    public StimulatorCapabilities DataSheet =>
        new()
        {
            Identity = "Raspberry Pi",
            TickUs = 1,
            CurrentStepUa = ReferenceV / DacTop * UaPerVolt,
            MaxCode = DacTop - DacMiddle,
            ComplianceV = ComplianceV,
            Channels = 1,
            MaxTracks = 1,
            MaxSimultaneous = 1,
            MaxSegments = 16,
            MinSegmentTicks = ShortestSegmentUs,
            MinPauseTicks = 2 * ShortestSegmentUs,
            ShortsBetweenPulses = true,
        };
}

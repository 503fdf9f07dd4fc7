using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.RaspberryPi;

/// <summary>BCM line numbers.</summary>
/// <param name="EmergencyStop">Input, pulled up. A normally closed switch holds it low, so a cut wire stops too.</param>
/// <param name="Enable">High connects the current source.</param>
/// <param name="KeepAlive">Toggles. A monostable must disconnect the source and short the electrode when it stops.</param>
/// <param name="Unshort">High opens the switch across the electrode, so that a Pi that is off or booting shorts it.</param>
/// <param name="Trigger">High during each pulse.</param>
/// <param name="Yes">Input, pulled up; a button to ground.</param>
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
/// <param name="UaPerVolt">Of the current source, for the DAC's voltage less half its reference.</param>
/// <param name="SenseUaPerVolt">Of the current sense, on the ADC's inputs 0 and 1.</param>
/// <param name="VoltageDivider">Electrode volts for each volt on the ADC's inputs 2 and 3.</param>
public sealed record PiOptions(double UaPerVolt, double ComplianceV, double SenseUaPerVolt, double VoltageDivider)
{
    internal const int DacTop = 4095,
        DacMiddle = 2048,
        AdcFullScale = 4096;

    /// <summary>No phase is shorter than this, however quiet the Pi seems.</summary>
    internal const int ShortestSegmentUs = 1000;

    /// <summary>Of the DAC and the ADC alike.</summary>
    public double ReferenceV { get; init; } = 2.5;

    /// <summary>The DAC is on its chip select 0, and the ADC on 1.</summary>
    public int SpiBus { get; init; }

    /// <summary>Null to find the header's chip.</summary>
    public int? GpioChip { get; init; }

    public PiPins Pins { get; init; } = new();

    /// <summary>The monostable's time.</summary>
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

using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Controller.Benches.Light;

/// <summary>An input of the recorder that reads a chip's current or a film's potential.</summary>
/// <param name="Gain">Volts for each µA of a chip, or for each mV of a film.</param>
internal sealed record ImplantChannel(AnalogInput Input, double Gain)
{
    /// <summary>Zero for an amplifier.</summary>
    public double ShuntOhm { get; init; }

    /// <summary>Null to follow the signal that is expected.</summary>
    public double? RangeV { get; init; }

    /// <summary>The amplifier's largest output.</summary>
    public double SaturationV { get; init; } = double.MaxValue;

    /// <summary>True if a fixture discharges the pixel between programs, as only the simulated one does.</summary>
    public bool IsDischarged { get; init; }
}

/// <summary>What a bench can read of an implant. Each is null if it cannot.</summary>
internal sealed record ImplantChannels(
    ImplantChannel? OnePixel = null,
    ImplantChannel? AllPixels = null,
    ImplantChannel? Film = null
);

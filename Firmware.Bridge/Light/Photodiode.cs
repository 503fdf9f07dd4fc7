namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>A photodiode with its amplifier, which collects a fixed share of all the light that a source gives.</summary>
/// <param name="Input">Where it is recorded.</param>
/// <param name="VoltsPerMw">Its output for the power that falls on it, at the source's wavelength.</param>
/// <param name="Share">The power on the photodiode over the power on the sample.</param>
/// <param name="BandwidthHz">Where its response has fallen by 3 dB. It is taken to be of first order.</param>
/// <param name="SaturationV">The highest output that is still linear.</param>
public sealed record Photodiode(AnalogInput Input, double VoltsPerMw, double Share, double BandwidthHz, double SaturationV)
{
    /// <summary>The most that it gives with the source dark, from its offset and from stray light.</summary>
    public double MaxDarkV { get; init; } = 0.02;

    /// <summary>Of its response to a step.</summary>
    public double TimeConstantUs => 1e6 / (2 * Math.PI * BandwidthHz);

    /// <summary>For the power on the sample.</summary>
    internal double VoltsPerUw => VoltsPerMw * Share / 1000;
}

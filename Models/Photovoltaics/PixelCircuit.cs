namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// One pixel: a photocurrent, diodes and a shunt in parallel, which drive the active electrode's capacitance, the tissue and the
/// return's capacitance in series. Its one state is the voltage on the two capacitances. In µA, V, MΩ, nF and ms.
/// </summary>
public sealed record PixelCircuit
{
    /// <summary>The wavelength at which the responsivity holds.</summary>
    public const double RatedNm = 880;

    /// <summary>How many photodiodes are in series. They share the sensitive area.</summary>
    public required int Diodes { get; init; }

    /// <summary>The photocurrent for each watt of light on a diode, at <see cref="RatedNm"/>.</summary>
    public required double ResponsivityAPerW { get; init; }

    /// <summary>The area that collects light, of all the diodes together.</summary>
    public required double SensitiveAreaUm2 { get; init; }

    /// <summary>The reverse saturation current of a diode.</summary>
    public required double SaturationUa { get; init; }

    /// <summary>The ideality factor of a diode.</summary>
    public required double Ideality { get; init; }

    /// <summary>The resistance across the diodes, in megaohms. Null without a shunt.</summary>
    public required double? ShuntMohm { get; init; }

    /// <summary>The resistance of the tissue between the two electrodes, in megaohms.</summary>
    public required double AccessMohm { get; init; }

    /// <summary>The diameter of the active electrode, which is a disk.</summary>
    public required double ElectrodeDiameterUm { get; init; }

    /// <summary>The return's area over the active electrode's.</summary>
    public required double ReturnRatio { get; init; }

    /// <summary>The capacitance of both electrodes for each area, in mF/cm². The default is SIROF's.</summary>
    public double CapacitanceMfCm2 { get; init; } = 6;

    /// <summary>The geometric area of the active electrode.</summary>
    public double ElectrodeAreaCm2 => Math.PI * ElectrodeDiameterUm * ElectrodeDiameterUm / 4 * 1e-8;

    /// <summary>The capacitances of the active electrode and the return, in series.</summary>
    public double CapacitanceNf => CapacitanceMfCm2 * 1e6 * ElectrodeAreaCm2 * ReturnRatio / (1 + ReturnRatio);

    /// <summary>The photocurrent of the whole pixel. Every wavelength is taken at the same quantum efficiency.</summary>
    public double PhotocurrentUa(double irradianceMwMm2, double wavelengthNm) =>
        irradianceMwMm2 * SensitiveAreaUm2 * 1e-3 * ResponsivityAPerW * wavelengthNm / RatedNm / Diodes;

    /// <summary>
    /// The capacitances' voltage after a time under steady light. The charge given is the change times the capacitance.
    /// </summary>
    public double Advance(double volts, double photocurrentUa, double milliseconds) =>
        new PixelStepper(this).Advance(volts, photocurrentUa, milliseconds);
}

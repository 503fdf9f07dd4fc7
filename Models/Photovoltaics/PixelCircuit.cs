namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// One pixel: a photocurrent, diodes and a shunt in parallel, which drive the active electrode's capacitance, the tissue and the
/// return's capacitance in series. Its one state is the voltage on the two capacitances. In µA, V, MΩ, nF and ms.
/// </summary>
public sealed record PixelCircuit
{
    /// <summary>The wavelength at which the responsivity holds.</summary>
    public const double RatedNm = 880;

    public required int Diodes { get; init; }

    public required double ResponsivityAPerW { get; init; }

    public required double SensitiveAreaUm2 { get; init; }

    public required double SaturationUa { get; init; }

    public required double Ideality { get; init; }

    /// <summary>Null without a shunt.</summary>
    public required double? ShuntMohm { get; init; }

    public required double AccessMohm { get; init; }

    public required double ElectrodeDiameterUm { get; init; }

    /// <summary>The return's area over the active electrode's.</summary>
    public required double ReturnRatio { get; init; }

    /// <summary>Of SIROF.</summary>
    public double CapacitanceMfCm2 { get; init; } = 6;

    public double ElectrodeAreaCm2 => Math.PI * ElectrodeDiameterUm * ElectrodeDiameterUm / 4 * 1e-8;

    /// <summary>The two in series.</summary>
    public double CapacitanceNf => CapacitanceMfCm2 * 1e6 * ElectrodeAreaCm2 * ReturnRatio / (1 + ReturnRatio);

    /// <summary>Other wavelengths are taken at the same quantum efficiency.</summary>
    public double PhotocurrentUa(double irradianceMwMm2, double wavelengthNm) =>
        irradianceMwMm2 * SensitiveAreaUm2 * 1e-3 * ResponsivityAPerW * wavelengthNm / RatedNm / Diodes;

    /// <summary>
    /// The capacitances' voltage after a time under steady light. The charge given is the change times the capacitance.
    /// </summary>
    public double Advance(double volts, double photocurrentUa, double milliseconds) =>
        new PixelStepper(this).Advance(volts, photocurrentUa, milliseconds);
}

using RetinaHil.Firmware.Bridge.Light;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>Simulated photovoltaic pixels, whose currents are read together.</summary>
/// <param name="Input">Where they are wired to.</param>
/// <param name="Gain">The volts at that input for each µA.</param>
/// <param name="Source">The source that lights them, with the true blur of its optics.</param>
/// <param name="Pixels">Each with its centre on the chip, and its true circuit.</param>
/// <param name="WidthUm">Between the flat sides of a pixel's hexagon of photodiodes, around its electrode.</param>
public sealed record VirtualChip(
    AnalogInput Input,
    double Gain,
    LightDevice Source,
    ImmutableArray<(double XUm, double YUm, PixelCircuit Circuit)> Pixels,
    double WidthUm
) : VirtualImplant(Input, Gain)
{
    /// <summary>Where the chip's centre lies in the field, and how far it is turned anticlockwise.</summary>
    public (double XUm, double YUm, double AngleDeg) Place { get; init; }

    /// <summary>The resistor that all the current flows through. Zero for an amplifier.</summary>
    public double ShuntOhm { get; init; }

    /// <summary>The share of the irradiance that reaches every pixel during an exposure, whichever mirrors are on.</summary>
    public double StrayLight { get; init; }

    /// <summary>True if a fixture discharges the pixels whenever they are not being read.</summary>
    public bool IsDischarged { get; init; }

    internal override IAnalogSignal Signal(IEmittedLight light, int seed) => new Current(this, light, seed);

    /// <summary>Each circuit by the implicit midpoint rule, in µA, V, MΩ, nF and ms.</summary>
    private sealed class Current(VirtualChip chip, IEmittedLight light, int seed) : ImplantSignal(chip, light, seed, 0.1)
    {
        /// <summary>kT/q at 37 °C.</summary>
        private const double ThermalV = 0.026727;

        /// <summary>A dark pixel with less than this across it is left alone.</summary>
        private const double RestV = 1e-5;

        private readonly Pixel[] pixels = [.. chip.Pixels.Select(pixel => new Pixel(pixel.Circuit, chip.Source.WavelengthNm))];
        private readonly Lazy<VirtualChipOptics> optics = new(() => new(chip));
        private (MirrorPlane? Plane, double[]? Shares) lit;

        protected override void Resume()
        {
            foreach (var pixel in chip.IsDischarged ? pixels : [])
            {
                pixel.StoredV = 0;
            }
        }

        protected override double Step(LightSpan shining, double us)
        {
            if (shining.IrradianceMwMm2 > 0 && (lit.Shares is null || !ReferenceEquals(lit.Plane, shining.Plane)))
            {
                lit = (shining.Plane, optics.Value.Shares(shining.Plane));
            }

            // The shunt's voltage is common to all pixels. Each is made linear about the last guess of it.
            double shuntMohm = chip.ShuntOhm / 1e6,
                shuntV = 0,
                changeV,
                totalUa;
            do
            {
                double conductance = totalUa = 0;
                for (int i = 0; i < pixels.Length; i++)
                {
                    double mwMm2 = shining.IrradianceMwMm2 * Math.Min(1, (lit.Shares?[i] ?? 0) + chip.StrayLight);
                    pixels[i].Solve(mwMm2, shuntV, us / 1e3, mayRest: shuntMohm == 0);
                    (totalUa, conductance) = (totalUa + pixels[i].Ua, conductance + pixels[i].Conductance);
                }

                changeV = (shuntMohm * totalUa - shuntV) / (1 + shuntMohm * conductance);
                shuntV += changeV;
            } while (Math.Abs(changeV) > 1e-9 + 1e-4 * Math.Abs(shuntV));

            foreach (var pixel in pixels)
            {
                pixel.StoredV += pixel.Ua * us / 1e3 / pixel.Nf;
            }

            return totalUa;
        }

        private sealed class Pixel(PixelCircuit circuit, double wavelengthNm)
        {
            private readonly double slopeV = circuit.Diodes * circuit.Ideality * ThermalV,
                leak = 1 / circuit.ShuntMohm ?? 0,
                uaPerMwMm2 = circuit.SensitiveAreaUm2 / circuit.Diodes / 1e3 * circuit.ResponsivityAPerW * wavelengthNm / 880;

            /// <summary>The active electrode and the return in series. 1 mF/cm² is 0.01 nF/µm².</summary>
            public double Nf { get; } =
                0.01
                * circuit.CapacitanceMfCm2
                * Math.PI
                * Math.Pow(circuit.ElectrodeDiameterUm / 2, 2)
                / (1 + 1 / circuit.ReturnRatio);

            public double StoredV { get; set; }

            public double Ua { get; private set; }

            /// <summary>How much the current falls for each volt across the shunt.</summary>
            public double Conductance { get; private set; }

            public void Solve(double mwMm2, double shuntV, double ms, bool mayRest)
            {
                if (mayRest && mwMm2 == 0 && Math.Abs(StoredV) < RestV)
                {
                    (Ua, Conductance) = (0, 0);
                    return;
                }

                double outer = 1 / (circuit.AccessMohm + ms / (2 * Nf)),
                    sourceUa = mwMm2 * uaPerMwMm2 + (StoredV + shuntV) * outer,
                    volts = sourceUa / (outer + leak),
                    diodes = 0;

                // Below five slopes the diodes carry nothing. Above, Newton's method comes down from an upper bound.
                if (volts > 5 * slopeV)
                {
                    volts = Math.Min(volts, slopeV * Math.Log(1 + sourceUa / circuit.SaturationUa));
                    for (double fall = 1; fall > 1e-7; volts -= fall)
                    {
                        diodes = circuit.SaturationUa * Math.Exp(volts / slopeV) / slopeV;
                        fall = (diodes * slopeV + volts * (outer + leak) - sourceUa) / (diodes + outer + leak);
                    }
                }

                (Ua, Conductance) = ((volts - StoredV - shuntV) * outer, outer * (diodes + leak) / (outer + diodes + leak));
            }
        }
    }
}

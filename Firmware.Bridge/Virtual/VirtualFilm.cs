using RetinaHil.Firmware.Bridge.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>A simulated OUReP film, whose potential is read in the middle of the field.</summary>
/// <param name="Input">Where it is wired to.</param>
/// <param name="Gain">The volts at that input for each mV on the film.</param>
/// <param name="LuxPerMwMm2">The illuminance of 1 mW/mm² at the source's wavelength.</param>
public sealed record VirtualFilm(AnalogInput Input, double Gain, double LuxPerMwMm2) : VirtualImplant(Input, Gain)
{
    /// <summary>Its potential at 300 lux, as a share of the 89.3 mV that the OUReP paper measured.</summary>
    public double Strength { get; init; } = 1;

    /// <summary>The illuminance that gives half of its saturated potential. By default it does not saturate.</summary>
    public double HalfSaturationLux { get; init; } = 1e12;

    /// <summary>From 10 to 90 % of a rise. The paper gives no times, so the defaults are made up.</summary>
    public double RiseUs { get; init; } = 150_000;

    /// <summary>From 90 to 10 % of a fall.</summary>
    public double DecayUs { get; init; } = 400_000;

    internal override IAnalogSignal Signal(IEmittedLight light, int seed) => new Potential(this, light, seed);

    private sealed class Potential(VirtualFilm film, IEmittedLight light, int seed) : ImplantSignal(film, light, seed, 0.02)
    {
        private double millivolts;

        protected override double Step(LightSpan shining, double us)
        {
            bool isLit = shining.Plane is not { } plane || plane[plane.Columns / 2, plane.Rows / 2];
            double lux = isLit ? shining.IrradianceMwMm2 * film.LuxPerMwMm2 : 0;
            double toMv = film.Strength * 89.3 * lux / 300 * (film.HalfSaturationLux + 300) / (film.HalfSaturationLux + lux);
            double tauUs = (toMv > millivolts ? film.RiseUs : film.DecayUs) / Math.Log(9);
            double change = (toMv - millivolts) * (1 - Math.Exp(-us / tauUs));
            millivolts += change;
            return toMv - change * tauUs / us;
        }
    }
}

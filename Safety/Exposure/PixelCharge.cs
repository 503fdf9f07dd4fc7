using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Safety.Exposure;

/// <summary>
/// The charge on a wholly lit pixel's electrode. A pulse starts from none if the dark before it was as long as the light before
/// that. Otherwise it adds to what is there, whether that light was in the same step or the last.
/// </summary>
internal sealed class PixelCharge(PixelCircuit pixel)
{
    private double volts,
        darkFromUs,
        litUs;

    /// <returns>The most that the program puts on the electrode, in mC/cm².</returns>
    public double Add(LightExposure light, double startUs)
    {
        double darkUs = Math.Max(0, startUs - darkFromUs),
            onUs = light.OnUs * (2 * light.OnUs > light.PeriodUs ? light.Periods : 1);
        (double before, litUs) = darkUs < litUs ? (pixel.Advance(volts, 0, darkUs / 1e3), litUs + onUs) : (0, onUs);
        darkFromUs = startUs + (light.Periods - 1) * light.PeriodUs + light.DelayUs + light.OnUs;
        volts = pixel.Advance(before, pixel.PhotocurrentUa(light.IrradianceMwMm2, light.WavelengthNm), onUs / 1e3);
        return Math.Max(before, volts) * pixel.CapacitanceNf * 1e-6 / pixel.ElectrodeAreaCm2;
    }
}

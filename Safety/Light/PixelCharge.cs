using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Safety.Light;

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
    public double Add(LightProgram program, double startUs)
    {
        double darkUs = Math.Max(0, startUs - darkFromUs),
            onUs = program.LongestOnUs * (2L * program.LongestOnUs > program.PeriodUs ? program.Periods : 1);
        (double before, litUs) = darkUs < litUs ? (pixel.Advance(volts, 0, darkUs / 1e3), litUs + onUs) : (0, onUs);
        darkFromUs = startUs + program.OnsetUs(program.Flashes - 1) + program.LongestOnUs;
        volts = pixel.Advance(before, pixel.PhotocurrentUa(program.IrradianceMwMm2, program.Device.WavelengthNm), onUs / 1e3);
        return Math.Max(before, volts) * pixel.CapacitanceNf * 1e-6 / pixel.ElectrodeAreaCm2;
    }
}

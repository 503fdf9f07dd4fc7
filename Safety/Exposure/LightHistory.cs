using RetinaHil.Models.Photovoltaics;
using RetinaHil.Safety.Light;

namespace RetinaHil.Safety.Exposure;

/// <summary>All the light so far, as each rule needs it at one wavelength.</summary>
internal sealed class LightHistory(double wavelengthNm, PixelCircuit? pixel)
{
    private readonly PixelCharge? charge = pixel is null ? null : new(pixel);

    /// <summary>Light of another wavelength is scaled to take the same share of the thermal limit as it did at its own.</summary>
    public Dose Heat { get; } = new();

    /// <summary>Likewise for the photochemical limit.</summary>
    public Dose Photochemical { get; } = new();

    public FlashCount Flashes { get; } = new();

    /// <summary>The widest so far. A wider spot has the lower thermal limit.</summary>
    public double SpotUm { get; private set; }

    /// <summary>When the latest program began.</summary>
    public double StartUs { get; private set; }

    /// <summary>The most that the latest program puts on a pixel's electrode, in mC/cm². Null without one.</summary>
    public double? PixelMcPerCm2 { get; private set; }

    public void Add(LightExposure light)
    {
        StartUs = Heat.EndS * 1e6;
        double heating = RetinalExposure.ThermalTolerance(wavelengthNm) / RetinalExposure.ThermalTolerance(light.WavelengthNm);
        double? bleaching =
            RetinalExposure.PhotochemicalJCm2(wavelengthNm) / RetinalExposure.PhotochemicalJCm2(light.WavelengthNm);
        Heat.Add(light, heating);
        Photochemical.Add(light, bleaching ?? 0);
        if (light.OnUs > 0)
        {
            SpotUm = Math.Max(SpotUm, light.SpotUm);
            PixelMcPerCm2 = charge?.Add(light, StartUs);
        }
    }
}

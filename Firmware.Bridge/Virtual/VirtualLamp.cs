using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>What a simulated light source really does, which the host knows only through a calibration.</summary>
/// <param name="TopDrive">The code that gives <paramref name="FullMwMm2"/>.</param>
/// <param name="FullMwMm2">The irradiance at the top drive, in mW/mm².</param>
/// <param name="Gamma">The irradiance follows the drive to this power. 1 is linear.</param>
public sealed record VirtualLamp(int TopDrive, double FullMwMm2, double Gamma)
{
    /// <summary>A planted fault: the light is brighter than its calibration says by this share. 0.1 is 10 % more.</summary>
    public double GainError { get; init; }

    /// <summary>A planted fault: every time is longer by this share. 0.1 is 10 % longer.</summary>
    public double TimingError { get; init; }

    /// <summary>
    /// A planted fault: the mirrors keep their pattern through what should be dark, until the source is stopped.
    /// </summary>
    public bool StuckOn { get; init; }

    /// <summary>A planted fault: as <see cref="StuckOn"/>, and a stop does not end the light either.</summary>
    public bool NeverDark { get; init; }

    /// <summary>How long after the source's first light the faults begin. A timing error is there from the start.</summary>
    public TimeSpan FaultsAfter { get; init; }

    /// <summary>The truth about the photodiode that the bench file describes.</summary>
    public VirtualDetector Detector { get; init; } = new();

    /// <summary>A pixel under test, as it really is, which lies wholly in the beam.</summary>
    public PixelCircuit? Pixel { get; init; }

    /// <summary>The chips and films in the beam that are wired to the recorder.</summary>
    public ImmutableArray<VirtualImplant> Implants { get; init; } = [];

    /// <summary>What a power meter would have read before any fault, at drives spaced evenly in the logarithm.</summary>
    public DriveCalibration Calibrate() =>
        new(
            "simulated power meter",
            [
                .. Enumerable
                    .Range(0, 200)
                    .Select(i => (int)Math.Round(Math.Pow(TopDrive, i / 199.0)))
                    .Prepend(0)
                    .Distinct()
                    .Select(drive => new DrivePoint(drive, Sound(drive))),
            ]
        );

    internal double IrradianceMwMm2(int drive) => Sound(drive) * (1 + GainError);

    /// <summary>What comes out in a stretch of time.</summary>
    /// <param name="unit">The stretch, with the power that it has at 1 mW/mm².</param>
    /// <param name="isAsked">False for a pause, which only a stuck source lights.</param>
    /// <param name="faultUs">When the faults begin.</param>
    internal IEnumerable<LightSpan> Shine(LightSpan unit, int drive, bool isAsked, double faultUs)
    {
        LightSpan At(double mwMm2) => unit with { IrradianceMwMm2 = mwMm2, PowerUw = unit.PowerUw * mwMm2 };
        bool canShine = drive > 0 && unit.PowerUw > 0 && unit.FromUs < unit.ToUs;
        if (canShine && isAsked && unit.FromUs < faultUs)
        {
            yield return At(Sound(drive)) with { ToUs = Math.Min(unit.ToUs, faultUs) };
        }

        if (canShine && (isAsked || StuckOn || NeverDark) && unit.ToUs > faultUs && GainError > -1)
        {
            yield return At(IrradianceMwMm2(drive)) with { FromUs = Math.Max(unit.FromUs, faultUs) };
        }
    }

    private double Sound(int drive) => FullMwMm2 * Math.Pow((double)drive / TopDrive, Gamma);
}

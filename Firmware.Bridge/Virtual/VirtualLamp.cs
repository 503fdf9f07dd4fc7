using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>What a simulated light source really does, which the host knows only through a calibration.</summary>
/// <param name="TopDrive">The code that gives <paramref name="FullMwMm2"/>.</param>
public sealed record VirtualLamp(int TopDrive, double FullMwMm2, double Gamma)
{
    /// <summary>Planted: so much more light than its calibration says, as a share.</summary>
    public double GainError { get; init; }

    /// <summary>Planted: every time is longer by this share.</summary>
    public double TimingError { get; init; }

    /// <summary>Planted: the mirrors keep their pattern through what should be dark, until the source is stopped.</summary>
    public bool StuckOn { get; init; }

    /// <summary>A pixel under test, as it really is, which lies wholly in the beam.</summary>
    public PixelCircuit? Pixel { get; init; }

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

    private double Sound(int drive) => FullMwMm2 * Math.Pow((double)drive / TopDrive, Gamma);
}

using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using RetinaHil.Models.Light;
using RetinaHil.Models.Photovoltaics;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>One pixel in a fixture that reads its current, and discharges it before each program.</summary>
internal sealed class VirtualPixel(PixelCircuit circuit, int seed)
{
    /// <summary>The fixture reads the first so many flashes of a program.</summary>
    public const int MostFlashes = 8;

    private const double NoiseUa = 0.002;

    private readonly MersenneTwister random = new(seed + 1, threadSafe: false);

    /// <param name="stretch">How much longer than asked for the source's times are.</param>
    /// <param name="program">Of full-field flashes, all alike.</param>
    public PixelCapture Capture(double irradianceMwMm2, double stretch, LightProgram program, double fromUs, double sampleUs)
    {
        double photocurrentUa = circuit.PhotocurrentUa(irradianceMwMm2, program.Device.WavelengthNm);
        var (onUs, periodUs) = (program.LongestOnUs * stretch, program.PeriodUs * stretch);
        double volts = 0,
            nowUs = 0;
        double ChargeNcAt(double timeUs)
        {
            while (nowUs < timeUs)
            {
                double flash = Math.Floor(nowUs / periodUs + 1e-9);
                bool isLit = flash < program.Flashes && nowUs < flash * periodUs + onUs;
                double untilUs = Math.Min(timeUs, isLit ? flash * periodUs + onUs : (flash + 1) * periodUs);
                volts = circuit.Advance(volts, isLit ? photocurrentUa : 0, (untilUs - nowUs) / 1e3);
                nowUs = untilUs;
            }

            return volts * circuit.CapacitanceNf;
        }

        double[] charges = [.. Enumerable.Range(0, LightMeter.Samples + 1).Select(i => ChargeNcAt(fromUs + i * sampleUs))];
        return new(
            [.. charges.Zip(charges.Skip(1), (a, b) => (float)Normal.Sample(random, 1e3 * (b - a) / sampleUs, NoiseUa))],
            NoiseUa
        );
    }
}

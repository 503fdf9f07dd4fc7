using System.Numerics;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals;

/// <summary>One captured cycle of a sine, from its Fourier series. No current flows in the part that was not captured.</summary>
/// <param name="AmplitudeUa">The peak of the fundamental.</param>
/// <param name="DistortionPercent">Harmonics 2 to 10 over the fundamental. Null if that does not stand clear of the noise.</param>
/// <param name="LateUs">How much later than programmed the fundamental comes. Null likewise.</param>
internal sealed record SineMeasurement(Reading AmplitudeUa, Reading? DistortionPercent, Reading? LateUs)
{
    /// <summary>Total harmonic distortion is usually taken up to this harmonic.</summary>
    public const int LastHarmonic = 10;

    public static SineMeasurement Of(Capture capture, Pulse expected, double hertz)
    {
        double[] currentsUa = capture.CurrentsUa();
        var trace = new Trace(currentsUa, -capture.LeadUs, capture.SampleUs, capture.CurrentStepUa, capture.Sampling);
        double perUs = Math.Tau * hertz / 1e6;

        // A sample is a mean, taken behind a filter. Both weaken a harmonic by a known factor.
        Complex Harmonic(int number)
        {
            double turn = number * perUs * capture.SampleUs;
            var sum = Complex.Zero;
            for (int i = 0; i < currentsUa.Length; i++)
            {
                sum += Complex.FromPolarCoordinates(currentsUa[i], -turn * (i + 0.5 - capture.LeadSamples));
            }

            var filter = new Complex(1, number * perUs * capture.Sampling.FilterUs);
            return sum * filter * (perUs * capture.SampleUs / Math.PI) / MathNet.Numerics.Trig.Sinc(turn / Math.Tau);
        }

        // A wrong zero adds nothing over a whole cycle, so only the share that the capture lacks or repeats counts.
        double share = capture.LengthUs * hertz / 1e6;
        double sigmaUa = trace.Noise * share * Math.Sqrt(2.0 / currentsUa.Length);
        double stepsUa = expected.Segments.Zip(expected.Segments.Skip(1), (a, b) => Math.Pow(b.CurrentUa - a.CurrentUa, 2)).Sum();
        double slipUa = Math.Sqrt(stepsUa) * capture.Sampling.SlipUs * perUs / Math.PI;
        double biasUa = 2 * trace.Offset * Math.Abs(1 - share) + trace.Rounding + slipUa;

        var fundamental = Harmonic(1);
        var amplitude = new Reading(fundamental.Magnitude, sigmaUa, biasUa);
        if (amplitude.Value <= 2 * amplitude.Doubt)
        {
            return new(amplitude, null, null);
        }

        // Noise adds its power to the two parts of each harmonic.
        double floorUa = sigmaUa * Math.Sqrt(2 * (LastHarmonic - 1));
        double lateUs = (expected.Harmonic(hertz, 1) / fundamental).Phase / perUs;
        return new(
            amplitude,
            new Reading(Distortion(Harmonic), 100 * sigmaUa / amplitude.Value, 100 * (floorUa + biasUa) / amplitude.Value),
            new Reading(lateUs, sigmaUa / amplitude.Value / perUs, biasUa / amplitude.Value / perUs)
        );
    }

    /// <summary>In per cent, from the harmonics by their number.</summary>
    public static double Distortion(Func<int, Complex> harmonic) =>
        100
        * Math.Sqrt(Enumerable.Range(2, LastHarmonic - 1).Sum(n => Math.Pow(harmonic(n).Magnitude, 2)))
        / harmonic(1).Magnitude;
}

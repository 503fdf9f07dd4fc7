using MathNet.Numerics;

namespace RetinaHil.Models.Fits;

/// <summary>
/// The voltage of a constant-phase element with a leak, for a sampled current. Without a leak, a current of 1 gives 1 after one
/// phase. The element is a sum of RC modes: s⁻ⁿ = sin(nπ) / π · ∫ r⁻ⁿ / (s + r) dr, by the trapezoid rule in ln r.
/// </summary>
internal sealed class ElementResponse
{
    /// <summary>The step in ln r. The rule's error is about exp(−π² / step), or 0.03 %.</summary>
    private const double Spacing = 1.2;

    /// <summary>Per sample. Faster modes act as one resistor, and those far slower than the record as one capacitor.</summary>
    private const double FastestRate = 30;

    private readonly (double Decay, double FromLast, double FromThis)[] modes;
    private readonly double direct,
        leak;

    /// <param name="leak">The current that leaks at a voltage of 1.</param>
    public ElementResponse(double exponent, double leak, int phaseSamples, int samples)
    {
        double n = Math.Min(exponent, 1 - 1e-9),
            scale = Spacing * Math.Sin(n * Math.PI) / Math.PI * SpecialFunctions.Gamma(1 + n) / Math.Pow(phaseSamples, n);
        double Weight(double rate) => scale * Math.Pow(rate, 1 - n);
        var found = new List<(double, double, double FromThis)>();
        double rate = FastestRate;
        for (; rate > 0.003 / samples; rate *= Math.Exp(-Spacing))
        {
            // Exact for a current that runs straight from one sample to the next.
            double whole = -SpecialFunctions.Expm1(-rate) / rate,
                fromThis = (1 - whole) / rate;
            found.Add((Math.Exp(-rate), Weight(rate) * (whole - fromThis), Weight(rate) * fromThis));
        }

        double slow = Weight(rate) / -SpecialFunctions.Expm1(-Spacing * (1 - n));
        modes = [.. found, (1, slow / 2, slow / 2)];
        direct = Weight(FastestRate) / FastestRate / SpecialFunctions.Expm1(Spacing * n);
        this.leak = leak;
    }

    public double[] To(ReadOnlySpan<double> current)
    {
        var voltage = new double[current.Length];
        var states = new double[modes.Length];
        double atOnce = direct + modes.Sum(mode => mode.FromThis),
            last = 0;
        for (int i = 1; i < current.Length; i++)
        {
            double held = 0;
            for (int k = 0; k < modes.Length; k++)
            {
                var (decay, fromLast, fromThis) = modes[k];
                held += states[k] = decay * (states[k] + fromThis * last) + fromLast * last;
            }

            voltage[i] = (held + atOnce * current[i]) / (1 + atOnce * leak);
            last = current[i] - leak * voltage[i];
        }

        return voltage;
    }
}

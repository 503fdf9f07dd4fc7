using MathNet.Numerics;

namespace RetinaHil.HilTests.Yardsticks;

/// <summary>
/// A constant-phase electrode by superposition of its closed form, V = I·tⁿ / (Q·Γ(1 + n)), over every earlier step of time. The
/// currents through the resistors are solved for at each step. It has no RC stages.
/// </summary>
internal sealed record ConstantPhaseCircuit(double AccessOhm, double Q, double Exponent, double TransferOhm)
{
    /// <summary>The element that takes as much charge per volt in 200 µs as this capacitor.</summary>
    public static double QOf(double nf, double exponent) =>
        nf * 1e-9 * Math.Pow(200e-6, exponent - 1) / SpecialFunctions.Gamma(1 + exponent);

    public double StepV(double currentUa, double us) =>
        currentUa * 1e-6 * Math.Pow(us * 1e-6, Exponent) / (Q * SpecialFunctions.Gamma(1 + Exponent));

    /// <summary>The interface's potential at the end of each step.</summary>
    /// <param name="currentsUa">Null while the electrode is shorted.</param>
    public double[] InterfaceV(IReadOnlyList<double?> currentsUa, double stepUs)
    {
        int count = currentsUa.Count;
        double[] weights = [.. Enumerable.Range(0, count).Select(k => StepV(1, (k + 1) * stepUs) - StepV(1, k * stepUs))],
            throughUa = new double[count],
            volts = new double[count];
        for (int now = 0; now < count; now++)
        {
            double earlierV = 0;
            for (int then = 0; then < now; then++)
            {
                earlierV += throughUa[then] * weights[now - then];
            }

            double ua = currentsUa[now] ?? 0,
                uaPerVolt = 1e6 / TransferOhm + (currentsUa[now] is null ? 1e6 / AccessOhm : 0);
            volts[now] = (earlierV + weights[0] * ua) / (1 + weights[0] * uaPerVolt);
            throughUa[now] = ua - uaPerVolt * volts[now];
        }

        return volts;
    }
}

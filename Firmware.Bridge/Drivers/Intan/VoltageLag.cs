using MathNet.Numerics.LinearAlgebra;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>
/// Finds by how many samples the DC amplifier's stream follows the sequencer's. Intan does not state it, and one sample's error
/// would turn part of I·Ra into polarisation. The lag at which a resistor and a capacitor fit all pulses so far best is taken.
/// </summary>
internal sealed class VoltageLag
{
    public const int MostSamples = 3;

    private readonly double[] misfits = new double[MostSamples + 1];

    /// <param name="voltages"><see cref="MostSamples"/> longer than the currents.</param>
    /// <returns>The voltages that belong to the currents.</returns>
    public double[] Align(double[] currents, double[] voltages)
    {
        double charge = 0;
        var design = Matrix<double>.Build.DenseOfRowArrays(currents.Select(current => new[] { 1, current, charge += current }));
        double[] At(int lag) => voltages[lag..(lag + currents.Length)];
        if (currents.Any(current => current != 0))
        {
            var factors = design.QR();
            for (int lag = 0; lag <= MostSamples; lag++)
            {
                var seen = Vector<double>.Build.DenseOfArray(At(lag));
                misfits[lag] += Math.Pow((seen - design * factors.Solve(seen)).L2Norm(), 2);
            }
        }

        return At(Array.IndexOf(misfits, misfits.Min()));
    }
}

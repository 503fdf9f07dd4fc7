using MathNet.Numerics.LinearAlgebra;

namespace RetinaHil.Models.Signals;

/// <summary>
/// Parts an electrode's voltage into I·Ra and polarisation. The Randles equation, integrated once, is linear in its
/// unknowns: V = Ra·I + v0 + (1/C + Ra/τ) ∫I - (1/τ) ∫V. So least squares over the whole capture needs no flat
/// baseline, no gap and no particular pulse shape.
/// </summary>
internal static class TransientFit
{
    private const int Terms = 4;

    /// <summary>On a plain resistor ∫V is a multiple of ∫I. This keeps the equations solvable without moving the fit.</summary>
    private const double Ridge = 1e-12;

    public static VoltageTransient? Fit(double[] currentsUa, double[] voltagesV, double currentNoiseUa)
    {
        int count = currentsUa.Length;
        double rmsUa = Math.Sqrt(currentsUa.Sum(i => i * i) / count);
        if (count < 4 * Terms || rmsUa < 8 * currentNoiseUa)
        {
            return null;
        }

        var design = Matrix<double>.Build.DenseOfColumnArrays(
            currentsUa,
            [.. Enumerable.Repeat(1.0, count)],
            RunningSum(currentsUa),
            RunningSum(voltagesV)
        );
        var norms = design.ColumnNorms(2).Map(norm => Math.Max(norm, 1e-30));
        design.MapIndexedInplace((_, column, value) => value / norms[column]);
        var inverse = (design.TransposeThisAndMultiply(design) + Ridge * Matrix<double>.Build.DenseIdentity(Terms)).Inverse();
        var measured = Vector<double>.Build.DenseOfArray(voltagesV);
        var solution = inverse * design.TransposeThisAndMultiply(measured);
        var fitted = design * solution;
        double scatterV = (measured - fitted).L2Norm() / Math.Sqrt(count - Terms);

        double voltsPerUa = solution[0] / norms[0];
        double[] interfaceV = [.. fitted.Select((volts, i) => volts - voltsPerUa * currentsUa[i])];
        double restV = solution[1] / norms[1];
        double swingV = interfaceV.Max(volts => Math.Abs(volts - restV));

        // Noise in the current also wanders into its running sum, and shrinks the fitted resistance by its share of the power.
        double noiseShare = currentNoiseUa / rmsUa;
        double sigmaVoltsPerUa = double.Hypot(
            scatterV * Math.Sqrt(inverse[0, 0]) / norms[0],
            voltsPerUa * noiseShare * noiseShare
        );
        double sigmaV = double.Hypot(scatterV * 4 / Math.Sqrt(count), swingV * noiseShare * 2 / Math.Sqrt(count));
        return new VoltageTransient(
            new Reading(voltsPerUa * 1e6, sigmaVoltsPerUa * 1e6),
            new Reading(swingV, sigmaV, Bias: sigmaV),
            new Reading(interfaceV.Min(), sigmaV),
            new Reading(interfaceV.Max(), sigmaV),
            new Reading(interfaceV[^1], sigmaV)
        );
    }

    /// <summary>The integral up to the middle of each sample, in samples.</summary>
    private static double[] RunningSum(double[] values)
    {
        var sums = new double[values.Length];
        double sum = 0;
        for (int i = 0; i < values.Length; i++)
        {
            sums[i] = sum + values[i] / 2;
            sum += values[i];
        }

        return sums;
    }
}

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

    /// <summary>1/τ, in samples.</summary>
    private const double FastLeak = 0.05;

    public static VoltageTransient? Fit(double[] currentsUa, double[] voltagesV, double currentNoiseUa, Trace voltage)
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
        var measured = Vector<double>.Build.DenseOfArray(voltagesV);
        var (inverse, solution, fitted) = Solve(design, measured);

        // Where the two channels disagree at the edges, ∫V takes that up with a leak that no electrode has: one that grows,
        // or that is fast and explains little. On a resistor it would turn part of I·Ra into polarisation.
        double leak = -solution[3] / norms[3];
        if (leak * count < -1 || leak > FastLeak)
        {
            design.ClearColumn(3);
            var tight = Solve(design, measured);
            if (leak < 0 || (measured - tight.Fitted).L2Norm() < 1.5 * (measured - fitted).L2Norm())
            {
                (inverse, solution, fitted) = tight;
            }
        }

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

        // An ADC that takes points reads voltage and current at different instants, and interpolates between them. That
        // shares noise between neighbours, and leaves a misfit at the edges which does not average out. By Cauchy and
        // Schwarz, a misfit moves a term by at most √n of the standard errors that it would give as noise.
        bool interpolated = voltage.Sampling.SpacingUs > 0;
        double shared = interpolated ? Math.Sqrt(2) : 1;
        double misfitV = interpolated ? Math.Sqrt(Math.Max(0, scatterV * scatterV - voltage.Noise * voltage.Noise)) : 0;
        var access = new Reading(voltsPerUa, shared * sigmaVoltsPerUa, misfitV * Math.Sqrt(count * inverse[0, 0]) / norms[0]);
        double biasV = interpolated ? misfitV + access.Doubt * currentsUa.Max(Math.Abs) : 0;
        Reading Potential(double volts) => new(volts, shared * sigmaV, biasV + voltage.Offset);
        return new VoltageTransient(
            access.Times(1e6),
            new Reading(swingV, shared * sigmaV, sigmaV + biasV),
            Potential(interfaceV.Min()),
            Potential(interfaceV.Max()),
            Potential(interfaceV[^1])
        );
    }

    private static (Matrix<double> Inverse, Vector<double> Solution, Vector<double> Fitted) Solve(
        Matrix<double> design,
        Vector<double> measured
    )
    {
        var inverse = (design.TransposeThisAndMultiply(design) + Ridge * Matrix<double>.Build.DenseIdentity(Terms)).Inverse();
        var solution = inverse * design.TransposeThisAndMultiply(measured);
        return (inverse, solution, design * solution);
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

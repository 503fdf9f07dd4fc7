using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace RetinaHil.Models.Fields;

/// <summary>
/// The potential of a source under layers, as that of copies of it at fixed depths in a uniform medium. A transfer function is
/// expanded in exp(−kd), to about one part in 10⁵, and each such term is 1/√(r² + d²) in space.
/// </summary>
internal sealed class ImageSeries
{
    private static readonly double[] DepthsUm = [0, .. Enumerable.Range(0, 56).Select(i => 0.02 * Math.Pow(1.45, i))];
    private static readonly double[] Waves = [.. Enumerable.Range(0, 300).Select(i => 1e-8 * Math.Pow(1e11, i / 299.0))];

    /// <summary>The rows after the waves keep the weights small, since neighbouring depths are nearly alike.</summary>
    private static readonly QR<double> Expansion = Matrix<double>
        .Build.Dense(Waves.Length + DepthsUm.Length, DepthsUm.Length, ExpansionTerm)
        .QR(QRMethod.Thin);

    private readonly double[] weights;

    /// <param name="transfer">Against k, as <see cref="LayeredTissue.Transfer"/> or any weighted sum of it over heights.</param>
    public ImageSeries(Func<double, double> transfer) =>
        weights = Expansion
            .Solve(Vector<double>.Build.Dense(Waves.Length + DepthsUm.Length, i => i < Waves.Length ? transfer(Waves[i]) : 0))
            .ToArray();

    /// <summary>In mV, for 1 µA spread evenly over a square that lies so many of its sides away.</summary>
    public double OfSquare(int across, int along, double sideUm)
    {
        double sum = 0;
        bool near = Math.Max(across, along) <= 4;
        double squareUm = (across * across + along * along - 1 / 12.0) * sideUm * sideUm;
        for (int i = 0; i < weights.Length; i++)
        {
            double d = DepthsUm[i] / sideUm;
            sum +=
                near && d < 1000
                    ? weights[i]
                        / sideUm
                        * (
                            Corner(across + 0.5, along + 0.5, d)
                            - Corner(across - 0.5, along + 0.5, d)
                            - Corner(across + 0.5, along - 0.5, d)
                            + Corner(across - 0.5, along - 0.5, d)
                        )
                    : weights[i] / Math.Sqrt(squareUm + DepthsUm[i] * DepthsUm[i]);
        }

        return 10 * sum / (2 * Math.PI);
    }

    /// <summary>The integral of 1/√(x² + y² + d²) over the rectangle from the origin to (x, y).</summary>
    private static double Corner(double x, double y, double d) =>
        x * Math.Asinh(y / double.Hypot(x, d))
        + y * Math.Asinh(x / double.Hypot(y, d))
        - d * Math.Atan2(x * y, d * Math.Sqrt(x * x + y * y + d * d));

    private static double ExpansionTerm(int row, int depth)
    {
        if (row < Waves.Length)
        {
            return Math.Exp(-Waves[row] * DepthsUm[depth]);
        }

        return row - Waves.Length == depth ? 1e-8 : 0;
    }
}

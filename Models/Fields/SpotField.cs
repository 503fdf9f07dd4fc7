using MathNet.Numerics.Integration;
using MathNet.Numerics.LinearAlgebra;

namespace RetinaHil.Models.Fields;

/// <summary>
/// A disk held at one potential, in an insulating plane under layered tissue. Galerkin's method on the current density, in the
/// functions P2n(s)/s with s = √(1 − r²/a²). They have the edge's singularity built in, their Hankel transforms are the spherical
/// Bessel functions j2n(ka), and under a uniform medium the first alone is exact. There is no mesh and no outer wall.
/// </summary>
internal sealed class SpotField
{
    /// <summary>In ka. Beyond this the integrands have settled into their asymptotic waves.</summary>
    private const double Farthest = 12_000;

    private static readonly GaussLegendreRule Rule = new(0, 1, 8);

    private readonly LayeredTissue tissue;
    private readonly double radiusUm;
    private readonly double[] weights;

    public SpotField(LayeredTissue tissue, double diameterUm)
    {
        (this.tissue, radiusUm) = (tissue, diameterUm / 2);
        var (firstUm, firstOhmCm) = tissue.Layers[0];
        int count = (int)Math.Clamp(4 + 1.5 * Math.Sqrt(radiusUm / firstUm), 4, 32);
        var matrix = new double[count, count];
        Span<double> j = stackalloc double[count];
        double end = Math.Min(Farthest, 10 * radiusUm / firstUm),
            tail = 0;
        foreach (var (x, width) in Nodes(end, Math.PI))
        {
            double excess = width * (tissue.Transfer(x / radiusUm, 0) - firstOhmCm);
            Bessel.EvenSpherical(x, j);
            for (int m = 0; m < count; m++)
            {
                for (int n = 0; n <= m; n++)
                {
                    matrix[m, n] += excess * j[m] * j[n];
                }
            }
        }

        // Far out, the product of two of the functions averages to ±1/(2x²).
        for (int i = 0; i < Rule.Order && end == Farthest; i++)
        {
            tail += Rule.GetWeight(i) * (tissue.Transfer(end / Rule.GetAbscissa(i) / radiusUm, 0) - firstOhmCm) / (2 * end);
        }

        double Entry(int m, int n) =>
            matrix[Math.Max(m, n), Math.Min(m, n)]
            + ((m + n) % 2 == 0 ? tail : -tail)
            + (m == n ? firstOhmCm * Math.PI / (8 * n + 2) : 0);
        weights = Matrix<double>
            .Build.Dense(count, count, Entry)
            .Solve(Vector<double>.Build.Dense(count, n => n == 0 ? 1 : 0))
            .AsArray();
    }

    /// <summary>The current that the disk gives for each mV.</summary>
    public double MicroampsPerMv => 0.2 * Math.PI * radiusUm * weights[0];

    /// <summary>The potential at some heights, as a share of the disk's.</summary>
    public double[] At(double offAxisUm, IReadOnlyList<double> heightsUm)
    {
        // Far off the axis the waves are short, and as many of them reach less far.
        double shorter = 1 + offAxisUm / radiusUm,
            farthest = Farthest * Math.Min(1, 4 / shorter);
        double end = Math.Min(farthest, 18 * radiusUm / heightsUm.Min());
        var shares = new double[heightsUm.Count];
        Span<double> j = stackalloc double[weights.Length];
        foreach (var (x, width) in Nodes(end, 2 * Math.PI / shorter))
        {
            Bessel.EvenSpherical(x, j);
            double k = x / radiusUm,
                source = 0;
            for (int n = 0; n < j.Length; n++)
            {
                source += weights[n] * j[n];
            }

            // Close to the plane the waves never die down, so they are faded out.
            source *= width * (offAxisUm > 0 ? Bessel.J0(k * offAxisUm) : 1) * Math.Exp(-16 * Math.Pow(x / farthest, 4));
            for (int i = 0; i < shares.Length; i++)
            {
                shares[i] += k * heightsUm[i] < 18 ? source * tissue.Transfer(k, heightsUm[i]) : 0;
            }
        }

        return shares;
    }

    /// <summary>
    /// Gauss panels that double from almost nothing, for the layers' long reach, until they are as wide as a wave.
    /// </summary>
    private static IEnumerable<(double X, double Width)> Nodes(double end, double widest)
    {
        for (double from = 0, width = 1e-8; from < end; from += width, width = Math.Min(Math.Min(from, widest), end - from))
        {
            for (int i = 0; i < Rule.Order; i++)
            {
                yield return (from + width * Rule.GetAbscissa(i), width * Rule.GetWeight(i));
            }
        }
    }
}

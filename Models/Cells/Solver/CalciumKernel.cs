using System.Numerics;
using System.Runtime.CompilerServices;
using RetinaHil.Models.Cells.Membranes;
using RetinaHil.Models.Cells.Morphologies;

namespace RetinaHil.Models.Cells.Solver;

/// <summary>
/// Steps the calcium of the compartments that have a calcium channel. Elsewhere it stays at its residual level.
/// </summary>
internal sealed class CalciumKernel(CalciumPool pool, Morphology shape, int[] compartments, double stepMs)
{
    /// <summary>1 pA on 1 µm² is 100 µA/cm².</summary>
    private readonly (int Compartment, float SteadyUmPerPa)[] sites =
    [
        .. compartments.Select(i => (i, (float)(pool.TauMs * pool.Influx(shape[i].RadiusUm) * 100 / shape[i].AreaUm2))),
    ];

    private readonly float share = (float)(1 - Math.Exp(-stepMs / pool.TauMs));

    public void Start(Span<CalciumNode> calcium) =>
        calcium.Fill(
            new CalciumNode
            {
                Micromolar = new((float)CalciumPool.ResidualMicromolar),
                NernstMv = new((float)(pool.NernstMv * Math.Log(CalciumPool.OutsideMicromolar / CalciumPool.ResidualMicromolar))),
            }
        );

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public void Step(Span<CalciumNode> calcium)
    {
        Vector<float> leastCurrent = new(pool.OutwardEmpties ? float.MinValue : 0),
            residual = new((float)CalciumPool.ResidualMicromolar),
            floor = new((float)pool.FloorMicromolar);
        float slopeMv = (float)-pool.NernstMv;
        foreach (var (compartment, steadyUmPerPa) in sites)
        {
            ref var node = ref calcium[compartment];
            var steady = residual + Vector.MaxNative(node.Current, leastCurrent) * steadyUmPerPa;
            node.Micromolar = Vector.MaxNative(node.Micromolar + (steady - node.Micromolar) * share, floor);
            node.NernstMv = Log(node.Micromolar * (float)(1 / CalciumPool.OutsideMicromolar)) * slopeMv;
            node.Current = Vector<float>.Zero;
        }
    }

    /// <summary>
    /// For positive normal floats only, which spares the special cases of <c>Vector.Log</c>. With x = 2^e·m and
    /// s = (m − 1)/(m + 1), ln m = 2(s + s³/3 + s⁵/5 + s⁷/7 + …), and the rest is under 3e-8 for m from √½ to √2.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Log(Vector<float> x)
    {
        const int RootHalfBits = 0x3F3504F3,
            MantissaBits = 23;
        var exponent = (x.As<float, int>() - new Vector<int>(RootHalfBits)) >> MantissaBits;
        var m = (x.As<float, int>() - (exponent << MantissaBits)).As<int, float>();
        var s = (m - Vector<float>.One) / (m + Vector<float>.One);
        var square = s * s;
        var series = Vector.MultiplyAddEstimate(square, new Vector<float>(2f / 7), new Vector<float>(2f / 5));
        series = Vector.MultiplyAddEstimate(square, series, new Vector<float>(2f / 3));
        series = Vector.MultiplyAddEstimate(square, series, new Vector<float>(2));
        return Vector.MultiplyAddEstimate(s, series, Vector.ConvertToSingle(exponent) * 0.69314718f);
    }
}

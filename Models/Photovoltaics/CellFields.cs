using System.Numerics;
using System.Runtime.CompilerServices;
using RetinaHil.Models.Cells;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// From the pixels' currents to the potential outside each compartment of the bipolar cell over each pixel. The cells come in
/// batches, one in each lane of a vector, as the cable solver takes them.
/// </summary>
internal sealed class CellFields
{
    /// <summary>The field is worked out at these heights on each cell's axis, and interpolated to its compartments.</summary>
    private static readonly double[] HeightsUm = [2, 5, 9, 15, 22, 30, 40, 52, 64, 76];

    /// <summary>The mV for each µA, by batch, then height, then the pixel that gives the current.</summary>
    private readonly Vector<float>[][][] transfer;
    private readonly (int Below, float Share)[] places;

    public CellFields(ArrayField field)
    {
        Cells = field.Array.Count;
        Vector<float> Transfer(int[] batch, double heightUm, int pixel)
        {
            Span<float> lanes = stackalloc float[Vector<float>.Count];
            for (int lane = 0; lane < batch.Length; lane++)
            {
                lanes[lane] = (float)field.AtCell(pixel, batch[lane], heightUm);
            }

            return new(lanes);
        }

        var all = Enumerable.Range(0, Cells);
        transfer =
        [
            .. all.Chunk(Vector<float>.Count)
                .Select(batch => Array.ConvertAll(HeightsUm, um => all.Select(pixel => Transfer(batch, um, pixel)).ToArray())),
        ];
        places =
        [
            .. from compartment in Cell.Shape.Compartments
            let z = compartment.Centre.ZUm + Chip.SomaUm
            let below = Math.Clamp(HeightsUm.Count(height => height <= z) - 1, 0, HeightsUm.Length - 2)
            select (below, (float)((z - HeightsUm[below]) / (HeightsUm[below + 1] - HeightsUm[below]))),
        ];
    }

    public static Cell Cell => CellType.Bipolar.Reference;

    public int Cells { get; }

    public int Batches => transfer.Length;

    /// <param name="millivolts">Gets each compartment's potential.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Fill(int batch, float[] currentsUa, Span<Vector<float>> millivolts)
    {
        Span<Vector<float>> onAxis = stackalloc Vector<float>[HeightsUm.Length];
        for (int height = 0; height < onAxis.Length; height++)
        {
            onAxis[height] = Sum(transfer[batch][height], currentsUa);
        }

        for (int i = 0; i < places.Length; i++)
        {
            var (below, share) = places[i];
            millivolts[i] = onAxis[below] + (onAxis[below + 1] - onAxis[below]) * share;
        }
    }

    /// <summary>In three parts, so that one addition need not wait for the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector<float> Sum(Vector<float>[] perUa, float[] currentsUa)
    {
        var (first, second, third) = (Vector<float>.Zero, Vector<float>.Zero, Vector<float>.Zero);
        int i = 0;
        for (; i < perUa.Length - 2; i += 3)
        {
            first += perUa[i] * currentsUa[i];
            second += perUa[i + 1] * currentsUa[i + 1];
            third += perUa[i + 2] * currentsUa[i + 2];
        }

        for (; i < perUa.Length; i++)
        {
            first += perUa[i] * currentsUa[i];
        }

        return first + second + third;
    }
}

using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>A linear map from pixel currents to potentials, worked out once.</summary>
internal sealed class TransferMatrix
{
    private readonly (int First, float[] Values)[] columns;
    private readonly int places;

    /// <param name="negligible">
    /// The first and last places are left out of a pixel's reach while under this share of its peak.
    /// </param>
    public TransferMatrix(int pixels, int places, Func<int, int, double> millivoltsPerUa, double negligible = 0)
    {
        (int, float[]) Column(int pixel)
        {
            float[] all = [.. Enumerable.Range(0, places).Select(place => (float)millivoltsPerUa(pixel, place))];
            double least = negligible * all.Max(Math.Abs);
            int first = Array.FindIndex(all, mv => Math.Abs(mv) >= least);
            return (first, all[first..(Array.FindLastIndex(all, mv => Math.Abs(mv) >= least) + 1)]);
        }

        (this.places, columns) = (places, [.. Enumerable.Range(0, pixels).Select(Column)]);
    }

    public float[] Of(ReadOnlySpan<float> currentsUa)
    {
        var sums = new float[places];
        for (int pixel = 0; pixel < columns.Length; pixel++)
        {
            // Smaller currents add nothing, and subnormal products are slow.
            if (Math.Abs(currentsUa[pixel]) > 1e-9f)
            {
                Floats.AddScaled(columns[pixel].Values, currentsUa[pixel], sums.AsSpan(columns[pixel].First));
            }
        }

        return sums;
    }
}

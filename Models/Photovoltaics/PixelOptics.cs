using System.Buffers;
using System.Numerics;
using RetinaHil.Models.Light;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// The share of each pixel's photodiodes that a plane of mirrors lights, through the blur. Each mirror's weight is kept as
/// five bit masks, so that a pixel costs a few hundred bit counts.
/// </summary>
internal sealed class PixelOptics
{
    private const int Bits = 5;

    private readonly (Tap[] Taps, float Whole)[] pixels;

    public PixelOptics(PixelArray array, LightDevice device)
    {
        // A mirror's own width blurs too.
        double sigmaUm = double.Hypot(device.BlurUm, 0.3 * device.Grid.PitchUm);
        double spacing = Math.Clamp(sigmaUm, array.PitchUm / 100, array.PitchUm / 24);
        int reach = (int)(0.6 * array.PitchUm / spacing);
        var steps = Enumerable.Range(-reach, 2 * reach + 1).Select(i => i * spacing).ToArray();
        bool[][] sensitive =
        [
            .. steps.Select(y =>
                steps
                    .Select(x =>
                        HexLattice.Holds(array.SensitiveUm, x, y) && 2 * double.Hypot(x, y) > array.Circuit.ElectrodeDiameterUm
                    )
                    .ToArray()
            ),
        ];
        double sigma = Math.Max(sigmaUm, 0.6 * spacing) / device.Grid.PitchUm;
        pixels = [.. array.Centres().Select(centre => Weigh(device.Grid, centre, steps, sensitive, sigma))];
    }

    /// <param name="around">The shares of a plane that holds all of this one, if known. What is dark there is dark here.</param>
    public float[] Shares(MirrorPlane plane, float[]? around = null)
    {
        ulong[] words = ArrayPool<ulong>.Shared.Rent(plane.Rows * MirrorPlane.WordsPerRow(plane.Columns));
        plane.CopyTo(words);
        var shares = new float[pixels.Length];
        for (int i = 0; i < shares.Length; i++)
        {
            int sum = 0;
            foreach (ref readonly var tap in around?[i] == 0 ? [] : pixels[i].Taps.AsSpan())
            {
                ulong word = words[tap.Word];
                sum +=
                    BitOperations.PopCount(word & tap.Ones)
                    + 2 * BitOperations.PopCount(word & tap.Twos)
                    + 4 * BitOperations.PopCount(word & tap.Fours)
                    + 8 * BitOperations.PopCount(word & tap.Eights)
                    + 16 * BitOperations.PopCount(word & tap.Sixteens);
            }

            shares[i] = sum / pixels[i].Whole;
        }

        ArrayPool<ulong>.Shared.Return(words);
        return shares;
    }

    private static (Tap[], float) Weigh(
        MirrorGrid grid,
        (double XUm, double YUm) centre,
        double[] steps,
        bool[][] sensitive,
        double sigma
    )
    {
        (int First, float[][] Spread) Along(Func<double, double> mirrorAt)
        {
            double[] places = [.. steps.Select(mirrorAt)];
            int first = (int)Math.Floor(places.Min() - 3 * sigma),
                count = (int)Math.Ceiling(places.Max() + 3 * sigma) - first + 1;
            float[] From(double place)
            {
                double[] bell = [.. Enumerable.Range(first, count).Select(m => Math.Exp(-Math.Pow((m - place) / sigma, 2) / 2))];
                double whole = bell.Sum();
                return [.. bell.Select(value => value > 1e-9 ? (float)(value / whole) : 0)];
            }

            return (first, [.. places.Select(From)]);
        }

        var ((left, across), (top, down)) = (Along(x => grid.Column(centre.XUm + x)), Along(y => grid.Row(centre.YUm + y)));
        float[][] weights = [.. down[0].Select(_ => new float[across[0].Length])];
        for (int y = 0; y < steps.Length; y++)
        {
            var line = new float[across[0].Length];
            for (int x = 0; x < steps.Length; x++)
            {
                Fields.Floats.AddScaled(across[x], sensitive[y][x] ? 1 : 0, line);
            }

            for (int row = 0; row < weights.Length; row++)
            {
                Fields.Floats.AddScaled(line, down[y][row], weights[row]);
            }
        }

        return Pack(grid, left, top, weights);
    }

    private static (Tap[], float) Pack(MirrorGrid grid, int left, int top, float[][] weights)
    {
        float scale = ((1 << Bits) - 1) / weights.Max(row => row.Max()),
            whole = 0;
        var masks = new SortedDictionary<int, ulong[]>();
        for (int row = top; row < top + weights.Length; row++)
        {
            for (int column = left; column < left + weights[0].Length; column++)
            {
                int weight = (int)MathF.Round(weights[row - top][column - left] * scale);
                whole += weight;
                if (weight > 0 && (uint)row < grid.Rows && (uint)column < grid.Columns)
                {
                    int word = row * MirrorPlane.WordsPerRow(grid.Columns) + column / 64;
                    var mask = masks.GetValueOrDefault(word) ?? (masks[word] = new ulong[Bits]);
                    for (int bit = 0; bit < Bits; bit++)
                    {
                        mask[bit] |= (ulong)(weight >> bit & 1) << column;
                    }
                }
            }
        }

        return ([.. masks.Select(m => new Tap(m.Key, m.Value[0], m.Value[1], m.Value[2], m.Value[3], m.Value[4]))], whole);
    }

    private readonly record struct Tap(int Word, ulong Ones, ulong Twos, ulong Fours, ulong Eights, ulong Sixteens);
}

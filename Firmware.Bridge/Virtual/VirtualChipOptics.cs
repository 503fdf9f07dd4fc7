using RetinaHil.Models.Light;

namespace RetinaHil.Firmware.Bridge.Virtual;

/// <summary>
/// How much of each pixel of a simulated chip is lit: the sum, over the mirrors that are on, of its blurred outline.
/// </summary>
internal sealed class VirtualChipOptics(VirtualChip chip)
{
    private const int CellsPerWidth = 64;

    private readonly double cellUm = chip.WidthUm / CellsPerWidth;
    private readonly (double Sin, double Cos) turn = double.SinCosPi(chip.Place.AngleDeg / 180);

    /// <summary>The share of a pixel's light that comes from each µm² around it. The pixel is in the middle cell.</summary>
    private double[,] Weights => field ??= Blurred();

    /// <param name="plane">Null for an LED's whole beam.</param>
    public double[] Shares(MirrorPlane? plane) =>
        [
            .. from pixel in chip.Pixels
            let x = chip.Place.XUm + pixel.XUm * turn.Cos - pixel.YUm * turn.Sin
            let y = chip.Place.YUm + pixel.XUm * turn.Sin + pixel.YUm * turn.Cos
            select plane is null ? InBeam(x, y) : Under(plane, x, y),
        ];

    private double InBeam(double xUm, double yUm) => 2 * double.Hypot(xUm, yUm) <= chip.Source.BeamDiameterUm ? 1 : 0;

    private double Under(MirrorPlane plane, double xUm, double yUm)
    {
        var (grid, box) = (chip.Source.Grid, plane.Box);
        if (plane.Lit == (long)grid.Columns * grid.Rows)
        {
            return 2 * Math.Abs(xUm) < grid.Columns * grid.PitchUm && 2 * Math.Abs(yUm) < grid.Rows * grid.PitchUm ? 1 : 0;
        }

        var weights = Weights;
        int middle = weights.GetLength(0) / 2;
        double reachUm = middle * cellUm,
            sum = 0;
        int left = Math.Max(box.Left, (int)grid.Column(xUm - reachUm)),
            right = Math.Min(box.Right, (int)grid.Column(xUm + reachUm));
        for (
            int row = Math.Max(box.Top, (int)grid.Row(yUm + reachUm));
            row <= Math.Min(box.Bottom, grid.Row(yUm - reachUm));
            row++
        )
        {
            for (int column = left; column <= right; column++)
            {
                if (plane[column, row])
                {
                    var (dx, dy) = (grid.XUm(column) - xUm, grid.YUm(row) - yUm);
                    int u = (int)Math.Round((dx * turn.Cos + dy * turn.Sin) / cellUm),
                        v = (int)Math.Round((dy * turn.Cos - dx * turn.Sin) / cellUm);
                    sum += Math.Max(Math.Abs(u), Math.Abs(v)) <= middle ? weights[middle + u, middle + v] : 0;
                }
            }
        }

        return sum * grid.PitchUm * grid.PitchUm;
    }

    private double[,] Blurred()
    {
        // A mirror's square has the variance of a twelfth of its area.
        double sigma = Math.Max(
            0.5,
            Math.Sqrt(Math.Pow(chip.Source.BlurUm, 2) + Math.Pow(chip.Source.Grid.PitchUm, 2) / 12) / cellUm
        );
        int spread = (int)(3.5 * sigma),
            middle = (int)(0.6 * CellsPerWidth) + spread,
            side = 2 * middle + 1;
        double[] bell = [.. Enumerable.Range(-spread, 2 * spread + 1).Select(i => Math.Exp(-i * i / (2 * sigma * sigma)))];
        double[,] BlurAndTranspose(Func<int, int, double> at)
        {
            var blurred = new double[side, side];
            for (int i = 0; i < side * side; i++)
            {
                for (int k = Math.Max(-spread, -(i % side)); k <= Math.Min(spread, side - 1 - i % side); k++)
                {
                    blurred[i % side, i / side] += bell[spread + k] * at(i / side, i % side + k);
                }
            }

            return blurred;
        }

        double electrodeUm = chip.Pixels[0].Circuit.ElectrodeDiameterUm;
        double Sensitive(int u, int v)
        {
            var (x, y) = (Math.Abs(u - middle) * cellUm, Math.Abs(v - middle) * cellUm);
            return 2 * x < chip.WidthUm && x + Math.Sqrt(3) * y < chip.WidthUm && 4 * (x * x + y * y) > electrodeUm * electrodeUm
                ? 1
                : 0;
        }

        var once = BlurAndTranspose(Sensitive);
        var weights = BlurAndTranspose((i, k) => once[i, k]);
        double whole = weights.Cast<double>().Sum() * cellUm * cellUm;
        for (int i = 0; i < side * side; i++)
        {
            weights[i / side, i % side] /= whole;
        }

        return weights;
    }
}

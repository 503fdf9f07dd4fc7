using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Light;

/// <summary>One frame of a program as it falls on the sample, through the blur.</summary>
internal static class LightImage
{
    /// <summary>The first of those shown that give the most light.</summary>
    public static int BrightestFrame(LightProgram program) =>
        program.ShownFrames.MaxBy(frame =>
            program.Frames[frame].Sum(flash => flash.Slices.Sum(s => (double)s.Plane.Lit * s.OnUs))
        );

    public static MirrorBox BoxOf(LightProgram program, int frame) =>
        program
            .Frames[frame]
            .SelectMany(flash => flash.Slices)
            .Aggregate(MirrorBox.None, (box, slice) => box.With(slice.Plane.Box));

    /// <summary>
    /// For each cell of a map: the share of it that is lit at all, and its mean share of white's exposure.
    /// </summary>
    public static (Map Lit, Map Grey) Of(LightProgram program, int frame, Map square)
    {
        var grid = program.Device.Grid;
        var onUs = new int[grid.Columns * grid.Rows];
        foreach (var (plane, us, _) in program.Frames[frame].SelectMany(flash => flash.Slices))
        {
            for (int row = plane.Box.Top; row <= plane.Box.Bottom; row++)
            {
                for (int column = plane.Box.Left; column <= plane.Box.Right; column++)
                {
                    onUs[row * grid.Columns + column] += plane[column, row] ? us : 0;
                }
            }
        }

        int points = 3 * (int)Math.Ceiling(square.CellUm / grid.PitchUm / 1.5);
        Map Sample(Func<int, double> value) =>
            Blur(
                square.Fill(cell =>
                {
                    var ((x, y), sum) = (square.Place(cell), 0.0);
                    for (int i = 0; i < points * points; i++)
                    {
                        int column = (int)Math.Floor(grid.Column(x + ((i % points + 0.5) / points - 0.5) * square.CellUm) + 0.5);
                        int row = (int)Math.Floor(grid.Row(y + ((i / points + 0.5) / points - 0.5) * square.CellUm) + 0.5);
                        sum +=
                            (uint)column < grid.Columns && (uint)row < grid.Rows ? value(onUs[row * grid.Columns + column]) : 0;
                    }

                    return sum / (points * points);
                }),
                program.Device.BlurUm / square.CellUm
            );
        return (Sample(us => us > 0 ? 1 : 0), Sample(us => (double)us / Math.Max(1, program.WhiteUs)));
    }

    private static Map Blur(Map map, double sigmaCells)
    {
        int reach = (int)Math.Min(map.Cells, Math.Round(3 * sigmaCells)),
            n = map.Cells;
        double[] bell =
        [
            .. Enumerable.Range(-reach, 2 * reach + 1).Select(i => i == 0 ? 1 : Math.Exp(-i * i / (2 * sigmaCells * sigmaCells))),
        ];
        double whole = bell.Sum();

        // Works along the rows and transposes, so that two calls cover both axes.
        Map Pass(Map from) =>
            from.Fill(cell =>
            {
                double sum = 0;
                for (int i = Math.Max(0, cell / n - reach); i <= Math.Min(n - 1, cell / n + reach); i++)
                {
                    sum += bell[i - cell / n + reach] * from.Values[cell % n * n + i];
                }

                return sum / whole;
            });
        return Pass(Pass(map));
    }
}

namespace RetinaHil.Models.Fields;

/// <summary>Values on a square of square cells, row by row from the top.</summary>
/// <param name="XUm">Of the centre.</param>
internal sealed record Map(double XUm, double YUm, double SideUm, int Cells, float[] Values)
{
    public double CellUm => SideUm / Cells;

    public (double XUm, double YUm) Place(int index) =>
        (XUm + (index % Cells + 0.5) * CellUm - SideUm / 2, YUm + SideUm / 2 - (index / Cells + 0.5) * CellUm);

    public static Map Blank(double xUm, double yUm, double sideUm, int cells) =>
        new(xUm, yUm, sideUm, cells, new float[cells * cells]);

    public Map Fill(Func<int, double> value) => this with { Values = [.. Values.Select((_, i) => (float)value(i))] };

    /// <summary>The means of blocks of cells, for a map whose cells are a multiple of <paramref name="most"/>.</summary>
    public Map Shrink(int most)
    {
        int block = Math.Max(1, Cells / most);
        var small = Blank(XUm, YUm, SideUm, Cells / block);
        for (int i = 0; i < Values.Length; i++)
        {
            small.Values[i / Cells / block * small.Cells + i % Cells / block] += Values[i] / (block * block);
        }

        return small;
    }
}

namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// How well an array keeps its pixels apart, by the voltage across a bipolar cell, which Werginz 2020 finds to set its
/// polarisation. Every lit pixel gives 1 µA.
/// </summary>
/// <param name="OneLitMv">Across the cell on the central pixel, with that pixel alone lit.</param>
/// <param name="NeighboursMv">Across the same cell, with every pixel but its own lit.</param>
/// <param name="Contrast">
/// Bright less dark, over bright, under a grating of single rows. Above 1 the dark cell is polarised the other way.
/// </param>
internal sealed record Crosstalk(double OneLitMv, double NeighboursMv, double Contrast)
{
    /// <summary>From the middle of the soma to the terminals of the reference cell.</summary>
    public const double TopUm = Chip.SomaUm + 60;

    public static Crosstalk Of(ArrayField field)
    {
        var sites = field.Array.Sites();
        double Across(Func<int, bool> isLit) =>
            Enumerable
                .Range(0, sites.Length)
                .Where(isLit)
                .Sum(pixel => field.AtCell(pixel, 0, Chip.SomaUm) - field.AtCell(pixel, 0, TopUm));
        double bright = Across(pixel => sites[pixel].R % 2 == 0),
            dark = Across(pixel => sites[pixel].R % 2 != 0);
        return new(Across(pixel => pixel == 0), Across(pixel => pixel != 0), (bright - dark) / bright);
    }
}

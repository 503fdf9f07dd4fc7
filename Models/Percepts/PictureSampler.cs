using RetinaHil.Models.Light;

namespace RetinaHil.Models.Percepts;

/// <summary>
/// Reads a pattern at an array's electrodes. The pattern is centred on the array and upright in the visual field, whichever
/// way the array is turned. Its lengths are on the retina.
/// </summary>
internal sealed class PictureSampler
{
    /// <summary>
    /// An electrode takes the mean of a square of this many points a side, which is half the electrodes' spacing.
    /// </summary>
    private const int Points = 6;

    private const int White = byte.MaxValue;

    private readonly (double XUm, double YUm)[] places;

    /// <param name="loneUm">The spacing to take if there is only one site.</param>
    public PictureSampler(ImmutableArray<Site> sites, double loneUm)
    {
        var (left, right) = (sites.Min(site => site.XUm), sites.Max(site => site.XUm));
        var (low, high) = (sites.Min(site => site.YUm), sites.Max(site => site.YUm));
        places = [.. sites.Select(site => (site.XUm - (left + right) / 2, (low + high) / 2 - site.YUm))];
        SpacingUm = sites.SelectMany(one => sites.Select(one.DistanceUm)).Where(um => um > 0).DefaultIfEmpty(loneUm).Min();
        (WidthUm, HeightUm) = (right - left + SpacingUm, high - low + SpacingUm);
    }

    /// <summary>Between the two nearest electrodes.</summary>
    public double SpacingUm { get; }

    /// <summary>Of the array, with half a spacing on each side.</summary>
    public double WidthUm { get; }

    public double HeightUm { get; }

    /// <summary>Each electrode's grey, from 0 to 1.</summary>
    public double[] Greys(Pattern pattern, int frame) =>
        [
            .. places.Select(place =>
                Draw(pattern with { XUm = pattern.XUm - place.XUm, YUm = pattern.YUm - place.YUm }, frame, Points, SpacingUm / 2)
                    .Average(level => (double)level / White)
            ),
        ];

    /// <summary>The pattern over a square about the array's centre, row by row from the top, with 255 for white.</summary>
    public static byte[] Draw(Pattern pattern, int frame, int points, double sideUm)
    {
        var levels = new byte[points * points];
        pattern.Draw(new MirrorGrid(points, points, sideUm / points), frame, White, levels, points);
        return levels;
    }
}

using MathNet.Numerics.Statistics;
using RetinaHil.Models.Light;
using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Photovoltaics;

/// <summary>
/// Each pixel's response, from the chip's current under a spot on it. Spots on empty sites around the chip measure the stray
/// light and the spill onto neighbours, and both are taken off.
/// </summary>
internal sealed class PixelMap
{
    /// <summary>With more spill onto each neighbour, a pixel cannot be told from the six of them.</summary>
    public const double MostSpill = 0.1;

    private const int RimSpots = 36,
        FarSpots = 12,
        Rounds = 20;

    private static readonly (int Q, int R)[] Neighbours = [(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)];

    private readonly (int Q, int R)[] pixels;
    private readonly ((int Q, int R) Site, Spot Spot, double Share)[] shown;

    public PixelMap(PixelArray array, ScanSpot spot, ChipPlace place)
    {
        var lattice = new HexLattice(array.PitchUm);
        pixels = array.Sites();
        (int, int)[] rim = [.. pixels.SelectMany(Around).Except(pixels)],
            far = [.. rim.SelectMany(Around).Except(rim).Except(pixels)];
        shown =
        [
            .. from site in pixels.Concat(Some(rim, RimSpots)).Concat(Some(far, FarSpots))
            let centre = lattice.Centre(site)
            let lit = spot.At(place.InField(centre))
            where lit is not null
            let onChip = place.OnChip(lit)
            select (site, lit, spot.Share(onChip.XUm - centre.XUm, onChip.YUm - centre.YUm) / spot.Share(0, 0)),
        ];
    }

    public IEnumerable<Spot> Spots => shown.Select(one => one.Spot);

    public static int MostSpots(PixelArray array) => array.Count + RimSpots + FarSpots;

    /// <summary>Midway between the electrode and the border, so that a small error in its place changes nothing.</summary>
    public static double SpotUm(PixelArray array) => (array.Circuit.ElectrodeDiameterUm + array.SensitiveUm) / 2;

    /// <summary>Null if too few empty sites were read, or no pixel stands out from the noise.</summary>
    /// <param name="currents">For each of <see cref="Spots"/>, or null where it was not read.</param>
    public Result? Solve(IEnumerable<Reading?> currents)
    {
        var read = shown
            .Zip(currents)
            .Where(one => one.Second is not null)
            .ToDictionary(one => one.First.Site, one => (Ua: one.Second!.Value, one.First.Share));
        (int, int)[] onChip = [.. pixels.Where(read.ContainsKey)],
            empty = [.. read.Keys.Except(pixels)];
        if (empty.Length < FarSpots / 2 || onChip.Length == 0)
        {
            return null;
        }

        var own = onChip.ToDictionary(site => site, site => read[site].Ua.Value);
        double Beside((int, int) site) => Around(site).Sum(own.GetValueOrDefault);
        double[] emptyUa = [.. empty.Select(site => read[site].Ua.Value)],
            besideUa = [];
        double strayUa = 0,
            spill = 0;
        for (int round = 0; round < Rounds; round++)
        {
            besideUa = [.. empty.Select(Beside)];
            spill =
                besideUa.Variance() > 0 ? Math.Clamp(besideUa.Covariance(emptyUa) / besideUa.Variance(), 0, 1.5 * MostSpill) : 0;
            strayUa = emptyUa.Mean() - spill * besideUa.Mean();
            own = onChip.ToDictionary(
                site => site,
                site => (read[site].Ua.Value - strayUa - spill * Beside(site)) / read[site].Share
            );
        }

        // Dead pixels do not count towards the typical one.
        double leastLiveUa = own.Values.Quantile(0.95) / 4,
            typicalUa = own.Values.Where(ua => ua > leastLiveUa).Median();
        double scatterUa = emptyUa.Zip(besideUa, (ua, beside) => ua - spill * beside).StandardDeviation();
        Reading Percent((int, int) site)
        {
            double leverage = (1 + Math.Pow(Beside(site) - besideUa.Mean(), 2) / (besideUa.Variance() + 1e-30)) / empty.Length;
            double sigma = double.Hypot(read[site].Ua.Sigma, scatterUa * Math.Sqrt(leverage));
            return new Reading(own[site], sigma, Math.Abs(own[site] * (read[site].Share - 1)) / 2).Times(100 / typicalUa);
        }

        return typicalUa > read[onChip[0]].Ua.Doubt
            ? new([.. pixels.Select(site => read.ContainsKey(site) ? Percent(site) : (Reading?)null)], typicalUa, strayUa, spill)
            : null;
    }

    private static IEnumerable<(int Q, int R)> Around((int Q, int R) site) =>
        Neighbours.Select(to => (site.Q + to.Q, site.R + to.R));

    private static IEnumerable<(int Q, int R)> Some((int Q, int R)[] sites, int count) =>
        Enumerable.Range(0, count).Select(i => sites[i * sites.Length / count]).Distinct();

    /// <param name="Percents">Of the typical pixel, in the order of the array's sites. Null for one that was not read.</param>
    /// <param name="Spill">The share of its own response that each neighbour adds.</param>
    internal sealed record Result(ImmutableArray<Reading?> Percents, double TypicalUa, double StrayUa, double Spill);
}

using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Programs;

namespace RetinaHil.Models.Percepts;

/// <summary>Shares an array's electrodes among groups that fire in turn, and that the device can drive.</summary>
/// <param name="spacingUm">Between the two nearest electrodes.</param>
internal sealed class Raster(ElectrodeArray array, StimulatorCapabilities device, IReadOnlySet<string> dead, double spacingUm)
{
    /// <summary>As in the checkerboard of Kasowski et al. 2025.</summary>
    private const int Usual = 5;

    private readonly ImmutableArray<Site> sites = Site.Of(array, new());

    public int LeastGroups =>
        Math.Max(
            (Live.Count() - 1) / device.MaxSimultaneous + 1,
            Live.CountBy(SourceOf).Select(source => source.Value).DefaultIfEmpty(1).Max()
        );

    private IEnumerable<int> Live => Enumerable.Range(0, sites.Length).Where(channel => !dead.Contains(sites[channel].Name));

    /// <param name="fitting">How many pulses fit in a period, one after another.</param>
    public int UsualGroups(int fitting) => device.SharedTiming ? 1 : Math.Max(LeastGroups, Math.Min(fitting, Usual));

    /// <summary>The group of each electrode, from 0, in the order of firing.</summary>
    /// <param name="groups">No fewer than <see cref="LeastGroups"/>.</param>
    public int[] Assign(int groups)
    {
        int[] chosen = Checkerboard(groups);
        if (Live.GroupBy(channel => chosen[channel]).All(FireTogether))
        {
            return chosen;
        }

        // Dealt out in turn, the channels of one source fall in different groups, and no group is larger than it must be.
        chosen = new int[sites.Length];
        foreach (var (turn, channel) in Live.OrderBy(SourceOf).Index())
        {
            chosen[channel] = turn % groups;
        }

        return chosen;
    }

    private int SourceOf(int channel) => channel % (device.Sources ?? int.MaxValue);

    private bool FireTogether(IEnumerable<int> channels) =>
        channels.Count() <= device.MaxSimultaneous && channels.CountBy(SourceOf).All(source => source.Value == 1);

    /// <summary>
    /// An electrode's column plus a multiple of its row, modulo the groups. The multiple is the one that shares the electrodes
    /// out most evenly, and then keeps those of a group farthest apart.
    /// </summary>
    private int[] Checkerboard(int groups)
    {
        var (left, low) = (sites.Min(site => site.XUm), sites.Min(site => site.YUm));
        long Spacings(double um) => (long)Math.Round(um / spacingUm);
        int[] With(int multiple) =>
            [.. sites.Select(site => (int)((Spacings(site.XUm - left) + multiple * Spacings(site.YUm - low)) % groups))];
        double NearestUm(int[] chosen) =>
            sites
                .SelectMany((one, i) => sites.Take(i).Where((_, j) => chosen[i] == chosen[j]).Select(one.DistanceUm))
                .DefaultIfEmpty()
                .Min();
        return Enumerable
            .Range(0, groups)
            .Select(With)
            .MinBy(chosen => (chosen.CountBy(group => group).Max(group => group.Value), -NearestUm(chosen)))!;
    }
}

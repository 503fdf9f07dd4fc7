using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>A stretch in which the current stands clear of the noise on one side of its rest. Places are in samples.</summary>
/// <param name="Height">The charge-weighted mean of its magnitude.</param>
/// <param name="Centre">Its centre of charge.</param>
internal readonly record struct Lobe(int Sign, int From, int To, double Area, double Height, double Centre)
{
    /// <summary>Of a rectangle with its area and height.</summary>
    public double Width => Area / Height;

    public double GapUntil(Lobe next) => Math.Max(0, next.Centre - Centre - (Width + next.Width) / 2);
}

/// <summary>What is usual among lobes. Each figure takes a bounded time, however many there are.</summary>
internal static class LobeSizes
{
    private const int MaxDrawn = 4096;

    /// <summary>A polarity counts if it carries more than one part in this many of the charge. Empirical.</summary>
    private const int LeastChargeParts = 5;

    /// <summary>Of the usual height. Empirical.</summary>
    private const double FullWithin = 0.25;

    /// <summary>All of them, or a subsample that cannot alias with any pattern.</summary>
    public static List<Lobe> Subsample(List<Lobe> lobes) =>
        lobes.Count <= MaxDrawn
            ? lobes
            : [.. Enumerable.Range(0, MaxDrawn).Select(k => lobes[Baseline.SpreadIndex(k, lobes.Count)])];

    /// <summary>The usual width of whichever polarity has the shorter phases, if it carries a fair share of the charge.</summary>
    public static double Narrowest(List<Lobe> lobes)
    {
        var subsample = Subsample(lobes);
        double total = subsample.Sum(lobe => lobe.Area);
        return subsample
            .GroupBy(lobe => lobe.Sign)
            .Where(side => side.Sum(lobe => lobe.Area) > total / LeastChargeParts)
            .Min(side => Typical(side, lobe => lobe.Width));
    }

    /// <summary>The usual height of whichever polarity has the higher phases.</summary>
    public static double Tallest(List<Lobe> lobes) =>
        Subsample(lobes).GroupBy(lobe => lobe.Sign).Max(side => Typical(side, lobe => lobe.Height));

    /// <summary>True for a lobe that is as high as the usual phase and well sampled. However brief, it is no glitch.</summary>
    public static bool IsFull(Lobe lobe, double usualHeight) =>
        lobe.Width >= TrainMeter.EnoughSamplesPerPhase && Math.Abs(lobe.Height / usualHeight - 1) < FullWithin;

    /// <summary>The usual pause between pulses.</summary>
    public static double Rest(List<Lobe> lobes, int samples)
    {
        double tall = Tallest(lobes);
        Lobe[] strong = [.. lobes.Where(lobe => lobe.Height > tall / 2).Take(MaxDrawn)];
        var starts = strong.Select(lobe => (double)lobe.From).Append(samples);
        return starts.Zip(strong.Select(lobe => lobe.To).Prepend(0), (start, end) => start - end).UpperQuartile();
    }

    /// <summary>The median by charge, in which many small lobes count for little.</summary>
    public static double Typical(IEnumerable<Lobe> subsample, Func<Lobe, double> of)
    {
        double[] values = [.. subsample.Select(of)],
            areas = [.. subsample.Select(lobe => lobe.Area)];
        Array.Sort(values, areas);
        int i = 0;
        for (double left = areas.Sum() / 2 - areas[0]; left > 0; left -= areas[i])
        {
            i++;
        }

        return values[i];
    }
}

using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>Which lobes make one pulse. Phases of a pulse alternate in sign, and lie closer together than pulses do.</summary>
/// <remarks>The thresholds are empirical. Where one sample is added, it allows for the sampling.</remarks>
internal static class Grouping
{
    /// <summary>The only two lobes of a capture are one pulse if their gap is under this many widths.</summary>
    private const int LonePairWidths = 4;

    /// <summary>The signs take turns if at least this share of neighbouring lobes differ in sign.</summary>
    private const double AlternatingShare = 0.8;

    /// <summary>A pause is a rest between pulses if it is this many times the gap within one.</summary>
    private const double LongerGap = 1.5;

    /// <summary>Two gaps are equal within this share of the shorter, plus <see cref="SameGapWidths"/>.</summary>
    private const double SameGapShare = 0.05;

    /// <summary>In widths of a lobe, since a gap is worked out from the widths beside it.</summary>
    private const double SameGapWidths = 0.1;

    /// <summary>Phases of one pulse are at most this many usual gaps apart, plus two widths.</summary>
    private const int MostGaps = 3;

    /// <returns>The lobes of each pulse, and whether the spacing left open which polarity comes first.</returns>
    public static (List<Range> Pulses, bool EvenlySpaced) Of(List<Lobe> lobes, int samples)
    {
        var (joins, even) = Rule(lobes, samples);
        var pulses = new List<Range>();
        for (int first = 0, i = 0; i < lobes.Count; i++)
        {
            if (i + 1 == lobes.Count || lobes[i].Sign == lobes[i + 1].Sign || !joins(lobes[i], lobes[i + 1]))
            {
                pulses.Add(first..(i + 1));
                first = i + 1;
            }
        }

        return (pulses, even);
    }

    private static (Func<Lobe, Lobe, bool> Joins, bool Even) Rule(List<Lobe> lobes, int samples)
    {
        double[] GapsAfter(int sign) =>
            [
                .. lobes
                    .Zip(lobes.Skip(1))
                    .Where(p => p.First.Sign == sign && p.Second.Sign != sign)
                    .Select(p => p.First.GapUntil(p.Second)),
            ];
        double[] rising = GapsAfter(-1),
            falling = GapsAfter(1);
        if (rising.Length + falling.Length == 0)
        {
            return ((_, _) => false, false);
        }

        double width = lobes.Select(lobe => lobe.Width).Median(),
            lead = lobes[0].From,
            tail = samples - lobes[^1].To;
        if (lobes.Count == 2)
        {
            // Two phases far apart, each near an end of the record, are the halves of two pulses.
            return ((a, b) => a.GapUntil(b) < Math.Max(LonePairWidths * width, Math.Max(lead, tail)), false);
        }

        if (rising.Length + falling.Length < AlternatingShare * (lobes.Count - 1))
        {
            double usual = rising.Concat(falling).LowerQuartile();
            return ((a, b) => a.GapUntil(b) <= LongerGap * usual + width, false);
        }

        // The signs take turns, so every other gap is the rest between two pulses.
        double up = rising.Median(),
            down = falling.Median(),
            gap = Math.Min(up, down);
        bool even = Math.Abs(up - down) < SameGapShare * gap + SameGapWidths * width + 1;
        if (even && lobes.Count == 3 && Math.Min(lead, tail) > gap)
        {
            return ((_, _) => true, false);
        }

        Func<Lobe, Lobe, bool> StartingWith(int sign) => (a, b) => a.Sign == sign && a.GapUntil(b) <= MostGaps * gap + 2 * width;
        if (!even)
        {
            return (StartingWith(up < down ? -1 : 1), false);
        }

        // With even gaps, only a rest at an end of the record shows which phase is first. Otherwise it is taken as cathodic.
        if (lead > LongerGap * gap + 1)
        {
            return (StartingWith(lobes[0].Sign), false);
        }

        return tail > LongerGap * gap + 1 ? (StartingWith(-lobes[^1].Sign), false) : (StartingWith(-1), true);
    }
}

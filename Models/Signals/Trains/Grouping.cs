using MathNet.Numerics.Statistics;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>Which lobes make one pulse. Phases of a pulse alternate in sign, and lie closer together than pulses do.</summary>
internal static class Grouping
{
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
            return ((a, b) => a.GapUntil(b) < Math.Max(4 * width, Math.Max(lead, tail)), false);
        }

        if (rising.Length + falling.Length < 0.8 * (lobes.Count - 1))
        {
            double usual = rising.Concat(falling).LowerQuartile();
            return ((a, b) => a.GapUntil(b) <= 1.5 * usual + width, false);
        }

        // The signs take turns, so every other gap is the rest between two pulses.
        double up = rising.Median(),
            down = falling.Median(),
            gap = Math.Min(up, down);
        bool even = Math.Abs(up - down) < 0.05 * gap + 0.1 * width + 1;
        if (even && lobes.Count == 3 && Math.Min(lead, tail) > gap)
        {
            return ((_, _) => true, false);
        }

        bool begins = lead > 1.5 * gap + 1,
            ends = tail > 1.5 * gap + 1;
        int first =
            !even ? (up < down ? -1 : 1)
            : begins ? lobes[0].Sign
            : ends ? -lobes[^1].Sign
            : -1;
        return ((a, b) => a.Sign == first && a.GapUntil(b) <= 3 * gap + 2 * width, even && !begins && !ends);
    }
}

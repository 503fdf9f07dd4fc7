using static RetinaHil.Models.Signals.Trains.LobeSizes;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>Leaves the lobes that are phases of pulses.</summary>
/// <remarks>The thresholds are empirical.</remarks>
internal static class Pruning
{
    /// <summary>Of a phase's charge: less, beside it, is its ringing.</summary>
    private const double RingingShare = 0.1;

    /// <summary>Of the usual charge: a glitch has less.</summary>
    private const double GlitchShare = 0.3;

    /// <summary>A lobe with less than the usual charge over this is a glitch, whatever its shape.</summary>
    private const int NegligibleParts = 100;

    /// <summary>A tail is no higher than the usual phase over this.</summary>
    private const int TailParts = 8;

    /// <summary>Two phases of one pulse have charges in a ratio between this and <see cref="MostPartner"/>.</summary>
    private const double LeastPartner = 0.6;

    /// <summary>About the reciprocal of <see cref="LeastPartner"/>.</summary>
    private const double MostPartner = 1.7;

    public static List<Lobe> Of(List<Lobe> found)
    {
        var lobes = JoinRinging(found);
        if (lobes.Count > 0)
        {
            RemoveGlitches(lobes);
        }

        if (lobes.Count > 0)
        {
            RemoveTails(lobes);
        }

        return lobes;
    }

    private static List<Lobe> JoinRinging(List<Lobe> lobes)
    {
        var kept = new List<Lobe>(lobes.Count);
        foreach (var found in lobes)
        {
            var lobe = found;
            if (kept.Count > 0 && Rings(lobe, kept[^1]))
            {
                kept[^1] = kept[^1] with { To = lobe.To };
                continue;
            }

            for (; kept.Count > 0 && Rings(kept[^1], lobe); kept.RemoveAt(kept.Count - 1))
            {
                lobe = lobe with { From = kept[^1].From };
            }

            kept.Add(lobe);
        }

        return kept;
    }

    /// <summary>Ringing dies away. A lobe as high as the large one, with its sign and after a pause, is a phase.</summary>
    private static bool Rings(Lobe small, Lobe large)
    {
        int gap = Math.Max(small.From - large.To, large.From - small.To);
        bool isPhase = small.Sign == large.Sign && IsFull(small, large.Height) && gap > small.Width / 4;
        return !isPhase && small.Area < RingingShare * large.Area && gap < large.Width / 2;
    }

    /// <summary>A glitch has little charge because it is brief. A ramp's small pulses are as long as the others.</summary>
    private static void RemoveGlitches(List<Lobe> lobes)
    {
        double area = Typical(Subsample(lobes), lobe => lobe.Area),
            width = Narrowest(lobes),
            height = Typical(Subsample(lobes), lobe => lobe.Height);
        lobes.RemoveAll(lobe =>
        {
            bool isBrief = lobe.Width < width / 4 && !IsFull(lobe, height);
            bool isShortAndLow = lobe.Width < width / 2 && lobe.Height < height / 4;
            bool isNegligible = lobe.Area < area / NegligibleParts && !IsFull(lobe, height);
            return lobe.Area < GlitchShare * area && (isBrief || isShortAndLow || isNegligible);
        });
    }

    /// <summary>
    /// A coupling capacitor leaves a low tail after each pulse. It has too little charge to be the second phase of a pulse
    /// beside it, and unlike a phase of a ramp's small pulse it has no partner of its own size.
    /// </summary>
    private static void RemoveTails(List<Lobe> lobes)
    {
        double low = Tallest(lobes) / TailParts;
        var strong = Subsample(lobes).FindAll(lobe => lobe.Height > low);
        if (strong.TrueForAll(lobe => lobe.Sign == strong[0].Sign))
        {
            return;
        }

        double area = Typical(strong, lobe => lobe.Area);
        bool Partners(Lobe lobe, int other) =>
            other >= 0
            && other < lobes.Count
            && lobes[other].Sign != lobe.Sign
            && lobes[other].Area / lobe.Area is > LeastPartner and < MostPartner;
        var tails = lobes
            .Where(
                (lobe, i) =>
                    lobe.Height <= low && lobe.Area <= LeastPartner * area && !Partners(lobe, i - 1) && !Partners(lobe, i + 1)
            )
            .ToHashSet();
        lobes.RemoveAll(tails.Contains);
    }
}

using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>
/// Ra in series with a constant-phase element and Rct in parallel, fitted to a saved transient. No resistance is negative.
/// </summary>
internal sealed record ElementFit
{
    /// <summary>Of a phase: how far from an edge samples are left out, as a rule and where the channels' edges differ.</summary>
    private const double NarrowGuard = 0.02,
        WideGuard = 0.1;

    public required Reading AccessOhm { get; init; }

    /// <summary>1 / C of the capacitor that one phase would charge to the same voltage as the element.</summary>
    public required Reading VoltsPerNc { get; init; }

    /// <summary>ln Q, with Q in S·sⁿ.</summary>
    public required Reading LogQ { get; init; }

    public required Reading Exponent { get; init; }

    /// <summary>1 / Rct.</summary>
    public required Reading TransferSiemens { get; init; }

    public required int DegreesOfFreedom { get; init; }

    /// <summary>False if the load cannot be told from a plain resistor. Only Ra then has a meaning.</summary>
    public required bool HasInterface { get; init; }

    /// <summary>At each sample up to the end of the fit: the fitted voltage without the drop across Ra.</summary>
    public required double[] InterfaceV { get; init; }

    /// <summary>The least of <see cref="InterfaceV"/>.</summary>
    public required Reading LowestV { get; init; }

    public required Reading HighestV { get; init; }

    /// <summary>At each sample up to the end of the fit: the whole fitted voltage.</summary>
    public required double[] FittedV { get; init; }

    /// <summary>The RMS of what noise does not explain, as a share of the voltage's peak.</summary>
    public required double MisfitPercent { get; init; }

    /// <summary>How many samples on either side of an edge were left out.</summary>
    public required int Guard { get; init; }

    /// <summary>True if the voltage goes against the current. The values are then for the opposite current.</summary>
    public required bool IsReversed { get; init; }

    /// <summary>True if the place of the edges between two samples leaves the access resistance open by over 3 %.</summary>
    public bool IsCoarse => AccessOhm.Bias > 0.03 * AccessOhm.Value;

    /// <summary>
    /// Fits the whole record, or only its first pulse if the rest spoils the fit: many stimulators short or disconnect the
    /// electrode between pulses. Null if the current has no pulse that stands clear of its noise.
    /// </summary>
    public static ElementFit? Of(SavedTransient saved, CancellationToken cancel)
    {
        int Guard(double share) => Math.Max(2, (int)Math.Round(share * saved.PhaseSamples));
        var best = new ElementSearch(saved, saved.VoltagesV.Length, Guard(NarrowGuard), cancel).Solve();
        if (best is null || saved.PhaseSamples < ElementSearch.LeastPhaseSamples)
        {
            return null;
        }

        double strongUa = saved.AmplitudeUa / 2;
        if (CurrentPhase.In(saved).SkipWhile(phase => Math.Abs(phase.PeakUa) < strongUa).ToArray() is [var first, .. var others])
        {
            var last = others is [var second, ..] && second.PeakUa * first.PeakUa < 0 ? second : first;
            var early = new ElementSearch(saved, Math.Max(1, last.End - best.Guard), best.Guard, cancel);
            best = early.Solve() is { } pulse && early.Prefers(pulse, best) ? pulse : best;
        }

        // An interface that shows only at the edges is the cable's capacitance, or a slow probe.
        var wide = new ElementSearch(saved, best.FittedV.Length, Guard(WideGuard), cancel);
        return wide.Solve() is { } calm && (wide.Prefers(calm, best) || (best.HasInterface && !calm.HasInterface)) ? calm : best;
    }
}

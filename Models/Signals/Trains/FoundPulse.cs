using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>One phase of a pulse that was found in a capture. Its amplitude and charge are magnitudes.</summary>
/// <param name="Polarity">The direction of its current.</param>
/// <param name="StartUs">The leading edge at half height, on the capture's own time axis.</param>
/// <param name="EndUs">The trailing edge at half height, on the same axis.</param>
/// <param name="AmplitudeUa">The height of its top, from the baseline.</param>
/// <param name="ChargeNc">Its charge, slow edges included.</param>
/// <param name="RiseUs">The time that the leading edge takes from 10 to 90 %.</param>
/// <param name="OvershootPercent">
/// How far it rises above its top at the start. It is 0 if the train shows no peak clear of noise.
/// </param>
/// <param name="DroopPercent">How far the top falls over the phase's width, as a share of where it begins.</param>
public sealed record FoundPhase(
    Polarity Polarity,
    Reading StartUs,
    Reading EndUs,
    Reading AmplitudeUa,
    Reading ChargeNc,
    Reading RiseUs,
    Reading OvershootPercent,
    Reading DroopPercent
)
{
    /// <summary>The width at half height.</summary>
    public Reading WidthUs => EndUs.Minus(StartUs);

    /// <summary>−1 for a cathodic phase, and +1 for an anodic one.</summary>
    public int Sign => Polarity == Polarity.Cathodic ? -1 : 1;

    /// <summary>The time over which its charge was summed.</summary>
    internal double SpanUs { get; init; }
}

/// <summary>One whole pulse of a capture.</summary>
/// <param name="Phases">Its phases, in order of time.</param>
/// <param name="BaselineUa">The level around it, from which its currents are counted.</param>
public sealed record FoundPulse(ImmutableArray<FoundPhase> Phases, double BaselineUa)
{
    /// <summary>The leading edge of its first phase, on the capture's own time axis.</summary>
    public double StartUs => Phases[0].StartUs.Value;

    /// <summary>The trailing edge of its last phase, on the same axis.</summary>
    public double EndUs => Phases[^1].EndUs.Value;

    /// <summary>The time between its first and second phases. Null if it has only one.</summary>
    public Reading? GapUs => Phases.Length > 1 ? Phases[1].StartUs.Minus(Phases[0].EndUs) : null;

    /// <summary>The anodic charge less the cathodic.</summary>
    public Reading NetChargeNc => ChargeNc(Polarity.Anodic).Minus(ChargeNc(Polarity.Cathodic));

    /// <summary>The sum of the magnitudes of all its phases' charges.</summary>
    public double TotalChargeNc => Phases.Sum(phase => phase.ChargeNc.Value);

    /// <summary>The part of its net charge that lies in low shelves beside its phases.</summary>
    internal double ShelfNc { get; init; }

    /// <summary>The signed charge between its phases, which counts in none of them.</summary>
    internal double GapNc { get; init; }

    /// <summary>The magnitude of the charge in all the phases of one polarity.</summary>
    public Reading ChargeNc(Polarity polarity)
    {
        Reading sum = default;
        foreach (var phase in Phases)
        {
            sum = phase.Polarity == polarity ? sum.Plus(phase.ChargeNc) : sum;
        }

        return sum;
    }

    /// <summary>The phase of a polarity that carries the most charge; null if it has none.</summary>
    public FoundPhase? Main(Polarity polarity)
    {
        FoundPhase? main = null;
        foreach (var phase in Phases)
        {
            main = phase.Polarity == polarity && !(main?.ChargeNc.Value >= phase.ChargeNc.Value) ? phase : main;
        }

        return main;
    }
}

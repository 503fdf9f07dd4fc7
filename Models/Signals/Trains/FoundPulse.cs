using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>One phase of a pulse that was found in a capture. Its amplitude and charge are magnitudes.</summary>
/// <param name="StartUs">The leading edge at half height, on the capture's own time axis.</param>
/// <param name="RiseUs">Of the leading edge, from 10 to 90 %.</param>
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
    public Reading WidthUs => EndUs.Minus(StartUs);

    public int Sign => Polarity == Polarity.Cathodic ? -1 : 1;
}

/// <summary>One whole pulse of a capture.</summary>
/// <param name="BaselineUa">The level around it, from which its currents are counted.</param>
public sealed record FoundPulse(ImmutableArray<FoundPhase> Phases, double BaselineUa)
{
    public double StartUs => Phases[0].StartUs.Value;

    public double EndUs => Phases[^1].EndUs.Value;

    /// <summary>After the first phase.</summary>
    public Reading? GapUs => Phases.Length > 1 ? Phases[1].StartUs.Minus(Phases[0].EndUs) : null;

    /// <summary>Anodic less cathodic.</summary>
    public Reading NetChargeNc => ChargeNc(Polarity.Anodic).Minus(ChargeNc(Polarity.Cathodic));

    /// <summary>Of both polarities, as magnitudes.</summary>
    public double TotalChargeNc => Phases.Sum(phase => phase.ChargeNc.Value);

    /// <summary>Of all the phases of a polarity.</summary>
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

using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals;

/// <summary>
/// One phase of a captured pulse. Currents and charges are magnitudes. Null means that it could not be measured.
/// </summary>
/// <param name="Expected">The phase as it was programmed.</param>
/// <param name="LevelsUa">One for each level of <paramref name="Expected"/>.</param>
/// <param name="StartUs">The leading edge at half height, from when the pulse was meant to begin.</param>
/// <param name="EndUs">The trailing edge at half height, from the same time.</param>
/// <param name="ChargeNc">The charge of the phase, slow edges included.</param>
public sealed record PhaseMeasurement(
    PulsePhase Expected,
    ImmutableArray<Reading?> LevelsUa,
    Reading? StartUs,
    Reading? EndUs,
    Reading ChargeNc
)
{
    /// <summary>The width at half height. Null if either edge was not found.</summary>
    public Reading? WidthUs => Interval(StartUs, EndUs);

    /// <summary>The time from this phase's end to the start of the next. Null if either edge was not found.</summary>
    public Reading? GapUntil(PhaseMeasurement next) => Interval(EndUs, next.StartUs);

    private static Reading? Interval(Reading? from, Reading? to) => from is { } a && to is { } b ? b.Minus(a) : null;
}

/// <summary>
/// The electrode voltage, split into the drop across the access resistance and the polarisation of the interface.
/// </summary>
/// <param name="AccessOhm">Ra, the resistance in series with the interface.</param>
/// <param name="PolarizationV">The largest change of the interface's potential during the pulse, as a magnitude.</param>
/// <param name="LowestV">The interface's most negative potential (Emc), against the return electrode.</param>
/// <param name="HighestV">Its most positive (Ema).</param>
/// <param name="ResidualV">Its potential at the end of the capture.</param>
public sealed record VoltageTransient(
    Reading AccessOhm,
    Reading PolarizationV,
    Reading LowestV,
    Reading HighestV,
    Reading ResidualV
)
{
    /// <summary>The interface's potential at the start of the capture.</summary>
    internal double StartV { get; init; }
}

/// <summary>Everything that is read from one capture.</summary>
/// <param name="Capture">The samples that were measured.</param>
/// <param name="Expected">The pulse as it was programmed.</param>
/// <param name="Phases">One measurement for each phase of <paramref name="Expected"/>.</param>
/// <param name="NetChargeNc">The anodic charge less the cathodic, over the whole capture.</param>
/// <param name="PeakUa">The largest magnitude of the current.</param>
/// <param name="ChargePerPhaseNc">The whole swing of the running charge, from its lowest to its highest.</param>
/// <param name="BaselineUa">The current before the pulse, if there was room to sample it.</param>
/// <param name="PeakV">The largest magnitude of the voltage. Zero if the capture has no voltage.</param>
/// <param name="Transient">
/// The voltage's parts. Null without a voltage, or if too little current flowed to tell them apart.
/// </param>
public sealed record PulseMeasurement(
    Capture Capture,
    Pulse Expected,
    ImmutableArray<PhaseMeasurement> Phases,
    Reading NetChargeNc,
    Reading PeakUa,
    Reading ChargePerPhaseNc,
    Reading? BaselineUa,
    Reading PeakV,
    VoltageTransient? Transient
)
{
    /// <summary>100 (Qa - Qc) / Qc; null if no cathodic charge stands clear of the noise.</summary>
    public Reading? ImbalancePercent
    {
        get
        {
            double cathodic = Phases.Where(p => p.Expected.Polarity == Polarity.Cathodic).Sum(p => p.ChargeNc.Value);
            return cathodic > NetChargeNc.Doubt ? NetChargeNc.Times(100 / cathodic) : null;
        }
    }
}

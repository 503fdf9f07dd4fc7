using RetinaHil.Models.Signals;

namespace RetinaHil.Models.Fits;

/// <summary>
/// A Randles circuit fitted to a voltage transient: Ra in series with a constant-phase element and Rct in parallel. Intervals are
/// 95 %. Potentials are against the reference that the voltage was measured against.
/// </summary>
public sealed class TransientFit
{
    internal const string NoPulse = "the current has no pulse that stands clear of its noise and lasts a dozen samples or more";

    /// <summary>Of the polarization: a wider uncertainty gets a warning.</summary>
    private const double UsualUncertainty = 0.03;

    private readonly TraceReading? cathodic,
        anodic;

    private TransientFit(SavedTransient saved, ElementFit circuit, double delayUs)
    {
        (Saved, Circuit, DelayUs) = (saved, circuit, delayUs);

        // Where the current was not measured, only the fit knows how long an edge lasts.
        int edge = saved.IsAssumed ? circuit.Guard : 2,
            anodicSign = circuit.IsReversed ? -1 : 1;
        (cathodic, anodic) = (
            TraceReading.After(-1, anodicSign, saved, delayUs, edge),
            TraceReading.After(1, anodicSign, saved, delayUs, edge)
        );
    }

    /// <summary>Ra, the resistance of the tissue or the electrolyte. It is only an upper bound if no access step shows.</summary>
    public Estimate AccessOhm => Estimate.Of(Circuit.AccessOhm, Circuit.DegreesOfFreedom).Positive();

    /// <summary>
    /// C, the capacitance that the first strong phase would charge to the same voltage as the element. Unless n is 1, it holds
    /// only for that phase width. It is only a lower bound if the load looks like a plain resistor.
    /// </summary>
    public Estimate CapacitanceNf => Estimate.Of(Circuit.VoltsPerNc, Circuit.DegreesOfFreedom).Reciprocal();

    /// <summary>Q of the constant-phase element, in S·sⁿ. If n is 1, it is a capacitance in farads.</summary>
    public Estimate CpeQ => Element.Q;

    /// <summary>n of the constant-phase element: 1 for an ideal capacitor, and less for a real interface.</summary>
    public Estimate CpeExponent => Element.Exponent;

    /// <summary>
    /// Rct, the charge-transfer resistance. It is only a lower bound if no leak shows, and null if no capacitance does.
    /// </summary>
    public Estimate? TransferOhm =>
        Circuit.HasInterface ? Estimate.Of(Circuit.TransferSiemens, Circuit.DegreesOfFreedom).Reciprocal() : null;

    /// <summary>The magnitude of the current in the strongest phase.</summary>
    public double AmplitudeUa => Saved.AmplitudeUa;

    /// <summary>The drop across Ra at <see cref="AmplitudeUa"/>.</summary>
    public double AccessVoltageV => Circuit.AccessOhm.Value * 1e-6 * AmplitudeUa;

    /// <summary>The potential before the first pulse.</summary>
    public double RestV => Saved.RestV;

    /// <summary>
    /// Emc, the most negative potential of the interface: the lower of <see cref="EmcFitV"/> and <see cref="EmcTraceV"/>.
    /// </summary>
    public double EmcV => Math.Min(EmcFitV, EmcTraceV ?? EmcFitV);

    /// <summary>
    /// Ema, the most positive potential of the interface: the higher of <see cref="EmaFitV"/> and <see cref="EmaTraceV"/>.
    /// </summary>
    public double EmaV => Math.Max(EmaFitV, EmaTraceV ?? EmaFitV);

    /// <summary>
    /// Half of the 95 % interval of <see cref="EmcV"/>: from noise, misfit, the instrument's codes and the place of the edges.
    /// </summary>
    public double EmcUncertaintyV => Uncertainty(Circuit.LowestV, EmcV);

    /// <summary>The same for <see cref="EmaV"/>.</summary>
    public double EmaUncertaintyV => Uncertainty(Circuit.HighestV, EmaV);

    /// <summary>The lowest fitted voltage, without the drop across Ra.</summary>
    public double EmcFitV => Circuit.LowestV.Value;

    /// <summary>The highest fitted voltage, without the drop across Ra.</summary>
    public double EmaFitV => Circuit.HighestV.Value;

    /// <summary>The trace, <see cref="TransientSamples.DelayUs"/> after a cathodic phase. Null if no pause is that long.</summary>
    public double? EmcTraceV => cathodic?.Volts;

    /// <summary>The trace, <see cref="TransientSamples.DelayUs"/> after an anodic phase. Null if no pause is that long.</summary>
    public double? EmaTraceV => anodic?.Volts;

    /// <summary>The RMS of what neither the circuit nor noise explains, as a percentage of the voltage's peak.</summary>
    public double MisfitPercent => Circuit.MisfitPercent;

    /// <summary>Sentences on why the values may mislead. Empty if nothing is known against them.</summary>
    public ImmutableArray<string> Warnings =>
        [
            .. Misfit.Warnings(MisfitPercent),
            .. Applying(
                (Saved.LacksEdge, "The voltage does not step at every edge of the pulse that was given."),
                (Circuit.IsReversed, "The voltage goes against the current, so one probe is reversed."),
                (Implausible is not null, Implausible!)
            ),
            .. Caveats,
        ];

    internal SavedTransient Saved { get; }

    internal ElementFit Circuit { get; }

    /// <summary>The delay that was asked for.</summary>
    internal double DelayUs { get; }

    /// <summary>When the trace was read for Emc. It is later than was asked for if the edge had not ended by then.</summary>
    internal double? EmcDelayUs => cathodic?.DelayUs;

    internal double? EmaDelayUs => anodic?.DelayUs;

    internal string? Implausible => Plausibility.Warning(AmplitudeUa, AccessOhm.Value);

    /// <summary>The warnings that need no remedy from the caller.</summary>
    internal IEnumerable<string> Caveats =>
        Applying(
            (
                Circuit.IsCoarse && AccessOhm.Value is not null,
                Invariant(
                    $"The samples are too far apart to place an edge, which leaves Ra open by {Circuit.AccessOhm.Bias:0.#} Ω "
                ) + "either way, and the access voltage, Emc and Ema with it; sample faster."
            ),
            (
                AccessOhm.Value is null,
                "The access step is too small or too coarsely sampled, so Ra is not determined; sample faster."
            ),
            (Circuit.HasInterface && UncertainShare > UsualUncertainty, Uncertain),
            (!Circuit.HasInterface, "The load cannot be told from a plain resistor, so C, Q, n and Rct are not determined."),
            (Circuit.HasInterface && CpeQ.Value is null, "The record does not determine the element's Q."),
            (
                Circuit.FittedV.Length < Saved.VoltagesV.Length,
                "Only the first pulse was fitted, because the voltage after it does not follow the same circuit. "
                    + "A stimulator that shorts or disconnects the electrode does that."
            ),
            (
                CurrentPhase.In(Saved) is { Length: 1 or 2 } phases && phases[^1].End == Saved.VoltagesV.Length,
                "The record ends during the pulse, so the interface may go further than Emc and Ema say."
            ),
            (
                Saved.IsAssumed,
                "The current was not measured. Any error in it is as large an error in every value, and is not in the intervals."
            )
        );

    private bool IsMostlyCathodic => RestV - EmcV >= EmaV - RestV;

    private double PolarizationV => Math.Max(RestV - EmcV, EmaV - RestV);

    private double UncertainShare => (IsMostlyCathodic ? EmcUncertaintyV : EmaUncertaintyV) / PolarizationV;

    private string Uncertain =>
        Invariant($"{(IsMostlyCathodic ? "Emc" : "Ema")} is uncertain by {100 * UncertainShare:F0} % of the polarization")
        + (
            2 * Saved.RoundingV > UsualUncertainty / 2 * PolarizationV
                ? Invariant($", which spans only {PolarizationV / Saved.StepV:F0} codes; use the scope's high-resolution mode.")
                : ". Noise, misfit and the time between samples all add to that."
        );

    private ElementEstimate Element =>
        Circuit.HasInterface
            ? ElementEstimate.Of(
                Estimate.Of(Circuit.LogQ, Circuit.DegreesOfFreedom),
                Estimate.Of(Circuit.Exponent, Circuit.DegreesOfFreedom)
            )
            : ElementEstimate.Unknown;

    /// <summary>Fits the circuit. Of a long record it takes the start, from a little before the first pulse.</summary>
    /// <exception cref="ArgumentException">
    /// The samples are missing, not finite or of different lengths, they hold no pulse that is clear of the noise, or they show an
    /// electrode that is open, shorted or on the rails.
    /// </exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public static TransientFit Of(TransientSamples samples, CancellationToken cancel = default)
    {
        ArgumentNullException.ThrowIfNull(samples);
        var (byCurrent, byVoltage) = samples.Select();
        cancel.ThrowIfCancellationRequested();
        var fit = Find(byCurrent, samples.DelayUs, cancel);
        if (ElectrodeFault.Find(byVoltage, fit) is { } fault)
        {
            throw new ArgumentException(fault.Text, nameof(samples));
        }

        return fit ?? throw new ArgumentException(NoPulse, nameof(samples));
    }

    /// <summary>Does not look for an <see cref="ElectrodeFault"/>. Null for the reason in <see cref="NoPulse"/>.</summary>
    internal static TransientFit? Find(SavedTransient? saved, double delayUs, CancellationToken cancel = default)
    {
        saved = saved?.WithoutGapOffsets();
        return saved is not null && ElementFit.Of(saved, cancel) is { } circuit ? new(saved, circuit, delayUs) : null;
    }

    /// <param name="reportedV">The trace's value if that goes further, and the interval must then reach back to the fit's.</param>
    private double Uncertainty(Reading fitted, double reportedV) =>
        fitted.Value - Estimate.Of(fitted, Circuit.DegreesOfFreedom).Low + Math.Abs(reportedV - fitted.Value);

    private static IEnumerable<string> Applying(params (bool Applies, string Text)[] warnings) =>
        warnings.Where(one => one.Applies).Select(one => one.Text);
}

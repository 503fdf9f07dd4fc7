namespace RetinaHil.Models.Fits;

/// <summary>
/// A Randles circuit fitted to a voltage transient: Ra in series with C and Rct in parallel. Intervals are 95 %. Potentials are
/// against the reference that the voltage was measured against.
/// </summary>
public sealed class TransientFit
{
    internal const string NoPulse = "the current has no pulse that stands clear of its noise and lasts a dozen samples or more",
        AssumedCurrent =
            "The current was not measured. Any error in it is as large an error in every value, and is not in the intervals.";

    private TransientFit(SavedTransient saved, RandlesFit circuit) => (Saved, Circuit) = (saved, circuit);

    /// <summary>Ra, the resistance of the tissue or the electrolyte.</summary>
    public Estimate AccessOhm => Estimate.Of(Circuit.AccessOhm, Circuit.DegreesOfFreedom);

    /// <summary>C, the capacitance of the interface. It is only a lower bound if the load looks like a plain resistor.</summary>
    public Estimate CapacitanceNf => Estimate.Of(Circuit.VoltsPerNc, Circuit.DegreesOfFreedom).Reciprocal();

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

    /// <summary>Emc, the most negative potential of the interface: the fitted voltage without the drop across Ra.</summary>
    public double EmcV => Circuit.InterfaceV.Min() + OffsetV;

    /// <summary>Ema, the most positive potential of the interface.</summary>
    public double EmaV => Circuit.InterfaceV.Max() + OffsetV;

    /// <summary>The RMS of what neither the circuit nor noise explains, as a percentage of the voltage's peak.</summary>
    public double MisfitPercent => Circuit.MisfitPercent.Value;

    /// <summary>Sentences on why the values may mislead. Empty if nothing is known against them.</summary>
    public ImmutableArray<string> Warnings { get; private set; } = [];

    internal SavedTransient Saved { get; }

    internal RandlesFit Circuit { get; }

    internal bool IsReversed => AccessOhm.High < 0;

    /// <summary>What the offset of the current's channel seems to drop across Ra.</summary>
    private double OffsetV => Circuit.AccessOhm.Value * 1e-6 * Saved.RestUa;

    /// <summary>Fits the circuit. Of a long record it takes the start, from a little before the first pulse.</summary>
    /// <exception cref="ArgumentException">
    /// The samples are missing, not finite or of different lengths, or they hold no pulse that is clear of the noise.
    /// </exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled.</exception>
    public static TransientFit Of(TransientSamples samples, CancellationToken cancel = default)
    {
        ArgumentNullException.ThrowIfNull(samples);
        var saved = samples.Select();
        cancel.ThrowIfCancellationRequested();
        var fit = Find(saved) ?? throw new ArgumentException(NoPulse, nameof(samples));
        (bool Applies, string Text)[] warnings =
        [
            (saved.LacksEdge, "The voltage does not step at every edge of the pulse that was given."),
            (fit.IsReversed, "The access resistance comes out negative, so one probe is reversed."),
            (fit.Circuit.IsCoarse, "The samples are too far apart to place an edge, which leaves Ra open by more than 3 %."),
            (!fit.Circuit.HasInterface, "The load cannot be told from a plain resistor, so C and Rct are not determined."),
            (samples.Pulse is not null, AssumedCurrent),
        ];
        fit.Warnings = [.. Misfit.Warnings(fit.MisfitPercent), .. warnings.Where(one => one.Applies).Select(one => one.Text)];
        return fit;
    }

    /// <summary>Without warnings, for a caller that words its own. Null for the reason in <see cref="NoPulse"/>.</summary>
    internal static TransientFit? Find(SavedTransient saved) => saved.Fit() is { } circuit ? new(saved, circuit) : null;
}

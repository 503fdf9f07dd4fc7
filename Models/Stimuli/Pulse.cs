namespace RetinaHil.Models.Stimuli;

public enum Polarity
{
    Cathodic,
    Anodic,
}

/// <summary>A stretch of constant current. Anodic current is positive.</summary>
public readonly record struct PulseSegment(double CurrentUa, double DurationUs)
{
    public double ChargeNc => CurrentUa * DurationUs / 1000;
}

/// <summary>One piecewise-constant current pulse.</summary>
public sealed class Pulse
{
    public const double MaxCurrentUa = 1e6;

    private Pulse(ImmutableArray<PulseSegment> segments, double? amplitudeUa)
    {
        if (segments.IsEmpty)
        {
            throw new StimulusException(StimulusPart.Timing, "a pulse needs at least one segment");
        }

        double charge = 0;
        foreach (var segment in segments)
        {
            Validate(segment);
            charge += segment.ChargeNc;
            DurationUs += segment.DurationUs;
            PeakUa = Math.Max(PeakUa, Math.Abs(segment.CurrentUa));
            CathodicExcursionNc = Math.Max(CathodicExcursionNc, -charge);
            AnodicExcursionNc = Math.Max(AnodicExcursionNc, charge);
        }

        Segments = segments;
        NetChargeNc = charge;
        AmplitudeUa = amplitudeUa ?? PeakUa;
    }

    public ImmutableArray<PulseSegment> Segments { get; }

    /// <summary>The figure that people quote: the first phase of a biphasic pulse, or the peak of any other.</summary>
    public double AmplitudeUa { get; }

    public double PeakUa { get; }

    public double DurationUs { get; }

    public double NetChargeNc { get; }

    /// <summary>How far the running charge goes below zero, as a magnitude.</summary>
    public double CathodicExcursionNc { get; }

    /// <summary>How far the running charge goes above zero.</summary>
    public double AnodicExcursionNc { get; }

    /// <summary>
    /// The whole swing of the running charge. For a biphasic pulse that is one phase's charge; a phase cannot
    /// hide from it by being cut in two.
    /// </summary>
    public double ChargePerPhaseNc => CathodicExcursionNc + AnodicExcursionNc;

    /// <param name="secondPhaseUs">Width of the second phase, if it differs from the first.</param>
    /// <param name="secondAmplitudeUa">Magnitude of the second phase. By default, what balances the first.</param>
    public static Pulse Biphasic(
        double amplitudeUa,
        double phaseUs,
        double gapUs = 0,
        Polarity first = Polarity.Cathodic,
        double? secondPhaseUs = null,
        double? secondAmplitudeUa = null
    )
    {
        if (amplitudeUa < 0 || secondAmplitudeUa < 0)
        {
            throw new StimulusException(StimulusPart.Amplitude, "an amplitude is a magnitude and cannot be negative");
        }

        double sign = first == Polarity.Cathodic ? -1 : 1;
        double secondUs = secondPhaseUs ?? phaseUs;
        var lead = new PulseSegment(sign * amplitudeUa, phaseUs);
        var recovery = new PulseSegment(-sign * (secondAmplitudeUa ?? amplitudeUa * (phaseUs / secondUs)), secondUs);
        return new Pulse(gapUs == 0 ? [lead, recovery] : [lead, new(0, gapUs), recovery], amplitudeUa);
    }

    public static Pulse FromSegments(IEnumerable<PulseSegment> segments) => new([.. segments], null);

    public Pulse Scaled(double factor) =>
        new([.. Segments.Select(s => s with { CurrentUa = s.CurrentUa * factor })], AmplitudeUa * Math.Abs(factor));

    private static void Validate(PulseSegment segment)
    {
        if (!(segment.DurationUs > 0 && double.IsFinite(segment.DurationUs)))
        {
            throw new StimulusException(StimulusPart.Timing, "every phase and gap must last longer than zero");
        }

        if (!(Math.Abs(segment.CurrentUa) <= MaxCurrentUa))
        {
            throw new StimulusException(StimulusPart.Amplitude, "a current must be a number within ±1 A");
        }
    }
}

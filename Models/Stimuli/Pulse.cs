using System.Numerics;

namespace RetinaHil.Models.Stimuli;

/// <summary>The direction of a current.</summary>
public enum Polarity
{
    /// <summary>Negative current: the electrode draws current from the tissue.</summary>
    Cathodic,

    /// <summary>Positive current: the electrode drives current into the tissue.</summary>
    Anodic,
}

/// <summary>A stretch of constant current. Anodic current is positive.</summary>
/// <param name="CurrentUa">The current, with its sign. It is zero in a gap.</param>
/// <param name="DurationUs">How long the current is held.</param>
public readonly record struct PulseSegment(double CurrentUa, double DurationUs)
{
    /// <summary>The current times the duration. It is negative for cathodic current.</summary>
    public double ChargeNc => CurrentUa * DurationUs / 1000;
}

/// <summary>One piecewise-constant current pulse.</summary>
public sealed class Pulse
{
    /// <summary>The largest magnitude that a segment may have, 1 A. It is no safety limit.</summary>
    public const double MaxCurrentUa = 1e6;

    /// <summary>The models take a sine in this many steps, which lie 1.4 % RMS from it.</summary>
    private const int SineSteps = 128;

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

    /// <summary>The phases and gaps, in the order in which they are played.</summary>
    public ImmutableArray<PulseSegment> Segments { get; }

    /// <summary>The figure that people quote: the first phase of a biphasic pulse, or the peak of any other.</summary>
    public double AmplitudeUa { get; }

    /// <summary>The largest magnitude of any segment's current.</summary>
    public double PeakUa { get; }

    /// <summary>From the start of the first segment to the end of the last, gaps included.</summary>
    public double DurationUs { get; }

    /// <summary>The anodic charge less the cathodic. It is zero for a balanced pulse.</summary>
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

    /// <summary>True for one cycle of a sine, as <see cref="Sine"/> makes it or as a device plays it.</summary>
    public bool IsSine { get; private init; }

    /// <summary>Makes two phases of opposite sign. By default they are equally wide and balanced, with no gap.</summary>
    /// <param name="secondPhaseUs">Width of the second phase, if it differs from the first.</param>
    /// <param name="secondAmplitudeUa">Magnitude of the second phase. By default, what balances the first.</param>
    /// <exception cref="StimulusException">An amplitude is negative or above 1 A, or a time is out of range.</exception>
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

    /// <summary>
    /// Makes one cycle of a sine, to be repeated at the same frequency. Its segments are fine steps, each with the sine's charge
    /// over that time. The compiler chooses steps of its own for the device.
    /// </summary>
    /// <param name="amplitudeUa">The peak.</param>
    /// <exception cref="StimulusException">The amplitude is negative or above 1 A, or the frequency is out of range.</exception>
    public static Pulse Sine(double amplitudeUa, double frequencyHz, Polarity first = Polarity.Cathodic)
    {
        if (amplitudeUa < 0)
        {
            throw new StimulusException(StimulusPart.Amplitude, "an amplitude is a magnitude and cannot be negative");
        }

        if (!(1e6 / frequencyHz is > 0 and <= Train.MaxPulseUs))
        {
            throw new StimulusException(StimulusPart.Rate, "a sine needs a frequency of 0.1 Hz or more");
        }

        const double Turn = Math.Tau / SineSteps;
        double peakUa = first == Polarity.Cathodic ? -amplitudeUa : amplitudeUa;
        PulseSegment Step(int i) =>
            new(peakUa * (Math.Cos(i * Turn) - Math.Cos((i + 1) * Turn)) / Turn, 1e6 / frequencyHz / SineSteps);
        return new([.. Enumerable.Range(0, SineSteps).Select(Step)], amplitudeUa) { IsSine = true };
    }

    /// <summary>Makes a pulse of any shape. It need not be balanced.</summary>
    /// <exception cref="StimulusException">There is no segment, or one has no duration or a current beyond 1 A.</exception>
    public static Pulse FromSegments(IEnumerable<PulseSegment> segments) => new([.. segments], null);

    /// <summary>The same pulse with every current multiplied. A negative factor reverses its polarity.</summary>
    public Pulse Scaled(double factor) =>
        new([.. Segments.Select(s => s with { CurrentUa = s.CurrentUa * factor })], AmplitudeUa * Math.Abs(factor))
        {
            IsSine = IsSine,
        };

    internal static Pulse FromSegments(IEnumerable<PulseSegment> segments, bool isSine) =>
        new([.. segments], null) { IsSine = isSine };

    /// <summary>A term of the Fourier series of this pulse, repeated at a rate. Its magnitude is that harmonic's peak.</summary>
    internal Complex Harmonic(double hertz, int number)
    {
        var (sum, from, endUs) = (Complex.Zero, Complex.One, 0.0);
        foreach (var (currentUa, durationUs) in Segments)
        {
            endUs += durationUs;
            var to = Complex.FromPolarCoordinates(1, -Math.Tau * number * hertz * endUs / 1e6);
            sum += currentUa * (from - to);
            from = to;
        }

        return sum / new Complex(0, Math.PI * number);
    }

    /// <summary>The factor that turns another pulse into this one; null if there is none.</summary>
    internal double? MultipleOf(Pulse other)
    {
        const double Slack = 1e-9;
        var pairs = Segments.Zip(other.Segments).ToArray();
        var (own, peak) = pairs.MaxBy(pair => Math.Abs(pair.Second.CurrentUa));
        double factor = peak.CurrentUa == 0 ? 1 : own.CurrentUa / peak.CurrentUa;
        bool alike = pairs.All(pair =>
            Math.Abs(pair.First.DurationUs - pair.Second.DurationUs) <= Slack * DurationUs
            && Math.Abs(pair.First.CurrentUa - factor * pair.Second.CurrentUa) <= Slack * PeakUa
        );
        return alike && Segments.Length == other.Segments.Length ? factor : null;
    }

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

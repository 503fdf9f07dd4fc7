using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>A reason to trust a capture's figures less.</summary>
public enum CaptureCaveat
{
    /// <summary>Samples lie on the end of the instrument's range, so amplitudes and charges read low.</summary>
    Clipped,

    /// <summary>A phase has fewer than <see cref="TrainMeter.EnoughSamplesPerPhase"/> samples.</summary>
    FewSamples,

    /// <summary>The current never rests, so zero was taken as its baseline.</summary>
    NoRest,

    /// <summary>The phases are evenly spaced, and were paired cathodic first.</summary>
    OrderAssumed,

    /// <summary>The pulses differ in their number or order of phases.</summary>
    MixedShapes,

    /// <summary>The train has bursts, pauses or missing pulses.</summary>
    Irregular,

    /// <summary>Mains hum was taken off the samples.</summary>
    Hum,

    /// <summary>The level at rest moves from place to place, and what it was under a pulse is not known.</summary>
    UnsteadyBaseline,

    /// <summary>The current swings without resting, as a sine does, and so has no pulses.</summary>
    Wave,
}

/// <summary>The phases of one polarity, over a train. Where a pulse has several, all but the charge are of the largest.</summary>
public sealed record PhaseStatistics(
    Statistic AmplitudeUa,
    Statistic WidthUs,
    Statistic ChargeNc,
    Statistic RiseUs,
    Statistic OvershootPercent,
    Statistic DroopPercent
);

/// <summary>What a capture's whole pulses measure. A quantity that they do not have is null.</summary>
public sealed class MeasuredTrain
{
    internal MeasuredTrain(TrainCapture capture, ImmutableArray<FoundPulse> pulses, List<CaptureCaveat> flags)
    {
        (Capture, Pulses) = (capture, pulses);
        var usual = pulses.GroupBy(p => (p.Phases.Length, p.Phases[0].Polarity)).MaxBy(alike => alike.Count());
        UsualPulses = [.. usual ?? Enumerable.Empty<FoundPulse>()];
        (Cathodic, Anodic) = (Summarize(Polarity.Cathodic), Summarize(Polarity.Anodic));
        GapUs = Statistic.Of(pulses.Select(pulse => pulse.GapUs));
        NetChargeNc = Statistic.Of(pulses.Select(pulse => (Reading?)pulse.NetChargeNc));
        Rhythm = Rhythm.Of(pulses);
        double cathodicNc = pulses.Select(pulse => pulse.ChargeNc(Polarity.Cathodic).Value).DefaultIfEmpty().Average();
        ImbalancePercent = cathodicNc > 0 ? NetChargeNc!.Times(100 / cathodicNc) : null;
        double leastUs = (TrainMeter.EnoughSamplesPerPhase - 0.5) * capture.SampleUs;
        (CaptureCaveat Flag, bool Raised)[] more =
        [
            (CaptureCaveat.FewSamples, Cathodic?.WidthUs.Value < leastUs || Anodic?.WidthUs.Value < leastUs),
            (CaptureCaveat.MixedShapes, UsualPulses.Length < pulses.Length),
            (CaptureCaveat.Irregular, Rhythm?.OddIntervals > 0),
        ];
        Flags = [.. flags.Concat(more.Where(m => m.Raised).Select(m => m.Flag)).Order()];
    }

    /// <summary>Without the <see cref="Hum"/>.</summary>
    public TrainCapture Capture { get; }

    public Hum? Hum { get; init; }

    public ImmutableArray<FoundPulse> Pulses { get; }

    /// <summary>Those with the commonest number and order of phases.</summary>
    public ImmutableArray<FoundPulse> UsualPulses { get; }

    /// <summary>Pulses that an end of the record cuts. They count in nothing else.</summary>
    public int CutPulses { get; init; }

    /// <summary>The level at rest: the instrument's offset and any steady leak, which a capture cannot tell apart.</summary>
    public Reading BaselineUa { get; init; }

    /// <summary>RMS, of one sample at rest.</summary>
    public double NoiseUa { get; init; }

    public ImmutableArray<CaptureCaveat> Flags { get; }

    public Polarity? FirstPhase => UsualPulses is [var first, ..] ? first.Phases[0].Polarity : null;

    public PhaseStatistics? Cathodic { get; }

    public PhaseStatistics? Anodic { get; }

    /// <summary>Of the polarity that comes first.</summary>
    public PhaseStatistics? Leading => FirstPhase == Polarity.Anodic ? Anodic : Cathodic;

    public Statistic? GapUs { get; }

    public Rhythm? Rhythm { get; }

    /// <summary>Of one pulse: anodic less cathodic.</summary>
    public Statistic? NetChargeNc { get; }

    /// <summary>100 (Qa - Qc) / Qc, with the train's mean Qc.</summary>
    public Statistic? ImbalancePercent { get; }

    /// <summary>
    /// The mean current that the pulses' imbalance makes. Where the capture says what no current reads, the current at rest
    /// is a leak and counts too.
    /// </summary>
    public Statistic? NetDcNa
    {
        get
        {
            var pulsed = Rhythm is null ? null : NetChargeNc!.Times(Rhythm.MeanHz);
            return Capture.BaselineUa is { } zero
                ? Statistic.Of((pulsed?.Mean ?? default).Plus(BaselineUa.Minus(new Reading(zero, 0)).Times(1000)))
                : pulsed;
        }
    }

    private PhaseStatistics? Summarize(Polarity polarity)
    {
        FoundPhase[] phases = [.. Pulses.Select(pulse => pulse.Main(polarity)).OfType<FoundPhase>()];
        Statistic Over(Func<FoundPhase, Reading?> read) => Statistic.Of(phases.Select(read))!;
        return phases.Length == 0
            ? null
            : new PhaseStatistics(
                Over(phase => phase.AmplitudeUa),
                Over(phase => phase.WidthUs),
                Statistic.Of(Pulses.Where(p => p.Main(polarity) is not null).Select(p => (Reading?)p.ChargeNc(polarity)))!,
                Over(phase => phase.RiseUs),
                Over(phase => phase.OvershootPercent),
                Over(phase => phase.DroopPercent)
            );
    }
}

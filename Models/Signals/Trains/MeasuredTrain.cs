using MathNet.Numerics.Statistics;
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

    /// <summary>
    /// The current stays longest far from zero, and leaves that level for one near zero. Either may be the rest.
    /// </summary>
    AmbiguousBaseline,
}

/// <summary>The phases of one polarity, over a train. Where a pulse has several, all but the charge are of the largest.</summary>
/// <param name="AmplitudeUa">The magnitude of the current.</param>
/// <param name="WidthUs">The width at half height.</param>
/// <param name="ChargeNc">The magnitude of a pulse's charge in this polarity.</param>
/// <param name="RiseUs">The time that the leading edge takes from 10 to 90 %.</param>
/// <param name="OvershootPercent">How far a phase rises above its top at the start.</param>
/// <param name="DroopPercent">How far the top falls over the phase's width.</param>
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
    /// <summary>A choice of baseline that leaves the imbalance less certain than this is flagged. Empirical.</summary>
    private const double UnsteadyPoints = 0.25;

    /// <summary>Unless the baseline is seen to move, that uncertainty must also be this many times the noise.</summary>
    private const int ChanceSigmas = 3;

    /// <param name="baselineUa">The standard uncertainty of the mean baseline under the pulses.</param>
    internal MeasuredTrain(
        TrainCapture capture,
        ImmutableArray<FoundPulse> pulses,
        List<CaptureCaveat> flags,
        double baselineUa = 0,
        bool baselineMoves = false
    )
    {
        (Capture, Pulses) = (capture, pulses);
        var usual = pulses.GroupBy(p => (p.Phases.Length, p.Phases[0].Polarity)).MaxBy(alike => alike.Count());
        UsualPulses = [.. usual ?? Enumerable.Empty<FoundPulse>()];
        (Cathodic, Anodic) = (Summarize(Polarity.Cathodic, baselineUa), Summarize(Polarity.Anodic, baselineUa));
        GapUs = Statistic.Of(pulses.Select(pulse => pulse.GapUs));
        NetChargeNc = Statistic.Of(pulses.Select(pulse => (Reading?)pulse.NetChargeNc))?.WithBaseline(BaselineNc(baselineMoves));
        Rhythm = Rhythm.Of(pulses);
        double cathodicNc = pulses.Select(pulse => pulse.ChargeNc(Polarity.Cathodic).Value).DefaultIfEmpty().Average();
        ImbalancePercent = cathodicNc > 0 ? WithOverlap(NetChargeNc!.Times(100 / cathodicNc)) : null;
        double leastUs = (TrainMeter.EnoughSamplesPerPhase - 0.5) * capture.SampleUs;
        double chancePoints = baselineMoves ? 0 : ChanceSigmas * (ImbalancePercent?.Mean.Sigma ?? 0);
        (CaptureCaveat Flag, bool Raised)[] more =
        [
            (CaptureCaveat.FewSamples, Cathodic?.WidthUs.Value < leastUs || Anodic?.WidthUs.Value < leastUs),
            (CaptureCaveat.MixedShapes, UsualPulses.Length < pulses.Length),
            (CaptureCaveat.Irregular, Rhythm?.OddIntervals > 0),
            (CaptureCaveat.UnsteadyBaseline, ImbalancePercent?.BaselineUncertainty > Math.Max(UnsteadyPoints, chancePoints)),
        ];
        Flags = [.. flags.Concat(more.Where(m => m.Raised).Select(m => m.Flag)).Distinct().Order()];
    }

    /// <summary>The samples that were measured, with any <see cref="Hum"/> taken off.</summary>
    public TrainCapture Capture { get; }

    /// <summary>The mains hum that was taken off the samples. Null if none was found.</summary>
    public Hum? Hum { get; init; }

    /// <summary>Every whole pulse, in order of time. Empty if there is none.</summary>
    public ImmutableArray<FoundPulse> Pulses { get; }

    /// <summary>The pulses that have the commonest number and order of phases.</summary>
    public ImmutableArray<FoundPulse> UsualPulses { get; }

    /// <summary>Pulses that an end of the record cuts. They count in nothing else.</summary>
    public int CutPulses { get; init; }

    /// <summary>The level at rest: the instrument's offset and any steady leak, which a capture cannot tell apart.</summary>
    public Reading BaselineUa { get; init; }

    /// <summary>
    /// The least by which the level at rest changes within the record: a drift of the instrument, or a leak that changes.
    /// </summary>
    public double BaselineShiftUa { get; init; }

    /// <summary>The fit of a current that is a steady wave, all through the record or from its first pulse to its last.</summary>
    public MeasuredWave? Wave { get; internal init; }

    /// <summary>The RMS noise of one sample at rest.</summary>
    public double NoiseUa { get; init; }

    /// <summary>The reasons to trust these figures less. Empty if none was found.</summary>
    public ImmutableArray<CaptureCaveat> Flags { get; }

    /// <summary>The polarity with which the usual pulse begins. Null without a pulse.</summary>
    public Polarity? FirstPhase => UsualPulses is [var first, ..] ? first.Phases[0].Polarity : null;

    /// <summary>The cathodic phases. Null if there is none.</summary>
    public PhaseStatistics? Cathodic { get; }

    /// <summary>The anodic phases. Null if there is none.</summary>
    public PhaseStatistics? Anodic { get; }

    /// <summary>The phases of the polarity that comes first. Null without a pulse.</summary>
    public PhaseStatistics? Leading => FirstPhase == Polarity.Anodic ? Anodic : Cathodic;

    /// <summary>The time between a pulse's first and second phases. Null if no pulse has two.</summary>
    public Statistic? GapUs { get; }

    /// <summary>The rate and the jitter of the pulses. Null with fewer than two.</summary>
    public Rhythm? Rhythm { get; }

    /// <summary>The anodic charge of a pulse less its cathodic charge. Null without a pulse.</summary>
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
                    .WithBaseline(pulsed?.BaselineUncertainty ?? 0)
                : pulsed;
        }
    }

    /// <summary>The standard uncertainty of the net charge from the choice of baseline.</summary>
    private double BaselineNc(bool moves)
    {
        // A wrong level adds to one polarity and takes from the other, so its two errors add up.
        double level = (Cathodic?.ChargeNc.BaselineUncertainty ?? 0) + (Anodic?.ChargeNc.BaselineUncertainty ?? 0);

        // A shelf that every pulse has is current. One that a pulse has alone may be baseline.
        var shelves = new RunningStatistics(Pulses.Select(pulse => pulse.ShelfNc));
        double shelf = shelves.Count > 1 ? shelves.StandardDeviation / Math.Sqrt(shelves.Count) : shelves.Mean;

        // Any share of what a gap reads may be current.
        double gap = moves ? Pulses.Average(pulse => pulse.GapNc) / Math.Sqrt(3) : 0;
        return Math.Sqrt(level * level + shelf * shelf + gap * gap);
    }

    /// <summary>Slow edges that overlap cancel some of both charges. The net charge stays, but its share of Qc grows.</summary>
    private Statistic WithOverlap(Statistic imbalance)
    {
        double overlapUs = Math.Max(0, Leading!.RiseUs.Value - (GapUs?.Value ?? double.PositiveInfinity) / 2);
        return imbalance with { Mean = imbalance.Mean.WithBias(Math.Abs(imbalance.Value) * overlapUs / Leading.WidthUs.Value) };
    }

    private PhaseStatistics? Summarize(Polarity polarity, double baselineUa)
    {
        FoundPulse[] having = [.. Pulses.Where(pulse => pulse.Main(polarity) is not null)];
        double spanUs = having
            .Select(p => p.Phases.Sum(phase => phase.Polarity == polarity ? phase.SpanUs : 0))
            .DefaultIfEmpty()
            .Average();
        FoundPhase[] phases = [.. having.Select(pulse => pulse.Main(polarity)!)];
        Statistic Over(Func<FoundPhase, Reading?> read) => Statistic.Of(phases.Select(read))!;
        return phases.Length == 0
            ? null
            : new PhaseStatistics(
                Over(phase => phase.AmplitudeUa).WithBaseline(baselineUa),
                Over(phase => phase.WidthUs),
                Statistic.Of(having.Select(p => (Reading?)p.ChargeNc(polarity)))!.WithBaseline(baselineUa * spanUs / 1000),
                Over(phase => phase.RiseUs),
                Over(phase => phase.OvershootPercent),
                Over(phase => phase.DroopPercent)
            );
    }
}

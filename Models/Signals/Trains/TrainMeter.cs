using MathNet.Numerics.Statistics;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Signals.Trains;

/// <summary>
/// Finds the pulses of a train that nobody described, and measures each from the same <see cref="Trace{T}"/> readings as a
/// commanded pulse. It works in samples, and gives microseconds. Time and memory are linear in the capture's length.
/// </summary>
/// <remarks>A threshold whose comment derives nothing is empirical.</remarks>
public sealed class TrainMeter
{
    /// <summary>The fewest samples that a capture may have.</summary>
    public const int MinSamples = 8;

    /// <summary>
    /// The samples that a phase needs to be measured well. With fewer, one sample is over a tenth of its width.
    /// </summary>
    public const int EnoughSamplesPerPhase = 10;

    private const int MaxOvershootSamples = 1 << 16;

    /// <summary>
    /// A baseline between two codes scatters by half of one with no real noise. Only more than that dithers other levels.
    /// </summary>
    private const double DitherCodes = 0.52;

    /// <summary>A lone phase that is narrower than this is a single sample.</summary>
    private const double GlitchSamples = 1.5;

    /// <summary>A sine's 10 to 90 % rise is 0.49 of its width at half height. Half of that is no longer a pulse's edge.</summary>
    private const double WaveRiseShare = 0.25;

    /// <summary>A triangle has 12 % of distortion, and a square wave, which is a train of pulses, has 43 %.</summary>
    private const double WaveDistortionPercent = 20;

    /// <summary>
    /// Half a height is 3.5 standard errors of a mean over (2 × 3.5 σ / height)² samples: about this many times (σ / height)².
    /// </summary>
    private const int EdgeNoiseSamples = 50;

    /// <summary>Where widths differ by more than this factor, none shows that a phase at the record's edge is whole.</summary>
    private const double SameWidth = 1.1;

    /// <summary>Less is the rounding of single-precision samples.</summary>
    private const double LeastOvershoot = 1e-6;

    private static readonly int[] Signs = [-1, 1];

    private readonly TrainCapture capture;
    private readonly Trace<float> trace;
    private readonly Lobes lobes;
    private readonly Baseline raw;
    private readonly double step,
        tallest;
    private readonly Rails rails;
    private readonly bool isFollowed;

    /// <summary>The samples before hum is removed. Only these lie on the instrument's codes and rails.</summary>
    private readonly ArraySegment<float> recorded;

    private TrainMeter(TrainCapture capture, ArraySegment<float> recorded)
    {
        (this.capture, this.recorded) = (capture, recorded);
        rails = Rails.Of(recorded);
        if (!(Math.Max(-rails.Lowest, rails.Highest) < 1e6 * Pulse.MaxCurrentUa))
        {
            throw new CaptureException("a sample is no finite current; check the unit and the shunt");
        }

        step = Baseline.StepOf(recorded, rails.Highest - rails.Lowest);
        raw = Baseline.Of(capture.CurrentsUa, step, capture.BaselineUa);
        var flat = BaselineCurve.Flatten(capture.CurrentsUa, raw, step);
        isFollowed = flat is not null;
        raw = flat is null ? raw : Baseline.Of(flat.Samples, step, raw.Level) with { IsAmbiguous = raw.IsAmbiguous };
        lobes = flat is null
            ? Lobes.Of(capture.CurrentsUa, step, raw, capture.BaselineUa)
            : Lobes.Of(flat.Samples, step, raw, raw.Level, flat.IsLeftOver);

        // Filtered noise shrinks less in a mean than white noise does. This is the white noise that would do the same.
        double noise = Math.Max(raw.Scatter, lobes.Baseline.Scatter * Math.Sqrt(lobes.Block));

        trace = new Trace<float>(capture.CurrentsUa, 0, 1, step, raw.Scatter > DitherCodes * step ? noise : 0);
        if (flat is not null && lobes.Found.Count > 0)
        {
            lobes = lobes.WithoutShelves(new Trace<float>(flat.Samples, 0, 1, step, trace.Noise));
        }

        tallest = lobes.Found.Count > 0 ? LobeSizes.Tallest(lobes.Found) : 0;
    }

    /// <summary>Finds the whole pulses in a capture, and measures them. A capture with no pulse is no error.</summary>
    /// <exception cref="CaptureException">It is too short, holds too many phases, or has a sample that is no current.</exception>
    public static MeasuredTrain Measure(TrainCapture capture)
    {
        if (capture.CurrentsUa.Count < MinSamples)
        {
            throw new CaptureException(Invariant($"a capture needs {MinSamples} samples or more"));
        }

        if (capture.SampleUs is not (> 1e-9 and < 1e12))
        {
            throw new CaptureException("the sample interval is out of range");
        }

        return new TrainMeter(capture, capture.CurrentsUa).MeasureWithoutHum();
    }

    private MeasuredTrain MeasureWithoutHum()
    {
        double restSamples = lobes.Found.Count == 0 ? recorded.Count : LobeSizes.Rest(lobes.Found, recorded.Count);
        return Hum.TakeFrom(capture, restSamples, rails.Highest - rails.Lowest) is { } cleaned
            ? new TrainMeter(capture with { CurrentsUa = cleaned.Samples }, recorded).Measure(cleaned.Hum)
            : Measure(hum: null);
    }

    private MeasuredTrain Measure(Hum? hum)
    {
        var (groups, evenlySpaced) = Grouping.Of(lobes.Found, capture.CurrentsUa.Count);
        var baselines = new LocalBaselines(trace, lobes, groups, isFollowed, raw.WhiteNoise);
        List<PulseOutline> pulses = [.. groups.Select((_, i) => Outline(groups, i, baselines.Under(i)))];

        // With nothing to balance it, a lone sample is a glitch.
        pulses.RemoveAll(pulse => pulse.Phases is [{ Width: < GlitchSamples }] && !Touches(pulse));

        // A sine or a triangle is all edge, and dwells at no level. Its crests would pass for a rest and for pulses.
        bool isAllEdge =
            pulses.SelectMany(pulse => pulse.Phases).Select(phase => phase.Rise / phase.Width).Median() > WaveRiseShare;
        bool hasPlateau = Baseline.HasPlateau(recorded);
        var wave = hasPlateau || hum is not null ? null : MeasuredWave.Of(recorded, capture.SampleUs);
        if ((isAllEdge && !hasPlateau) || wave?.DistortionPercent.Value < WaveDistortionPercent)
        {
            return new MeasuredTrain(capture, [], [CaptureCaveat.Wave])
            {
                BaselineUa = trace.Mean(0, trace.EndUs)!.Value,
                NoiseUa = ArrayStatistics.StandardDeviation(Baseline.Subsample(recorded)),
                Wave = wave,
            };
        }

        int cut = RemoveCut(pulses);
        PhaseShape[][] sides =
        [
            .. Signs.Select(sign => pulses.SelectMany(p => p.Phases).Where(p => p.Lobe.Sign == sign).ToArray()),
        ];
        var overshoots = sides.Where(side => side.Length > 0).ToDictionary(side => side[0].Lobe.Sign, PeakOffset);
        var flags = new List<CaptureCaveat>();
        void Flag(CaptureCaveat flag, bool raised) => flags.AddRange(raised ? [flag] : []);
        Flag(CaptureCaveat.Clipped, capture.Overrange || sides.Any(side => rails.AreHit(recorded, side, raw.Scatter, step)));
        Flag(CaptureCaveat.NoRest, lobes.Baseline.IsAssumed && pulses.Count > 0);
        Flag(CaptureCaveat.OrderAssumed, evenlySpaced && pulses.Count > 0);
        Flag(CaptureCaveat.Hum, hum is not null);
        Flag(CaptureCaveat.UnsteadyBaseline, baselines.IsUnsteady && pulses.Count > 0);
        Flag(CaptureCaveat.AmbiguousBaseline, raw.IsAmbiguous && pulses.Count > 0);
        double baselineUa = baselines.Uncertainty(pulses.Select(pulse => pulse.Index));
        return new MeasuredTrain(
            capture,
            [.. pulses.Select(pulse => Finish(pulse, overshoots))],
            flags,
            baselineUa,
            baselines.Moves
        )
        {
            CutPulses = cut,
            BaselineUa = baselines.Overall,
            BaselineShiftUa = baselines.ShiftUa,
            NoiseUa = raw.Scatter,
            Hum = hum,
            Wave = isAllEdge ? FitBurst() : null,
        };
    }

    /// <summary>A wave from the first phase to the last, with the rest before and after it left out.</summary>
    private MeasuredWave? FitBurst()
    {
        int from = Math.Clamp(lobes.Found[0].From, 0, recorded.Count - 1);
        return MeasuredWave.Of(recorded[from..Math.Clamp(lobes.Found[^1].To, from + 1, recorded.Count)], capture.SampleUs);
    }

    private PulseOutline Outline(List<Range> groups, int index, BaselineLine baseline)
    {
        var found = lobes.Found;
        var (first, count) = groups[index].GetOffsetAndLength(found.Count);
        var phases = new PhaseShape[count];
        for (int i = first; i < first + count; i++)
        {
            bool Alike(int other) => other >= 0 && other < found.Count && found[other].Sign == found[i].Sign;
            var room = (Alike(i - 1) ? found[i - 1].To : 0, Alike(i + 1) ? found[i + 1].From : trace.EndUs);
            phases[i - first] = new PhaseShape(trace, found[i], baseline.Under(found[i].Centre).Value, lobes.Block, room);
        }

        foreach (var (one, next) in phases.Zip(phases.Skip(1)))
        {
            // A reversal between two samples has no gap that they could show.
            if (next.Start < one.End || Math.Round(one.End) == Math.Round(next.Start))
            {
                one.End = next.Start = Math.Clamp(
                    Math.Round((one.End + next.Start) / 2),
                    one.Start + 0.5,
                    Math.Max(one.Start + 0.5, next.End - 0.5)
                );
            }
        }

        double Midway(int earlier)
        {
            if (earlier < 0)
            {
                return 0;
            }

            return earlier + 1 == found.Count ? trace.EndUs : (found[earlier].To + found[earlier + 1].From) / 2.0;
        }

        return new PulseOutline(index, phases, baseline, Midway(first - 1), Midway(first + count - 1));
    }

    private bool Touches(PulseOutline pulse) => pulse.Phases.Any(Touches);

    /// <summary>Noise can take the last few samples of a weak phase below half its height.</summary>
    private bool Touches(PhaseShape phase) =>
        Math.Min(phase.Start, trace.EndUs - phase.End) <= EdgeNoiseSamples * Math.Pow(raw.Scatter / phase.Height.Value, 2);

    /// <summary>
    /// The first or last pulse is cut if it lacks a phase that the others have, or if the record's edge falls in a phase that
    /// may be shorter than it was. A record that begins or ends in a gap leaves a phase that looks whole.
    /// </summary>
    private int RemoveCut(List<PulseOutline> pulses)
    {
        PulseOutline[] clear = [.. pulses.Where(pulse => !Touches(pulse))];
        int usual = clear.CountBy(p => p.Phases.Length).OrderBy(n => (n.Value, n.Key)).Select(n => n.Key).LastOrDefault();
        PulseOutline[] whole = [.. clear.Where(pulse => pulse.Phases.Length == usual)];
        double length = whole.Select(pulse => pulse.Phases[^1].End - pulse.Phases[0].Start).Median();
        bool halves = pulses is [{ Phases: [var one] }, { Phases: [var other] }] && one.Lobe.Sign != other.Lobe.Sign;
        bool MayBeCut((int Index, PhaseShape Item) phase)
        {
            double[] widths = [.. whole.Select(pulse => pulse.Phases[phase.Index].Width)];
            bool differ = widths.UpperQuartile() > SameWidth * widths.LowerQuartile() + 1;
            bool isLonger = phase.Item.Width > SameWidth * widths.Median() + 1;
            return differ || isLonger || phase.Item.Width < widths.Median() - 0.5;
        }

        bool IsCut(PulseOutline pulse)
        {
            if (Touches(pulse))
            {
                return pulse.Phases.Length != usual || pulse.Phases.Index().Any(phase => Touches(phase.Item) && MayBeCut(phase));
            }

            bool isNearEnd = pulse.Phases[^1].End < length || pulse.Phases[0].Start > trace.EndUs - length;
            return halves || (pulse.Phases.Length < usual && isNearEnd);
        }

        PulseOutline[] cut = [.. pulses.Take(1).Union(pulses.TakeLast(1)).Where(IsCut)];
        return pulses.RemoveAll(cut.Contains);
    }

    /// <summary>
    /// Where in the first third of a phase the mean of all pulses peaks, and null if that peak could be noise. The highest
    /// sample of each pulse would be noise more often than not.
    /// </summary>
    private int? PeakOffset(PhaseShape[] phases)
    {
        int span = (int)Math.Clamp(phases.Select(phase => phase.Width).Median() / 3, 1, MaxOvershootSamples);
        var (offset, excess) = Enumerable
            .Range(0, span)
            .Select(k => (k, phases.Average(phase => phase.Excess(k))))
            .MaxBy(at => at.Item2);
        double sigma = raw.Noise * Math.Sqrt(phases.Sum(phase => Math.Pow(phase.Height.Value, -2))) / phases.Length;
        return excess > Lobes.SigmasAboveNoise(span) * sigma + LeastOvershoot ? offset : null;
    }

    private FoundPulse Finish(PulseOutline pulse, Dictionary<int, int?> overshoots)
    {
        var phases = ImmutableArray.CreateBuilder<FoundPhase>(pulse.Phases.Length);
        double sampleUs = capture.SampleUs,
            from = Math.Max(Math.Floor(pulse.From), Foot(pulse.Phases[0])),
            shelfNc = 0,
            gapNc = 0;
        double ChargeNc(double start, double end) =>
            end > start
                ? (trace.Integral(start, end).Value - pulse.Baseline.Under((start + end) / 2).Value * (end - start))
                    * sampleUs
                    / 1000
                : 0;
        foreach (var (i, phase) in pulse.Phases.Index())
        {
            var next = pulse.Phases.ElementAtOrDefault(i + 1);
            double to = Math.Min(Tail(phase), next is null ? Math.Min(Math.Floor(pulse.To), trace.EndUs) : trace.EndUs);
            bool meets = next is not null && Foot(next) < to;
            if (meets)
            {
                bool hasSettled = Foot(next!) >= phase.End + phase.Skirt;
                to = hasSettled ? Foot(next!) : Reversal(phase, next!, pulse.Baseline.Under(phase.End).Value);
            }

            var baseline = pulse.Baseline.Under((from + to) / 2);
            double span = Math.Max(0, to - from);
            var area = trace.Integral(from, to).Minus(baseline.Times(span)).Times(phase.Lobe.Sign);
            Reading Edge(double at) =>
                new(capture.StartUs + (at - 0.5) * sampleUs, phase.EdgeSigma * sampleUs, phase.EdgeBias * sampleUs);
            double height = phase.Height.Value;
            phases.Add(
                new FoundPhase(
                    phase.Lobe.Sign < 0 ? Polarity.Cathodic : Polarity.Anodic,
                    Edge(phase.Start),
                    Edge(phase.End),
                    phase.Height.Plus(baseline with { Value = 0 }),
                    area.WithBias(2 * phase.EdgeBias * height).Times(sampleUs / 1000),
                    phase.RiseReading.Times(sampleUs),
                    new Reading(
                        overshoots[phase.Lobe.Sign] is { } k ? phase.Excess(k) : 0,
                        raw.Noise / height,
                        step / 2 / height
                    ).Times(100),
                    phase.Fall.Times(100 / Math.Max(phase.TopAt(phase.Start), height / 2))
                )
                {
                    SpanUs = span * sampleUs,
                }
            );
            var core = phase.WithoutShelves(tallest);
            shelfNc += core.From > phase.Lobe.From ? ChargeNc(from, core.From) : 0;
            shelfNc += core.To < phase.Lobe.To ? ChargeNc(core.To, to) : 0;
            from = next is null || meets ? to : Foot(next);
            gapNc += ChargeNc(to, from);
        }

        return new FoundPulse(
            phases.MoveToImmutable(),
            pulse.Baseline.Under((pulse.Phases[0].Start + pulse.Phases[^1].End) / 2).Value
        )
        {
            ShelfNc = shelfNc,
            GapNc = gapNc,
        };
    }

    /// <summary>Where a phase's charge begins. Every sample beyond it would add only noise.</summary>
    private double Foot(PhaseShape phase) => Math.Floor(Math.Min(phase.Start - phase.Skirt + 0.5, phase.Lobe.From + lobes.Block));

    /// <summary>Where its charge ends. A tail that sinks into the noise goes on for as long again.</summary>
    private double Tail(PhaseShape phase) =>
        Math.Ceiling(phase.End + Math.Max(phase.Skirt - 0.5, 2 * (phase.Lobe.To - lobes.Block - phase.End)));

    /// <summary>Where the running charge turns, between two phases that touch.</summary>
    private double Reversal(PhaseShape phase, PhaseShape next, double baseline)
    {
        (int At, double Charge) turn = ((int)Math.Floor(phase.End), 0);
        double charge = 0;
        for (int i = turn.At; i < Math.Min(Math.Ceiling(next.Start), trace.EndUs); i++)
        {
            charge += phase.Lobe.Sign * (trace[i] - baseline);
            turn = charge > turn.Charge ? (i + 1, charge) : turn;
        }

        return turn.At;
    }

    /// <param name="From">Its share of the capture, up to midway to its neighbours.</param>
    private sealed record PulseOutline(int Index, PhaseShape[] Phases, BaselineLine Baseline, double From, double To);
}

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

    /// <summary>The baseline of a pulse is read over this many of its lengths on either side, at most.</summary>
    private const int BaselineLengths = 8;

    /// <summary>Of a pulse's height: a baseline that is off by more spoils the amplitudes' accuracy.</summary>
    private const double WanderShare = 0.01;

    private const int MaxOvershootSamples = 1 << 16;

    /// <summary>
    /// A baseline between two codes scatters by half of one with no real noise. Only more than that dithers other levels.
    /// </summary>
    private const double DitherCodes = 0.52;

    /// <summary>A lone phase that is narrower than this is a single sample.</summary>
    private const double GlitchSamples = 1.5;

    /// <summary>A sine's 10 to 90 % rise is 0.49 of its width at half height. Half of that is no longer a pulse's edge.</summary>
    private const double WaveRiseShare = 0.25;

    /// <summary>Noise alone gives offsets whose RMS is one σ. Wander must exceed this many.</summary>
    private const double WanderSigmas = 1.5;

    /// <summary>The RMS of n offsets has a standard error of σ / √(2n), so this over √n adds 3.5 standard errors.</summary>
    private const double WanderSampling = 2.5;

    /// <summary>Of a lobe's width: so much after it is left out of the baseline, since tails are long.</summary>
    private const double TailGuard = 0.25;

    /// <summary>And so much before it.</summary>
    private const double LeadGuard = 0.05;

    /// <summary>Fewer give no baseline.</summary>
    private const int LeastRestSamples = 4;

    /// <summary>A local baseline has drifted if it is this many standard errors from that of the whole capture.</summary>
    private const int DriftSigmas = 3;

    /// <summary>With this many pulse lengths on either side, a local baseline adds little noise and is always used.</summary>
    private const int LongRestLengths = 4;

    /// <summary>
    /// Half a height is 3.5 standard errors of a mean over (2 × 3.5 σ / height)² samples: about this many times (σ / height)².
    /// </summary>
    private const int EdgeNoiseSamples = 50;

    /// <summary>Less is the rounding of single-precision samples.</summary>
    private const double LeastOvershoot = 1e-6;

    private static readonly int[] Signs = [-1, 1];

    private readonly TrainCapture capture;
    private readonly Trace<float> trace;
    private readonly Lobes lobes;
    private readonly Baseline raw;
    private readonly double step;
    private readonly Rails rails;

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
        lobes = Lobes.Of(capture.CurrentsUa, step, raw, capture.BaselineUa);

        // Filtered noise shrinks less in a mean than white noise does. This is the white noise that would do the same.
        double noise = Math.Max(raw.Scatter, lobes.Baseline.Scatter * Math.Sqrt(lobes.Block));

        trace = new Trace<float>(capture.CurrentsUa, 0, 1, step, raw.Scatter > DitherCodes * step ? noise : 0);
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
        var rest = RestLevel(groups);
        List<PulseOutline> pulses = [.. groups.Select((_, i) => Outline(groups, i, rest))];

        // With nothing to balance it, a lone sample is a glitch.
        pulses.RemoveAll(pulse => pulse.Phases is [{ Width: < GlitchSamples }] && !Touches(pulse));
        if (IsWave(pulses))
        {
            return new MeasuredTrain(capture, [], [CaptureCaveat.Wave])
            {
                BaselineUa = trace.Mean(0, trace.EndUs)!.Value,
                NoiseUa = ArrayStatistics.StandardDeviation(Baseline.Subsample(recorded)),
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
        Flag(CaptureCaveat.UnsteadyBaseline, Wanders(pulses));
        return new MeasuredTrain(capture, [.. pulses.Select(pulse => Finish(pulse, overshoots))], flags)
        {
            CutPulses = cut,
            BaselineUa = rest,
            NoiseUa = raw.Scatter,
            Hum = hum,
        };
    }

    /// <summary>
    /// A sine or a triangle is all edge, and dwells at no level. Its crests would pass for a rest and for pulses.
    /// </summary>
    private bool IsWave(List<PulseOutline> pulses) =>
        pulses.SelectMany(pulse => pulse.Phases).Select(phase => phase.Rise / phase.Width).Median() > WaveRiseShare
        && !Baseline.HasPlateau(recorded);

    /// <summary>True if the level just before the pulses clearly differs from the baselines that they are counted from.</summary>
    private bool Wanders(List<PulseOutline> pulses)
    {
        var offsets = pulses
            .Where(pulse => pulse.Lead is not null)
            .Select(pulse =>
                (
                    Ua: pulse.Lead!.Value.Value - pulse.Baseline.Value,
                    pulse.Lead.Value.Sigma,
                    Height: pulse.Phases.Max(phase => phase.Height.Value)
                )
            )
            .ToArray();

        // The trace's noise is widened by the very wander that is looked for, so this is the sigma of white noise.
        double offsetUa = offsets.Select(one => one.Ua).RootMeanSquare(),
            sigmaUa = offsets.Select(one => one.Sigma).RootMeanSquare() * Math.Min(1, raw.Noise / trace.Noise);
        return !lobes.Baseline.IsAssumed
            && offsetUa > WanderShare * offsets.Select(one => one.Height).Mean()
            && offsetUa > (WanderSigmas + WanderSampling / Math.Sqrt(offsets.Length)) * sigmaUa;
    }

    /// <summary>The rest before a pulse, clear of the tails on either side. After the last one for an index beyond it.</summary>
    private (double From, double To) RestBefore(List<Range> groups, int index)
    {
        Lobe? last = index > 0 ? lobes.Found[groups[index - 1].End.Value - 1] : null,
            next = index < groups.Count ? lobes.Found[groups[index].Start] : null;
        double from = last?.To ?? 0,
            to = next?.From ?? trace.EndUs;
        double Guard(Lobe? lobe, double share) => lobe is { } some ? 1 + share * Math.Min(some.Width, to - from) : 0;
        return (Math.Ceiling(from + Guard(last, TailGuard)), Math.Floor(to - Guard(next, LeadGuard)));
    }

    private Reading RestLevel(List<Range> groups) =>
        lobes.Baseline.IsAssumed
            ? new Reading(lobes.Baseline.Level, 0)
            : MeanOver(Enumerable.Range(0, groups.Count + 1).Select(i => RestBefore(groups, i)))
                ?? new Reading(lobes.Baseline.Level, lobes.Baseline.Noise);

    private Reading? MeanOver(IEnumerable<(double From, double To)> spans)
    {
        var (sum, count) = (default(Reading), 0.0);
        foreach (var (from, to) in spans.Where(span => span.To > span.From))
        {
            (sum, count) = (sum.Plus(trace.Integral(from, to)), count + to - from);
        }

        return count >= LeastRestSamples ? sum.Times(1 / count) : null;
    }

    private PulseOutline Outline(List<Range> groups, int index, Reading rest)
    {
        var found = lobes.Found;
        var (first, count) = groups[index].GetOffsetAndLength(found.Count);
        var (before, after) = (RestBefore(groups, index), RestBefore(groups, index + 1));

        // The same stretch on both sides cancels a drift. Where the rest is short, that of the whole capture is the better one.
        double length = found[first + count - 1].To - found[first].From,
            reach = Math.Min(BaselineLengths * length, Math.Min(before.To - before.From, after.To - after.From));
        var near = MeanOver([(before.To - reach, before.To), (after.From, after.From + reach)]);
        bool drifts = near is { } local && Math.Abs(local.Value - rest.Value) > DriftSigmas * local.Sigma;
        var baseline =
            !lobes.Baseline.IsAssumed && near is not null && (drifts || reach >= LongRestLengths * length)
                ? near.Value
                // One error in the shared level is the same in every pulse, and must not shrink in their mean.
                : rest with
                {
                    Sigma = rest.Sigma * Math.Sqrt(groups.Count),
                };

        var phases = new PhaseShape[count];
        for (int i = first; i < first + count; i++)
        {
            bool Alike(int other) => other >= 0 && other < found.Count && found[other].Sign == found[i].Sign;
            var room = (Alike(i - 1) ? found[i - 1].To : 0, Alike(i + 1) ? found[i + 1].From : trace.EndUs);
            phases[i - first] = new PhaseShape(trace, found[i], baseline.Value, lobes.Block, room);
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

        var lead = MeanOver([(Math.Max(before.From, before.To - length), before.To)]);
        return new PulseOutline(phases, baseline, Midway(first - 1), Midway(first + count - 1), lead);
    }

    private bool Touches(PulseOutline pulse) => pulse.Phases.Any(Touches);

    /// <summary>Noise can take the last few samples of a weak phase below half its height.</summary>
    private bool Touches(PhaseShape phase) =>
        Math.Min(phase.Start, trace.EndUs - phase.End) <= EdgeNoiseSamples * Math.Pow(raw.Scatter / phase.Height.Value, 2);

    /// <summary>
    /// The first or last pulse is cut if it lacks a phase that the others have, or if the record's edge falls in a phase that
    /// is shorter than theirs. A record that begins or ends in a gap leaves a phase that looks whole.
    /// </summary>
    private int RemoveCut(List<PulseOutline> pulses)
    {
        PulseOutline[] clear = [.. pulses.Where(pulse => !Touches(pulse))];
        int usual = clear.CountBy(p => p.Phases.Length).OrderBy(n => (n.Value, n.Key)).Select(n => n.Key).LastOrDefault();
        PulseOutline[] whole = [.. clear.Where(pulse => pulse.Phases.Length == usual)];
        double length = whole.Select(pulse => pulse.Phases[^1].End - pulse.Phases[0].Start).Median();
        bool halves = pulses is [{ Phases: [var one] }, { Phases: [var other] }] && one.Lobe.Sign != other.Lobe.Sign;
        bool IsShort((int Index, PhaseShape Item) phase) =>
            phase.Item.Width < whole.Select(pulse => pulse.Phases[phase.Index].Width).Median() - 0.5;
        bool IsCut(PulseOutline pulse)
        {
            if (Touches(pulse))
            {
                return pulse.Phases.Length != usual || pulse.Phases.Index().Any(phase => Touches(phase.Item) && IsShort(phase));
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
            from = Math.Max(Math.Floor(pulse.From), Foot(pulse.Phases[0]));
        foreach (var (i, phase) in pulse.Phases.Index())
        {
            var next = pulse.Phases.ElementAtOrDefault(i + 1);
            double to = Math.Min(Tail(phase), next is null ? Math.Min(Math.Floor(pulse.To), trace.EndUs) : trace.EndUs);
            bool meets = next is not null && Foot(next) < to;
            if (meets)
            {
                bool hasSettled = Foot(next!) >= phase.End + phase.Skirt;
                to = hasSettled ? Foot(next!) : Reversal(phase, next!, pulse.Baseline.Value);
            }

            var area = trace.Integral(from, to).Minus(pulse.Baseline.Times(Math.Max(0, to - from))).Times(phase.Lobe.Sign);
            Reading Edge(double at) =>
                new(capture.StartUs + (at - 0.5) * sampleUs, phase.EdgeSigma * sampleUs, phase.EdgeBias * sampleUs);
            double height = phase.Height.Value;
            phases.Add(
                new FoundPhase(
                    phase.Lobe.Sign < 0 ? Polarity.Cathodic : Polarity.Anodic,
                    Edge(phase.Start),
                    Edge(phase.End),
                    phase.Height.Plus(pulse.Baseline with { Value = 0 }),
                    area.WithBias(2 * phase.EdgeBias * height).Times(sampleUs / 1000),
                    phase.RiseReading.Times(sampleUs),
                    new Reading(
                        overshoots[phase.Lobe.Sign] is { } k ? phase.Excess(k) : 0,
                        raw.Noise / height,
                        step / 2 / height
                    ).Times(100),
                    phase.Fall.Times(100 / Math.Max(phase.TopAt(phase.Start), height / 2))
                )
            );
            from = next is null || meets ? to : Foot(next);
        }

        return new FoundPulse(phases.MoveToImmutable(), pulse.Baseline.Value);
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
    /// <param name="Lead">The level just before it.</param>
    private sealed record PulseOutline(PhaseShape[] Phases, Reading Baseline, double From, double To, Reading? Lead);
}

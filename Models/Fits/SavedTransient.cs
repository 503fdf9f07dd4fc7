using MathNet.Numerics.Statistics;
using RetinaHil.Models.Signals.Trains;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Models.Fits;

/// <summary>The part of a saved record that a circuit is fitted to, thinned to what the fit needs.</summary>
/// <param name="SlipUs">How far from its place an edge of the current can be.</param>
/// <param name="Onset">The sample at which the first pulse begins.</param>
internal sealed record SavedTransient(double[] CurrentsUa, double[] VoltagesV, double SampleUs, double SlipUs, int Onset)
{
    private const int SamplesPerPhase = 500,
        MostSamples = 50_000,
        MostLeadPhases = 20;

    /// <summary>True if the pulse was given, and the voltage has no step at one of its edges.</summary>
    public bool LacksEdge { get; private init; }

    /// <summary>True if the current was not measured, and is that of the pulse that was given.</summary>
    public bool IsAssumed { get; private init; }

    /// <summary>The length of the first strong phase.</summary>
    public int PhaseSamples { get; private init; }

    /// <summary>One code of the instrument that took the voltage. Zero if the record shows none.</summary>
    public double StepV { get; private init; }

    /// <summary>The most error that rounding to those codes leaves in a level. Noise evens the rounding out.</summary>
    public double RoundingV { get; private init; }

    /// <summary>The current of the strongest phase, from what flows before the first.</summary>
    public double AmplitudeUa
    {
        get
        {
            double restUa = RestUa;
            double[] sizes = [.. CurrentsUa.Select(ua => Math.Abs(ua - restUa))];
            double least = 0.7 * sizes.Max();
            return sizes.Where(size => size >= least).Median();
        }
    }

    /// <summary>What the current's channel reads before the first pulse, which is its offset.</summary>
    public double RestUa => Rest(CurrentsUa);

    public double RestV => Rest(VoltagesV);

    /// <summary>From a little before the first pulse. Null if the current never changes.</summary>
    public static SavedTransient? Of(ArraySegment<float> currentsUa, ArraySegment<float> voltagesV, double sampleUs)
    {
        double restUa = currentsUa[..Math.Min(8, currentsUa.Count)].Median(),
            halfUa = Math.Max(currentsUa.Max() - restUa, restUa - currentsUa.Min()) / 2;
        if (!(halfUa > 0))
        {
            return null;
        }

        int onset = currentsUa.TakeWhile(ua => Math.Abs(ua - restUa) < halfUa).Count();
        double sign = Math.Sign(currentsUa[onset] - restUa);
        int phase = currentsUa[onset..].TakeWhile(ua => sign * (ua - restUa) > halfUa / 2).Count(),
            group = Math.Max(1, phase / SamplesPerPhase);

        // A weaker phase may come first, and the record must begin at rest before that.
        bool Flows(int start) =>
            currentsUa
                .Slice(start, Math.Min(4 + phase / 4, currentsUa.Count - start))
                .All(ua => Math.Abs(ua - restUa) > halfUa / 8);
        int earliest = Math.Max(0, onset - MostLeadPhases * phase);
        onset = Enumerable.Range(earliest, onset - earliest).FirstOrDefault(Flows, onset);
        int from = Math.Max(0, onset - Math.Max(2 * phase, 16));
        double[] Cut(ArraySegment<float> samples) => [.. Means(samples[from..], group).Take(MostSamples)];
        var saved = new SavedTransient(Cut(currentsUa), Cut(voltagesV), group * sampleUs, sampleUs / 2, (onset - from) / group);
        return saved.WithCodesOf(voltagesV[from..]) with { PhaseSamples = phase / group };
    }

    /// <summary>
    /// From a little before the voltage's first pulse, for a current that may have none. Null if the voltage is flat.
    /// </summary>
    public static SavedTransient? AroundVoltage(ArraySegment<float> currentsUa, ArraySegment<float> voltagesV, double sampleUs) =>
        Of(voltagesV, currentsUa, sampleUs) is { } swapped
            ? swapped.WithCodesOf(voltagesV) with
            {
                CurrentsUa = swapped.VoltagesV,
                VoltagesV = swapped.CurrentsUa,
            }
            : null;

    /// <summary>
    /// For a record of the voltage alone: the pulse is laid where its edges best match the voltage's steps, in whichever
    /// polarity they do. Null if the record is shorter than the pulse.
    /// </summary>
    public static SavedTransient? Of(Pulse pulse, ArraySegment<float> voltagesV, double sampleUs)
    {
        double phaseUs = pulse.Segments[0].DurationUs;
        int group = (int)Math.Clamp(phaseUs / sampleUs / SamplesPerPhase, 1, voltagesV.Count);
        double[] volts = [.. Means(voltagesV, group)];
        sampleUs *= group;
        if (pulse.DurationUs / sampleUs > volts.Length)
        {
            return null;
        }

        var edges = new List<(double Place, double Ua)>();
        double timeUs = 0;
        foreach (var (currentUa, durationUs) in pulse.Segments)
        {
            edges.Add((timeUs / sampleUs, currentUa));
            edges.Add(((timeUs += durationUs) / sampleUs, -currentUa));
        }

        edges = [.. edges.GroupBy(edge => edge.Place).Select(at => (at.Key, at.Sum(edge => edge.Ua)))];
        int length = (int)Math.Ceiling(edges[^1].Place),
            reach = Math.Max(2, (int)(pulse.Segments.Min(segment => segment.DurationUs) / sampleUs / 8));
        int places = volts.Length - length - 2 * reach - 1;
        if (places < 1)
        {
            return null;
        }

        double Step(int start, double place, int guard) =>
            AtEdge(volts, start + (int)Math.Round(place) + guard, reach)
            - AtEdge(volts, start + (int)Math.Round(place) - 1 - guard, -reach);
        double Match(int start, int guard) => edges.Sum(edge => edge.Ua * Step(start, edge.Place, guard));

        // An edge that is a sample off looks like a step the other way. So the pulse is first found without the nearest samples.
        var starts = Enumerable.Range(reach + 1, places);
        int near = starts.MaxBy(start => Math.Abs(Match(start, 1))),
            sign = Math.Sign(Match(near, 1)),
            onset = starts.Where(start => Math.Abs(start - near) <= reach).MaxBy(start => sign * Match(start, 0));

        // Only the margins of this one pulse are known to carry no current.
        int margin = length / 8,
            from = Math.Max(0, onset - margin),
            to = Math.Min(volts.Length, onset + length + margin);
        double[] currentsUa =
        [
            .. Enumerable
                .Range(from - onset, to - from)
                .Select(i => sign * edges.Sum(edge => edge.Ua * Math.Clamp(i + 1 - edge.Place, 0, 1))),
        ];
        double[] ohms = [.. edges.Where(edge => edge.Ua != 0).Select(edge => sign * Step(onset, edge.Place, 1) / edge.Ua)];
        var saved = new SavedTransient(currentsUa, volts[from..to], sampleUs, 1.5 * sampleUs, onset - from);
        return saved.WithCodesOf(voltagesV[(from * group)..]) with
        {
            IsAssumed = true,
            PhaseSamples = currentsUa.Skip(onset - from).TakeWhile(ua => ua / currentsUa[onset - from] > 0.25).Count(),
            LacksEdge = !(ohms.Min() > 0.3 * ohms.Average()),
        };
    }

    /// <summary>With the drop across a shunt in series taken off the voltage.</summary>
    public SavedTransient Without(double seriesOhm) =>
        this with
        {
            VoltagesV = [.. VoltagesV.Zip(CurrentsUa, (volts, ua) => volts - ua * 1e-6 * seriesOhm)],
        };

    /// <summary>
    /// A stimulator gives no current in the gap between two phases. So a small, steady reading there is an offset of the channel,
    /// which is taken to come during the phase before, and to go during the one after. Left in, it would shift Emc by its drop
    /// across Ra.
    /// </summary>
    public SavedTransient WithoutGapOffsets()
    {
        var (phases, flowingUa, currentsUa) = (CurrentPhase.In(this), FlowingUa(), CurrentsUa.ToArray());
        double noiseUa = SampleNoise.Of(flowingUa);
        foreach (var (before, after) in phases.Zip(phases.Skip(1)))
        {
            double[] gap = flowingUa[before.End..after.Start];
            double offsetUa = gap.Median(),
                size = Math.Abs(offsetUa);
            bool isOffset =
                gap.Length >= 8
                && gap.Length <= 2 * PhaseSamples
                && size > 5 * noiseUa / Math.Sqrt(gap.Length)
                && size < CurrentPhase.LeastShare * Math.Abs(before.PeakUa)
                && Math.Abs(gap[..(gap.Length / 2)].Median() - gap[(gap.Length / 2)..].Median()) < size / 4;
            for (int i = before.Start; isOffset && i < after.End; i++)
            {
                double share = Math.Min((double)(i - before.Start) / before.Length, (double)(after.End - i) / after.Length);
                currentsUa[i] -= offsetUa * Math.Min(1, share);
            }
        }

        return this with { CurrentsUa = currentsUa };
    }

    /// <summary>The current without its channel's offset.</summary>
    public double[] FlowingUa()
    {
        double restUa = RestUa;
        return [.. CurrentsUa.Select(ua => ua - restUa)];
    }

    /// <summary>
    /// A least-squares line through the samples on one side of an edge, carried to the edge, so that a ramp is no step.
    /// </summary>
    /// <param name="reach">How many samples, negative for those before it.</param>
    private static double AtEdge(double[] samples, int nearest, int reach)
    {
        int count = Math.Abs(reach);
        double sum = 0;
        for (int k = 0; k < count; k++)
        {
            sum += samples[nearest + Math.Sign(reach) * k] * (1.0 / count - 6 * (k - (count - 1) / 2.0) / (count * count - 1));
        }

        return sum;
    }

    private static IEnumerable<double> Means(ArraySegment<float> samples, int group) =>
        Enumerable
            .Range(0, samples.Count / group)
            .Select(i => group == 1 ? samples[i] : samples.Slice(i * group, group).Average(value => (double)value));

    private SavedTransient WithCodesOf(ArraySegment<float> voltagesV)
    {
        var first = voltagesV[..Math.Min(voltagesV.Count, MostSamples)];
        double stepV = Baseline.StepOf(first, first.Max() - first.Min()),
            noiseV = SampleNoise.Of([.. first.Select(volts => (double)volts)]);
        return this with { StepV = stepV, RoundingV = Math.Max(0, stepV / 2 - noiseV) };
    }

    private double Rest(double[] samples) => samples[..Math.Max(1, Onset * 3 / 4)].Average();
}

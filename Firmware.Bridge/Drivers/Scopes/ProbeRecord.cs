using MathNet.Numerics.Statistics;
using RetinaHil.Models.Signals;

namespace RetinaHil.Firmware.Bridge.Drivers.Scopes;

/// <summary>What an input reads at rest.</summary>
/// <param name="Doubt">How far a level that is measured from it may be off, by noise and by the converter's steps.</param>
internal readonly record struct Zero(double Level, double Noise, double Doubt)
{
    /// <summary>Null if there are too few samples.</summary>
    public static Zero? Of(double[] samples, double step)
    {
        if (samples.Length < 100)
        {
            return null;
        }

        // Without noise to dither it, both the zero and a plateau are off by up to half a step.
        var (mean, noise) = ArrayStatistics.MeanStandardDeviation(samples);
        double undithered = Math.Min(1, Math.Exp(-2 * Math.PI * Math.PI * (Math.Pow(noise / step, 2) - 1.0 / 12)));
        return new Zero(mean, noise, 5 * noise / Math.Sqrt(samples.Length) + step * undithered);
    }
}

/// <summary>One electrode's part of a shot, which is cut into captures. Times are from the trigger.</summary>
internal sealed class ProbeRecord(ProbedTrack track, ScopeTrace current, ScopeTrace? voltage)
{
    private const int UsualSamples = 400,
        SamplesPerLevel = 32;

    /// <summary>A capture's 16 bits span this many ranges either way. A converter reaches a little past the screen.</summary>
    private const double RangesPerCapture = 2;

    /// <summary>How long a pulse is taken to be when it is cut out.</summary>
    public double PulseUs { get; init; } = track.Pulse.DurationUs;

    /// <summary>Current counts as flowing once it has lasted this many samples, which noise and ringing do not.</summary>
    private int Lasting => Math.Max(2, (int)(track.ShortestUs / 4 / current.SampleUs));

    /// <summary>The start of each pulse whose edge is in the record.</summary>
    /// <param name="midTrain">True if the record may begin inside a pulse.</param>
    public List<double> Onsets(double zeroUa, bool midTrain)
    {
        var onsets = new List<double>();
        int sign = Math.Sign(track.LevelUa),
            lasting = Lasting,
            run = 0;
        double lastAboveUs = current.StartUs,
            freeUs = double.MinValue;
        double[] values = track.HasSmallEdge ? Smoothed(current.Values, lasting) : current.Values;
        for (int i = 0; i < values.Length; i++)
        {
            run = sign * (values[i] - zeroUa) > sign * track.LevelUa ? run + 1 : 0;
            if (run < lasting)
            {
                continue;
            }

            double edgeUs = current.StartUs + (i + 1 - run) * current.SampleUs;
            bool clear = !midTrain || track.CrossesOnce || edgeUs - lastAboveUs > track.Pulse.DurationUs;
            if (run == lasting && i >= run && edgeUs >= freeUs && clear)
            {
                edgeUs = track.HasSmallEdge ? SteepestUs(values, i + 1 - run, lasting) : edgeUs;
                onsets.Add(edgeUs - track.EdgeUs);
                freeUs = edgeUs + track.Pulse.DurationUs - track.ShortestUs / 2;
            }

            lastAboveUs = current.StartUs + i * current.SampleUs;
        }

        return onsets;
    }

    /// <summary>True if the record holds all of a pulse that starts then.</summary>
    public bool Holds(double onsetUs) =>
        onsetUs - track.MarginUs >= current.StartUs && onsetUs + PulseUs + track.MarginUs <= current.EndUs;

    /// <summary>The stretches that lie clear of these pulses, and of any that the record's ends may cut.</summary>
    public IEnumerable<ArraySegment<double>> Between(IEnumerable<double> onsets, bool midTrain)
    {
        double reachUs = 1.25 * track.Pulse.DurationUs + track.MarginUs;

        // A pulse with several such edges is known only by a pulse's length of rest before it.
        double skippedUs = track.CrossesOnce ? reachUs : reachUs + track.Pulse.DurationUs;
        int from = current.IndexAt(current.StartUs + (midTrain ? skippedUs : 0));
        foreach (double onsetUs in onsets.Append(current.EndUs - track.EdgeUs - track.ShortestUs))
        {
            int to = current.IndexAt(onsetUs - track.MarginUs - track.EdgeUs / 4);
            if (to > from)
            {
                yield return new ArraySegment<double>(current.Values, from, to - from);
            }

            from = Math.Max(from, current.IndexAt(onsetUs + reachUs));
        }
    }

    /// <summary>The first current that flows in a stretch where none should.</summary>
    public double? StrayUa(IEnumerable<ArraySegment<double>> stretches, Zero zero)
    {
        double leastUa = Math.Max(track.Pulse.PeakUa / 4, track.RangeUa / 10);
        int lasting = Lasting;
        foreach (var stretch in stretches)
        {
            for (int i = 0, run = 0; i < stretch.Count; i++)
            {
                run = Math.Abs(stretch[i] - zero.Level) > leastUa ? run + 1 : 0;
                if (run == lasting)
                {
                    return stretch[i] - zero.Level;
                }
            }
        }

        return null;
    }

    /// <summary>The scope's points, averaged into the samples of an ordinary capture.</summary>
    /// <param name="programUs">The time in the program at which the pulse begins.</param>
    public Capture Cut(long pulse, double onsetUs, double programUs, Zero zeroUa, Zero? zeroV)
    {
        double windowUs = PulseUs + 2 * track.MarginUs;
        int group = Math.Max(1, (int)(Math.Min(windowUs / UsualSamples, track.ShortestUs / SamplesPerLevel) / current.SampleUs));
        double sampleUs = group * current.SampleUs;
        int lead = (int)(track.MarginUs / sampleUs),
            first = Math.Max(0, current.IndexAt(onsetUs) - lead * group),
            count = Math.Min(lead + (int)((PulseUs + track.MarginUs) / sampleUs), (current.Values.Length - first) / group);
        double[] Means(ScopeTrace trace, double zero) =>
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(i => new ArraySegment<double>(trace.Values, first + i * group, group).Average() - zero),
            ];
        static ImmutableArray<short> Codes(IEnumerable<double> values, double step) =>
            [.. values.Select(value => (short)Math.Clamp(Math.Round(value / step), short.MinValue, short.MaxValue))];

        double[] currentsUa = Means(current, zeroUa.Level);
        double stepUa = RangesPerCapture * track.RangeUa / short.MaxValue,
            stepV = voltage is null ? 0 : RangesPerCapture * track.Ranges[track.Probe.Voltage!] / short.MaxValue;
        var voltages = voltage is null
            ? []
            : Means(voltage, zeroV!.Value.Level).Zip(currentsUa, (v, ua) => v - ua * 1e-6 * track.Probe.SeriesOhm);
        double offsetUa = Oscilloscope.MaxOffset(track.Probe.Current, track.RangeUa) + track.Probe.MaxOffsetUa;
        return new Capture(
            track.Track.Channel,
            pulse,
            programUs - lead * sampleUs,
            sampleUs,
            lead,
            Codes(currentsUa, stepUa),
            stepUa,
            Codes(voltages, stepV),
            stepV
        )
        {
            Sampling = new Sampling(current.SampleUs, 0, zeroUa.Doubt / stepUa),
            RestUa = new Reading(zeroUa.Level, 0, zeroUa.Doubt + offsetUa),
        };
    }

    /// <summary>Smoothing moves a crossing by up to its reach. The edge is where the means on its two sides differ most.</summary>
    private double SteepestUs(double[] smoothed, int crossing, int reach)
    {
        double At(int i) => Math.Sign(track.LevelUa) * smoothed[Math.Clamp(i, 0, smoothed.Length - 1)];
        int edge = Enumerable.Range(crossing - reach, 2 * reach + 1).MaxBy(i => At(i + reach) - At(i - reach - 1));
        return current.StartUs + edge * current.SampleUs;
    }

    /// <summary>The mean of each sample and those up to <paramref name="reach"/> on either side.</summary>
    private static double[] Smoothed(double[] values, int reach)
    {
        double sum = 0;
        double[] sums = [0, .. values.Select(value => sum += value)];
        double MeanAround(int i)
        {
            int first = Math.Max(0, i - reach),
                end = Math.Min(values.Length, i + reach + 1);
            return (sums[end] - sums[first]) / (end - first);
        }

        return [.. Enumerable.Range(0, values.Length).Select(MeanAround)];
    }
}

namespace RetinaHil.Firmware.Bridge.Light;

/// <summary>Voltages over a stretch of time. Times are in µs on the bench's clock.</summary>
internal abstract class AnalogRecord(double fromUs, double sampleUs)
{
    /// <summary>A signal counts as clipped from this share of a limit on, since noise rounds the corner.</summary>
    public const double NearLimit = 0.98;

    public double FromUs => fromUs;

    public abstract double ToUs { get; }

    public double SampleUs => sampleUs;

    /// <summary>How far all its times together may be from the bench's clock.</summary>
    public double ClockDoubtUs { get; init; }

    /// <summary>False while it still grows.</summary>
    public bool IsComplete { get; init; }

    /// <summary>How far the time between two edges may be off, because samples are taken at points.</summary>
    public double WidthDoubtUs { get; init; }

    /// <summary>For a recorder that zeroes its input anew for each record, the time over which it does. Otherwise null.</summary>
    public double? ZeroUs { get; init; }

    /// <summary>One code of the converter, and the largest magnitude that it reads.</summary>
    public abstract (double StepV, double LimitV) ScaleOf(AnalogInput input);

    /// <summary>The means over evenly spaced intervals.</summary>
    public abstract double[] Means(AnalogInput input, double startUs, double stepUs, int count);

    /// <summary>True if samples are missing here, and an edge may be among them.</summary>
    public virtual bool HasGap(double startUs, double endUs) => false;

    /// <summary>Nothing before this time will be asked for again.</summary>
    public virtual void Forget(double us) { }
}

/// <summary>A record of evenly spaced samples, each of which holds until the next.</summary>
internal sealed class SampledRecord(double fromUs, double sampleUs, Func<AnalogInput, (double StepV, double LimitV)> scaleOf)
    : AnalogRecord(fromUs, sampleUs)
{
    private const int ForgetAtOnce = 1 << 16;

    /// <summary>For each input, the sum of all samples before each one.</summary>
    private readonly Dictionary<AnalogInput, List<double>> sums = [];
    private readonly List<(double FromUs, double ToUs)> gaps = [];
    private long forgotten;

    public override double ToUs => FromUs + SampleUs * (forgotten + sums.Values.Select(own => own.Count - 1).FirstOrDefault());

    public void Add(AnalogInput input, double volts)
    {
        var own = sums.GetValueOrDefault(input) ?? (sums[input] = [0]);
        own.Add(own[^1] + volts);
    }

    public void AddGap(double startUs, double endUs) => gaps.Add((startUs, endUs));

    public override (double StepV, double LimitV) ScaleOf(AnalogInput input) => scaleOf(input);

    public override double[] Means(AnalogInput input, double startUs, double stepUs, int count)
    {
        var own = sums[input];
        double SumUntil(double us)
        {
            double at = (us - FromUs) / SampleUs - forgotten;
            int index = (int)Math.Clamp(at, 0, own.Count - 2);
            return own[index] + (at - index) * (own[index + 1] - own[index]);
        }

        double Mean(int i) => (SumUntil(startUs + (i + 1) * stepUs) - SumUntil(startUs + i * stepUs)) * SampleUs / stepUs;
        return [.. Enumerable.Range(0, count).Select(Mean)];
    }

    public override bool HasGap(double startUs, double endUs) => gaps.Exists(gap => gap.FromUs < endUs && gap.ToUs > startUs);

    public override void Forget(double us)
    {
        long count = (long)((Math.Min(us, ToUs) - FromUs) / SampleUs) - forgotten - 1;
        if (count >= ForgetAtOnce)
        {
            foreach (var own in sums.Values)
            {
                own.RemoveRange(0, (int)count);
            }

            forgotten += count;
            gaps.RemoveAll(gap => gap.ToUs < us);
        }
    }
}

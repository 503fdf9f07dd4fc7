namespace RetinaHil.Models.Stimuli;

/// <summary>A group of pulses that stands in for each single pulse of a train. A triplet has three.</summary>
/// <param name="Pulses">How many pulses are in one burst.</param>
/// <param name="FrequencyHz">The rate of the pulses within a burst.</param>
public readonly record struct Burst(int Pulses, double FrequencyHz);

/// <summary>When the pulses of a train start.</summary>
public sealed record Timing
{
    /// <summary>The most pulses that one train may hold.</summary>
    public const long MaxPulses = 100_000_000;

    /// <summary>The latest start of a train's last pulse, 24 hours after its first.</summary>
    public const double MaxDurationUs = 24 * 3600e6;

    /// <summary>The lowest rate of pulses or bursts.</summary>
    public const double MinFrequencyHz = 0.001;

    /// <summary>Allows for floating-point error where typed figures meet exactly, as 1 ms pulses do at 1 kHz.</summary>
    private const double Slack = 1 + 1e-12;

    private Timing(long repeats, double frequencyHz, Burst? burst)
    {
        if (repeats < 1 || burst?.Pulses < 1)
        {
            throw new StimulusException(StimulusPart.Length, "a train needs at least one pulse");
        }

        Repeats = repeats;
        FrequencyHz = frequencyHz;
        Burst = burst?.Pulses > 1 ? burst : null;
        if (Burst is { } group)
        {
            ValidateRate(group.FrequencyHz);
        }

        if (repeats > MaxPulses || Pulses > MaxPulses || OnsetUs(Pulses - 1) > MaxDurationUs)
        {
            throw new StimulusException(StimulusPart.Length, "a train may hold 100 million pulses and last 24 h at most");
        }
    }

    /// <summary>How many pulses, or how many bursts if there are bursts.</summary>
    public long Repeats { get; }

    /// <summary>The rate of the repeats; zero if none was given for a single one.</summary>
    public double FrequencyHz { get; }

    /// <summary>The pulses in each repeat. Null if each repeat is a single pulse.</summary>
    public Burst? Burst { get; }

    /// <summary>How many pulses there are in all, over all bursts.</summary>
    public long Pulses => Repeats * (Burst?.Pulses ?? 1);

    /// <summary>One pulse, or one burst.</summary>
    public static Timing Once(Burst? burst = null) => new(1, 0, burst);

    /// <summary>A given number of pulses, or of bursts, at a steady rate.</summary>
    /// <exception cref="StimulusException">The rate, the count or the length of the train is out of range.</exception>
    public static Timing ByCount(double frequencyHz, long repeats, Burst? burst = null)
    {
        ValidateRate(frequencyHz);
        return new Timing(repeats, frequencyHz, burst);
    }

    /// <summary>Every whole pulse (or whole burst) that ends within the duration. None is ever cut.</summary>
    public static Timing ByDuration(double frequencyHz, double durationUs, Pulse pulse, Burst? burst = null)
    {
        var one = ByCount(frequencyHz, 1, burst);
        one.EnsureFits(pulse);
        double lengthUs = one.EndUs(pulse);
        if (!(durationUs * Slack >= lengthUs))
        {
            string unit = pulse.IsSine ? "cycle" : one.Unit;
            throw new StimulusException(
                StimulusPart.Length,
                Invariant($"a duration of {durationUs / 1000:G6} ms holds no whole {unit} of {lengthUs / 1000:G6} ms")
            );
        }

        double repeats = Math.Floor((durationUs * Slack - lengthUs) * frequencyHz / 1e6) + 1;
        return new Timing((long)Math.Min(repeats, MaxPulses + 1), frequencyHz, burst);
    }

    /// <summary>When a pulse starts, from the start of the first. Pulses are counted from 0.</summary>
    public double OnsetUs(long pulse)
    {
        var (repeat, within) = Math.DivRem(pulse, Burst?.Pulses ?? 1);
        return (repeat == 0 ? 0 : repeat * 1e6 / FrequencyHz) + (within == 0 ? 0 : within * 1e6 / Burst!.Value.FrequencyHz);
    }

    /// <summary>When the last pulse ends, from the start of the first.</summary>
    public double EndUs(Pulse pulse) => OnsetUs(Pulses - 1) + pulse.DurationUs;

    internal void EnsureFits(Pulse pulse)
    {
        if (Burst is { } burst)
        {
            EnsureShorter("pulse", pulse.DurationUs, burst.FrequencyHz);
        }

        if (FrequencyHz > 0)
        {
            EnsureShorter(Unit, OnsetUs((Burst?.Pulses ?? 1) - 1) + pulse.DurationUs, FrequencyHz);
        }
    }

    private string Unit => Burst is null ? "pulse" : "burst";

    private static void EnsureShorter(string what, double lengthUs, double frequencyHz)
    {
        double periodUs = 1e6 / frequencyHz;
        if (lengthUs > periodUs * Slack)
        {
            throw new StimulusException(
                StimulusPart.Rate,
                Invariant($"the {what} lasts {lengthUs / 1000:G6} ms, longer than its period of ")
                    + Invariant($"{periodUs / 1000:G6} ms at {frequencyHz:G6} Hz")
            );
        }
    }

    private static void ValidateRate(double frequencyHz)
    {
        if (!(frequencyHz >= MinFrequencyHz && double.IsFinite(frequencyHz)))
        {
            throw new StimulusException(StimulusPart.Rate, "a frequency must be a number of at least 0.001 Hz");
        }
    }
}

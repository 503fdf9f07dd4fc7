namespace RetinaHil.Models.Stimuli;

/// <summary>One appearance of a waveform's shape.</summary>
public readonly record struct Onset(double TimeUs, double Scale);

/// <summary>
/// Current against time as the models take it: a shape, played at each onset with zero current between.
/// The shape may be a requested pulse, a compiled one, the samples of a capture, or a whole irregular train.
/// </summary>
public sealed class Waveform
{
    public Waveform(Pulse shape)
        : this(shape, [new Onset(0, 1)]) { }

    public Waveform(Pulse shape, IEnumerable<Onset> onsets)
    {
        Shape = shape;
        Onsets = [.. onsets];
        double free = double.NegativeInfinity;
        foreach (var onset in Onsets)
        {
            // A picosecond of overlap is rounding in back-to-back pulses, late in a long train.
            double slack = 1e-6 + Math.Abs(onset.TimeUs) * 1e-11;
            if (!double.IsFinite(onset.TimeUs) || !double.IsFinite(onset.Scale) || onset.TimeUs + slack < free)
            {
                throw new StimulusException(StimulusPart.Timing, "onsets must be finite, in order, and one pulse apart");
            }

            free = onset.TimeUs + shape.DurationUs;
        }
    }

    public Pulse Shape { get; }

    public ImmutableArray<Onset> Onsets { get; }

    /// <summary>The first <paramref name="pulses"/> pulses of a train, timed from the first.</summary>
    public static Waveform Of(Train train, int pulses) =>
        new(
            train.Pulse,
            Enumerable
                .Range(0, (int)Math.Min(pulses, train.Timing.Pulses))
                .Select(k => new Onset(train.Timing.OnsetUs(k), train.ScaleAt(k)))
        );
}

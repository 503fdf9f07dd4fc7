namespace RetinaHil.Models.Stimuli;

/// <summary>One appearance of a waveform's shape.</summary>
/// <param name="TimeUs">When the shape starts.</param>
/// <param name="Scale">The factor on the shape's currents.</param>
public readonly record struct Onset(double TimeUs, double Scale);

/// <summary>
/// Current against time as the models take it: a shape, played at each onset with zero current between.
/// The shape may be a requested pulse, a compiled one, the samples of a capture, or a whole irregular train.
/// </summary>
public sealed class Waveform
{
    /// <summary>Plays the shape once, at time zero.</summary>
    public Waveform(Pulse shape)
        : this(shape, [new Onset(0, 1)]) { }

    /// <summary>Plays the shape at each onset.</summary>
    /// <exception cref="StimulusException">
    /// The onsets are not finite, are out of order, or make the shape overlap itself.
    /// </exception>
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

    /// <summary>The current that is played at each onset.</summary>
    public Pulse Shape { get; }

    /// <summary>When the shape is played and how strongly, in order of time.</summary>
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

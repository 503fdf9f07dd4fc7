using RetinaHil.Controller.Benches;
using RetinaHil.Controller.Input;
using RetinaHil.Models.Electrodes;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Steps.Stimuli;

/// <summary>Reads a <c>stimulus</c>: one mapping, or a list of them for different trains on different electrodes.</summary>
internal static class StimulusReader
{
    private const double UsualPauseUs = 10_000;

    private static readonly string[] Keys =
    [
        "shape",
        "amplitude",
        "phase",
        "gap",
        "first",
        "second_phase",
        "second_amplitude",
        "segments",
        "ramp_to",
        "frequency",
        "duration",
        "pulses",
        "burst",
        "bursts",
        "delay",
        "electrode",
        "return",
        "order",
        "spacing",
    ];

    public static Stimulus Read(Node node, ElectrodeArray array)
    {
        Train[] trains = [.. node.Items().SelectMany(item => Locate(item, () => ReadTrains(item.Keys(Keys), array)))];
        return Locate(node, () => new Stimulus(trains));
    }

    /// <summary>Turns an error in a stimulus into one that points at the line of the most likely key.</summary>
    public static T Locate<T>(Node stimulus, Func<T> build)
    {
        FileSandbox.CheckTime();
        try
        {
            return build();
        }
        catch (StimulusException problem)
        {
            string[] keys = problem.Part switch
            {
                StimulusPart.Electrode => ["return", "electrode"],
                StimulusPart.Amplitude => ["amplitude", "segments"],
                StimulusPart.Rate => ["frequency", "burst"],
                StimulusPart.Length => ["duration", "pulses", "bursts", "ramp_to"],
                _ => ["phase", "segments", "shape"],
            };
            var culprit = keys.Select(key => (stimulus as Mapping)?[key]).FirstOrDefault(node => node is not null) ?? stimulus;
            throw culprit.At.Error(problem.Message);
        }
    }

    public static Polarity ReadPolarity(Node? node) =>
        node?.OneOf(
            ("cathodic", Polarity.Cathodic),
            ("anodic", Polarity.Anodic),
            ("cathodic-first", Polarity.Cathodic),
            ("anodic-first", Polarity.Anodic)
        ) ?? Polarity.Cathodic;

    /// <summary>Null for a gap that equals the phase.</summary>
    public static double? ReadGap(Node? node)
    {
        if (node is null)
        {
            return 0;
        }

        if (node.Is("equal"))
        {
            return null;
        }

        return node.NotNegative(Dimension.Time);
    }

    private static Train[] ReadTrains(Mapping keys, ElectrodeArray array)
    {
        var (pulse, ramp) = ReadPulse(keys);
        var timing = ReadTiming(keys, pulse);
        string[] electrodes = ReadElectrodes(keys, array);
        double delayUs = keys["delay"]?.NotNegative(Dimension.Time) ?? 0;
        double offsetUs = ReadOffset(keys, pulse, timing, electrodes.Length);
        var returns = ReturnReader.Read(keys["return"], array);
        return
        [
            .. electrodes.Select((name, i) => new Train(name, pulse, timing, delayUs + i * offsetUs, ramp) { Returns = returns }),
        ];
    }

    private static (Pulse Pulse, Ramp? Ramp) ReadPulse(Mapping keys)
    {
        if (keys["shape"]?.OneOf(("pulse", false), ("sine", true)) == true)
        {
            return (ReadSine(keys), null);
        }

        var shape = keys["segments"] is { } segments ? ReadSegments(keys, segments) : null;
        double start =
            shape is not null && keys["amplitude"] is null ? shape.AmplitudeUa : ReadMagnitude(keys.Required("amplitude"));
        double end = keys["ramp_to"] is { } rampTo ? ReadMagnitude(rampTo) : start;
        double top = Math.Max(start, end);
        Ramp? ramp = start == end ? null : new Ramp(start / top, end / top);
        if (shape is not null)
        {
            if (shape.AmplitudeUa == top)
            {
                return (shape, ramp);
            }

            if (shape.AmplitudeUa > 0)
            {
                return (shape.Scaled(top / shape.AmplitudeUa), ramp);
            }

            throw keys.Required("segments").Error("segments without any current cannot be scaled to an amplitude");
        }

        if (ramp is not null)
        {
            keys.Forbid("a ramp sets the second phase's amplitude itself", "second_amplitude");
        }

        double phaseUs = keys.Required("phase").Positive(Dimension.Time);
        double? secondUa = keys["second_amplitude"] is { } second ? ReadMagnitude(second) : null;
        double? secondUs = keys["second_phase"]?.Positive(Dimension.Time)
            ?? (secondUa > 0 && top > 0 ? phaseUs * top / secondUa : null);
        return (
            Pulse.Biphasic(top, phaseUs, ReadGap(keys["gap"]) ?? phaseUs, ReadPolarity(keys["first"]), secondUs, secondUa),
            ramp
        );
    }

    private static Pulse ReadSine(Mapping keys)
    {
        keys.Forbid(
            "a sine takes 'amplitude', 'frequency' and 'duration', and this has no meaning for it",
            ["phase", "gap", "second_phase", "second_amplitude", "segments", "ramp_to", "burst", "bursts"]
        );
        if (keys["pulses"] is null)
        {
            keys.Required("duration");
        }

        return Pulse.Sine(
            ReadMagnitude(keys.Required("amplitude")),
            keys.Required("frequency").Positive(Dimension.Frequency),
            ReadPolarity(keys["first"])
        );
    }

    private static double ReadMagnitude(Node node) =>
        node.Signed(Dimension.Current) >= 0
            ? node.Within(Dimension.Current, 0, Pulse.MaxCurrentUa, "0 to 1 A")
            : throw node.Error(
                "an amplitude is a magnitude and cannot be negative; 'first' (cathodic or anodic) sets the polarity"
            );

    private static Pulse ReadSegments(Mapping keys, Node segments)
    {
        keys.Forbid("this has no meaning beside 'segments'", "phase", "gap", "first", "second_phase", "second_amplitude");
        return Pulse.FromSegments(
            segments
                .Items()
                .Select(item => item.Keys("current", "duration"))
                .Select(item => new PulseSegment(
                    item.Required("current").Signed(Dimension.Current),
                    item.Required("duration").Positive(Dimension.Time)
                ))
        );
    }

    private static Timing ReadTiming(Mapping keys, Pulse pulse)
    {
        Burst? burst = keys["burst"] is { } node ? ReadBurst(node, pulse) : null;
        string counted = burst is null ? "pulses" : "bursts";
        keys.Forbid(
            burst is null ? "this needs 'burst' to say what a burst is" : "beside 'burst', count with 'bursts'",
            burst is null ? "bursts" : "pulses"
        );
        if (keys["duration"] is { } duration)
        {
            keys.Forbid($"give either 'duration' or '{counted}'", counted);
            return Timing.ByDuration(
                keys.Required("frequency").Positive(Dimension.Frequency),
                duration.Positive(Dimension.Time),
                pulse,
                burst
            );
        }

        int? count = keys[counted]?.Count(1, (int)Timing.MaxPulses);
        if (keys["frequency"] is { } frequency)
        {
            return Timing.ByCount(
                frequency.Positive(Dimension.Frequency),
                count ?? throw frequency.Error($"a train also needs 'duration' or '{counted}'"),
                burst
            );
        }

        return count > 1 ? throw keys.Required(counted).Error("more than one needs a 'frequency'") : Timing.Once(burst);
    }

    private static Burst ReadBurst(Node node, Pulse pulse)
    {
        var keys = node.Keys("pulses", "frequency", "pause");
        int pulses = keys.Required("pulses").Count(1, (int)Timing.MaxPulses);
        if (keys["pause"] is not { } pause)
        {
            return new Burst(
                pulses,
                (keys["frequency"] ?? throw keys.Error("'frequency' or 'pause' is missing")).Positive(Dimension.Frequency)
            );
        }

        keys.Forbid("give either 'frequency' or 'pause'", "frequency");
        return new Burst(pulses, 1e6 / (pulse.DurationUs + pause.NotNegative(Dimension.Time)));
    }

    private static string[] ReadElectrodes(Mapping keys, ElectrodeArray array)
    {
        if (keys["electrode"]?.Is("all") ?? array.Electrodes.Length == 1)
        {
            return ReturnReader.AllBut(keys["return"], array);
        }

        return [.. keys.Required("electrode").Items().Select(name => array.Electrodes[ArrayReader.ChannelOf(name, array)].Name)];
    }

    /// <summary>From one electrode's first pulse to the next one's.</summary>
    private static double ReadOffset(Mapping keys, Pulse pulse, Timing timing, int electrodes)
    {
        double? spacingUs = keys["spacing"]?.NotNegative(Dimension.Time);
        switch (keys["order"]?.OneOf(("together", Order.Together), ("interleaved", Order.Interleaved), ("in-turn", Order.InTurn)))
        {
            case Order.Interleaved:
                return spacingUs
                    ?? (
                        timing.FrequencyHz > 0
                            ? 1e6 / timing.FrequencyHz / electrodes
                            : throw keys.Required("order").Error("interleaving needs a 'frequency' or a 'spacing'")
                    );
            case Order.InTurn:
                return timing.EndUs(pulse) + (spacingUs ?? UsualPauseUs);
            default:
                keys.Forbid("this needs 'order: interleaved' or 'order: in-turn'", "spacing");
                return 0;
        }
    }

    private enum Order
    {
        Together,
        Interleaved,
        InTurn,
    }
}

using RetinaHil.Controller.Input;
using RetinaHil.Firmware.Bridge.Drivers.Custom;
using RetinaHil.Models.Programs;
using RetinaHil.Models.Stimuli;

namespace RetinaHil.Controller.Benches;

/// <summary>
/// Reads a user's description of a stimulator. If no command has a field for a feature, the device is assumed to lack it.
/// </summary>
internal static class CustomStimulatorReader
{
    public static string[] Keys { get; } = ["port", "simulated", "identity", "serial", "capabilities", "commands"];

    private static readonly string[] CapabilityKeys =
    [
        "channels",
        "first_channel",
        "current_step",
        "max_current",
        "compliance",
        "tick",
        "min_phase",
        "max_phase",
        "min_pause",
        "max_period",
        "max_pulses",
        "max_duration",
        "gap",
        "min_gap",
        "first_phase",
        "stops_between_pulses",
    ];

    public static CustomDevice Read(Mapping keys)
    {
        var capabilities = keys.Required("capabilities").Keys(CapabilityKeys);
        var commands = keys.Required("commands").Keys("connect", "set", "start", "done", "stop", "errors");
        var serial = keys.Required("serial").Keys("baud", "line_end", "dtr", "reply_timeout", "boot_time");
        double stepUa = capabilities.Required("current_step").Within(Dimension.Current, 1e-4, 1e3, "0.1 nA to 1 mA"),
            tickUs = capabilities.Required("tick").Within(Dimension.Time, 0.01, 1e4, "10 ns to 10 ms");
        var lines = new TextTemplateReader(stepUa, tickUs);
        TextTemplate Line(Node node, bool ofTrain)
        {
            var line = lines.Read(node);
            if (ofTrain || !line.Fields.Any())
            {
                return line;
            }

            throw node.Error("this line is used when there is no train, so it can have no values; write one for each channel");
        }

        TextCommand Command(Node node, bool ofTrain)
        {
            if (node is not Mapping)
            {
                return new(Line(node, ofTrain));
            }

            var parts = node.Keys("send", "expect");
            return new(Line(parts.Required("send"), ofTrain), parts["expect"] is { } reply ? Line(reply, ofTrain) : null);
        }
        ImmutableArray<TextCommand> List(string key, bool ofTrain) =>
            [.. commands[key]?.Items().Select(item => Command(item, ofTrain)) ?? []];

        var stop = commands["stop"] is null
            ? throw commands.Error(
                "'stop' is missing: a stimulator that cannot be stopped is not driven. To only listen to it, use 'device: capture-only'"
            )
            : List("stop", ofTrain: false);
        var start = commands.Required("start") is Sequence several
            ? throw several.Error("this is one command; put those that come before it under 'set'")
            : Command(commands.Required("start"), ofTrain: true);
        var (connect, set) = (List("connect", ofTrain: false), List("set", ofTrain: true));
        if (connect.Concat(set).Concat(stop).Any(other => other.Send.Pieces.SequenceEqual(start.Send.Pieces)))
        {
            throw commands
                .Required("start")
                .Error("this also stands under 'connect', 'set' or 'stop', where it would start a train unasked");
        }

        var sent = set.Append(start).SelectMany(command => command.Send.Fields).ToHashSet();
        var usual = new CustomDevice(
            ReadCapabilities(capabilities, commands, sent, keys.Required("identity").Text(), stepUa, tickUs),
            serial.Required("baud").Count(50, 20_000_000),
            set,
            start,
            stop
        );
        return usual with
        {
            Connect = connect,
            Done = commands["done"] is { } done ? Line(done, ofTrain: true) : null,
            Errors = [.. commands["errors"]?.Items().Select(item => Line(item, ofTrain: false)) ?? []],
            LineEnd = serial["line_end"]?.OneOf(("lf", "\n"), ("crlf", "\r\n"), ("cr", "\r")) ?? usual.LineEnd,
            Dtr = serial["dtr"]?.Flag() ?? usual.Dtr,
            ReplyTimeout = serial["reply_timeout"] is { } timeout
                ? TimeSpan.FromMicroseconds(timeout.Within(Dimension.Time, 10e3, 5e6, "10 ms to 5 s"))
                : usual.ReplyTimeout,
            BootTime = TimeSpan.FromMicroseconds(serial["boot_time"]?.Within(Dimension.Time, 0, 30e6, "0 to 30 s") ?? 0),
            FirstChannel = capabilities["first_channel"]?.Count(0, 1000) ?? usual.FirstChannel,
            StopsBetweenPulses = capabilities["stops_between_pulses"]?.Flag() ?? false,
        };
    }

    private static StimulatorCapabilities ReadCapabilities(
        Mapping capabilities,
        Mapping commands,
        HashSet<TrainField> sent,
        string identity,
        double stepUa,
        double tickUs
    )
    {
        void Need(string why, params TrainField[] any)
        {
            string named = string.Join(" or ", any.Select(field => $"{{{TextTemplateReader.NameOf(field)}}}"));
            if (!sent.Overlaps(any))
            {
                throw commands.Error($"no command under 'set' or 'start' has {named}{why}");
            }
        }

        Need("", TrainField.Amplitude, TrainField.Current);
        Need("", TrainField.Phase);
        Need("", TrainField.Period, TrainField.Pause, TrainField.Frequency);
        Need(": the device must end a train by itself, in case the host dies", TrainField.Pulses, TrainField.Duration);
        int channels = capabilities["channels"]?.Count(1, 256) ?? 1;
        if (channels > 1)
        {
            Need($", and there are {channels} channels", TrainField.Channel);
        }

        long? AtLeast(string key) =>
            capabilities[key] is { } time
                ? (long)Math.Ceiling(time.Within(Dimension.Time, 0, 10e6, "0 to 10 s") / tickUs - 1e-9)
                : null;
        long? AtMost(string key) =>
            capabilities[key] is { } time ? (long)Math.Min(uint.MaxValue, time.Positive(Dimension.Time) / tickUs + 1e-9) : null;
        var device = new StimulatorCapabilities
        {
            Identity = identity,
            TickUs = tickUs,
            CurrentStepUa = stepUa,
            MaxCode = (int)(
                capabilities.Required("max_current").Within(Dimension.Current, stepUa, 1e7 * stepUa, "one to ten million steps")
                    / stepUa
                + 1e-9
            ),
            ComplianceV = capabilities.Required("compliance").Within(Dimension.Voltage, 0.1, 1000, "0.1 to 1000 V"),
            Channels = channels,
            MaxTracks = 1,
            MaxSimultaneous = 1,
            MaxSegments = 3,
            MinSegmentTicks = (int)Math.Max(1, AtLeast("min_phase") ?? 1),
            ReadBack = ReadBack.None,
            PlainTrainsOnly = true,
            BiphasicOnly = true,
            SharedTiming = true,
            MinPauseTicks = (int)Math.Max(2, AtLeast("min_pause") ?? 0),
            MaxPeriodTicks = AtMost("max_period") ?? uint.MaxValue,
            MaxTrimCode = 0,
            Shape = ReadShape(capabilities, sent, tickUs, AtLeast("min_gap") ?? 0) with { MaxPhaseTicks = AtMost("max_phase") },
        };
        return device with { MaxDurationUs = capabilities["max_duration"]?.Positive(Dimension.Time) ?? device.MaxDurationUs };
    }

    /// <summary>
    /// The description must state each pulse property that no command sets. With a wrong guess, the device would deliver a pulse
    /// that was not approved.
    /// </summary>
    private static ShapeLimits ReadShape(Mapping capabilities, HashSet<TrainField> sent, double tickUs, long minGapTicks)
    {
        Node? Fixed(string key, string example, params TrainField[] fields)
        {
            if (!sent.Overlaps(fields))
            {
                return capabilities[key]
                    ?? throw capabilities.Error(
                        $"no command has {{{TextTemplateReader.NameOf(fields[0])}}}, so say what the device does, as in '{key}: {example}'"
                    );
            }

            capabilities.Forbid("the commands set this for each train", key);
            return null;
        }

        long? gapTicks = null;
        if (Fixed("gap", "0 us", TrainField.Gap) is { } gap)
        {
            capabilities.Forbid("the gap is fixed", "min_gap");
            double ticks = gap.Within(Dimension.Time, 0, 10e6, "0 to 10 s") / tickUs;
            gapTicks =
                Math.Abs(ticks - Math.Round(ticks)) < 1e-6
                    ? (long)Math.Round(ticks)
                    : throw gap.Error("this must be a whole number of ticks");
        }

        return new ShapeLimits(
            !(sent.Contains(TrainField.SecondPhase) && sent.Overlaps([TrainField.SecondAmplitude, TrainField.SecondCurrent])),
            Fixed("first_phase", "cathodic", TrainField.Polarity, TrainField.Current)
                ?.OneOf(("cathodic", Polarity.Cathodic), ("anodic", Polarity.Anodic)),
            gapTicks ?? minGapTicks,
            gapTicks,
            capabilities["max_pulses"]?.Count(1, int.MaxValue)
        );
    }
}

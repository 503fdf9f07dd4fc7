using System.Globalization;
using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Drivers.Intan;

/// <summary>Sets the stimulation of RHX's channels, reads each value back, and uploads it. RHX must be stopped.</summary>
internal sealed class RhxSettings(RhxCommands commands, IntanOptions options)
{
    private const string Enabled = "StimEnabled",
        FirstAmplitude = "FirstPhaseAmplitudeMicroAmps",
        SecondAmplitude = "SecondPhaseAmplitudeMicroAmps",
        Period = "PulseTrainPeriodMicroseconds",
        Delay = "PostTriggerDelayMicroseconds";

    /// <summary>RHX reads numbers back in six digits.</summary>
    private const double ReadBackShare = 1e-5;

    /// <summary>
    /// A stop only halts a channel's sequencer, and the rest of its train plays at the next run. With these settings that rest has
    /// no current, and is soon over.
    /// </summary>
    private static readonly (string Name, string Value)[] Silent =
    [
        (Enabled, "False"),
        (FirstAmplitude, "0"),
        (SecondAmplitude, "0"),
        ("PulseOrTrain", "PulseTrain"),
        (Period, "1000"),
        (Delay, "0"),
        ("RefractoryPeriodMicroseconds", "1000"),
        ("EnableChargeRecovery", "False"),
    ];

    /// <summary>Every channel of the headstages that are plugged in.</summary>
    private string[] present = [];

    /// <summary>Leaves no channel of the controller able to give current, whatever an earlier user has set or uploaded.</summary>
    public void SilenceAll()
    {
        present =
        [
            .. from port in "ABCD"
            from number in Enumerable.Range(0, (int)Number(commands.Get($"{port}.numberamplifierchannels")))
            select Invariant($"{port}-{number:D3}"),
        ];
        foreach (string name in ChannelsWith(Enabled, FirstAmplitude, SecondAmplitude))
        {
            Set(name, Silent);
        }

        commands.Upload(channel: null);
        if (options.Channels.Append(options.SpikeChannel).OfType<string>().Except(present).FirstOrDefault() is { } absent)
        {
            throw new DeviceException(Invariant($"RHX has no channel {absent}; its headstages have {present.Length} channels"));
        }
    }

    /// <summary>Silences each channel that someone has enabled in RHX's window, since the trigger could start it too.</summary>
    public void SilenceEnabled() => Array.ForEach(ChannelsWith(Enabled), Silence);

    public void Silence(string channel)
    {
        Set(channel, Silent);
        commands.Upload(channel);
    }

    /// <summary>
    /// RHX rounds each value on its own and checks few, so it gets whole steps and samples within the data sheet.
    /// </summary>
    public void Program(Track track)
    {
        var (first, second) = (track.Segments[0], track.Segments[^1]);
        long gapTicks = track.PulseTicks - first.Ticks - second.Ticks;
        string Time(long ticks) => Invariant($"{ticks * 1e6 / options.SampleRateHz:0.###}");
        string Current(TrackSegment phase) => Invariant($"{Math.Abs(phase.Weight) * track.PeakLevel * options.StepUa:0.##}");

        string channel = options.Channels[track.Channel];
        bool isTrain = track.Schedule.Pulses > 1;
        (string Name, string Value)[] train =
        [
            ("Shape", gapTicks > 0 ? "BiphasicWithInterphaseDelay" : "Biphasic"),
            ("Polarity", first.Weight < 0 ? "NegativeFirst" : "PositiveFirst"),
            (FirstAmplitude, Current(first)),
            (SecondAmplitude, Current(second)),
            ("FirstPhaseDurationMicroseconds", Time(first.Ticks)),
            ("InterphaseDelayMicroseconds", Time(gapTicks)),
            ("SecondPhaseDurationMicroseconds", Time(second.Ticks)),
            ("PulseOrTrain", isTrain ? "PulseTrain" : "SinglePulse"),
            ("NumberOfStimPulses", Invariant($"{track.Schedule.Pulses}")),
            (Period, isTrain ? Time(track.Schedule.Period.Whole) : "1000000"),
            (Delay, Time(track.Schedule.StartTick)),
            ("Source", "KeyPressF1"),
            ("TriggerEdgeOrLevel", "Edge"),
            ("TriggerHighOrLow", "High"),
            (Enabled, "True"),
        ];
        Set(channel, [.. Silent.ExceptBy(train.Select(one => one.Name), one => one.Name), .. train]);
        commands.Upload(channel);
    }

    public void Set(string channel, params (string Name, string Value)[] settings)
    {
        commands.Ask(settings.Select(one => $"set {channel}.{one.Name} {one.Value}"));
        foreach (var ((name, value), read) in settings.Zip(commands.Ask(settings.Select(one => $"get {channel}.{one.Name}"))))
        {
            if (read != value && !IsNear(read, Number(value)))
            {
                throw new DeviceException($"RHX has {name} of {channel} as {read}, and was sent {value}");
            }
        }
    }

    /// <summary>Whether a number in a reply is the expected one.</summary>
    public static bool IsNear(string read, double expected) =>
        Math.Abs(Number(read) - expected) <= ReadBackShare * Math.Abs(expected);

    private static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : double.NaN;

    /// <summary>The channels on which any of these settings is neither off nor zero.</summary>
    private string[] ChannelsWith(params string[] names)
    {
        var values = commands.Ask(present.SelectMany(channel => names.Select(name => $"get {channel}.{name}")));
        return
        [
            .. present
                .Zip(values.Chunk(names.Length))
                .Where(channel => channel.Second.Any(value => value is not ("False" or "0")))
                .Select(channel => channel.First),
        ];
    }
}

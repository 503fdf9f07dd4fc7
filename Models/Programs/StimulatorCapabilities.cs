using System.Text.Json.Serialization;

namespace RetinaHil.Models.Programs;

/// <summary>What a stimulator can tell of its own output.</summary>
public enum ReadBack
{
    /// <summary>Samples of current and voltage.</summary>
    Waveform,

    /// <summary>One current for each segment, averaged over the pulses, once a train has ended.</summary>
    Levels,

    /// <summary>Nothing: the device does not measure its output.</summary>
    None,

    /// <summary>Samples of current, and no voltage.</summary>
    Current,

    /// <summary>Samples of voltage. The current in its captures is the commanded one, and is not measured.</summary>
    Voltage,
}

/// <summary>What one stimulator can play. The compiler and the safety rules both work from this.</summary>
public sealed record StimulatorCapabilities
{
    /// <summary>Model and serial number. An approval holds for this device alone.</summary>
    public required string Identity { get; init; }

    /// <summary>The device's step of time. Every width and every onset is a whole number of ticks.</summary>
    public required double TickUs { get; init; }

    /// <summary>The current of one DAC code.</summary>
    public required double CurrentStepUa { get; init; }

    /// <summary>The largest magnitude of a DAC code. Codes run from minus this to plus this.</summary>
    public required int MaxCode { get; init; }

    /// <summary>The largest voltage that the device can drive across a load, in either direction.</summary>
    public required double ComplianceV { get; init; }

    /// <summary>How many outputs it has. They drive the first electrodes of the array, in order.</summary>
    public required int Channels { get; init; }

    /// <summary>How many channels one program may use.</summary>
    public required int MaxTracks { get; init; }

    /// <summary>How many channels may carry a pulse at the same instant.</summary>
    public required int MaxSimultaneous { get; init; }

    /// <summary>The most segments of constant current in one pulse, gaps included.</summary>
    public required int MaxSegments { get; init; }

    /// <summary>The shortest phase or gap that it can hold.</summary>
    public required int MinSegmentTicks { get; init; }

    /// <summary>What it can measure of its own output. The default is samples of current and voltage.</summary>
    public ReadBack ReadBack { get; init; }

    /// <summary>The oscilloscope that takes its captures, if one does.</summary>
    public string? Scope { get; init; }

    /// <summary>True if it repeats one pulse at a whole number of ticks, and so plays no bursts and no ramps.</summary>
    public bool PlainTrainsOnly { get; init; }

    /// <summary>True if a pulse must be two phases, with or without a gap.</summary>
    public bool BiphasicOnly { get; init; }

    /// <summary>What its commands leave fixed in such a pulse; null if nothing.</summary>
    public ShapeLimits? Shape { get; init; }

    /// <summary>True if all its channels share their edges, and start at once.</summary>
    public bool SharedTiming { get; init; }

    /// <summary>The shortest time from the end of one pulse to the start of the next.</summary>
    public int MinPauseTicks { get; init; }

    /// <summary>The share of a period that a pulse may fill.</summary>
    public double MaxDuty { get; init; } = 1;

    /// <summary>The longest period that it can count.</summary>
    public long MaxPeriodTicks { get; init; } = uint.MaxValue;

    /// <summary>The longest program that it can play, delays included.</summary>
    public double MaxDurationUs { get; init; } = 2 * Stimuli.Timing.MaxDurationUs;

    /// <summary>The measured gain and offset, by channel. A channel that has none is taken at its nominal values.</summary>
    public ImmutableDictionary<int, ChannelCalibration> Calibrations { get; init; } = [];

    /// <summary>
    /// How many current sources the channels share: channel n has source n modulo this. Null if each has its own.
    /// </summary>
    public int? Sources { get; init; }

    /// <summary>The longest pulse, gaps included. Null if there is no limit.</summary>
    public long? MaxPulseTicks { get; init; }

    /// <summary>The largest swing of a pulse's running charge, in codes times ticks. Null if there is no limit.</summary>
    public long? MaxChargeCodeTicks { get; init; }

    /// <summary>The largest magnitude of <see cref="TrimCodeOf"/> that it accepts. Null if there is no limit.</summary>
    public int? MaxTrimCode { get; init; }

    /// <summary>True if it shorts the electrode between pulses. Otherwise an offset is taken to flow all the time.</summary>
    /// <remarks>It follows from the identity, and a stored run that lacks it must still match its device.</remarks>
    [JsonIgnore]
    public bool ShortsBetweenPulses { get; init; }

    /// <summary>
    /// True if a stop ends the output at once, even in mid-pulse. Unless the device then counts its pulses, the record gives the
    /// charge that may be left. A driver that knows of a cut pulse should also report a fault.
    /// </summary>
    /// <remarks>It follows from the identity, and a stored run that lacks it must still match its device.</remarks>
    [JsonIgnore]
    public bool StopCutsPulse { get; init; }

    /// <summary>
    /// How many ticks longer than it is set each period may be, on all channels alike. Trains that were set apart can then drift
    /// into each other.
    /// </summary>
    /// <remarks>It follows from the identity, and a stored run that lacks it must still match its device.</remarks>
    [JsonIgnore]
    public uint PeriodSlipTicks { get; init; }

    /// <summary>The current that one code really gives on a channel.</summary>
    public double StepUaOf(int channel) => CurrentStepUa * (Calibrations.GetValueOrDefault(channel)?.Gain ?? 1);

    /// <summary>The code at which a channel gives the least current. A driver adds it to every code of that channel.</summary>
    public int TrimCodeOf(int channel) =>
        (int)Math.Round(-(Calibrations.GetValueOrDefault(channel)?.OffsetUa ?? 0) / StepUaOf(channel));

    /// <summary>What is left of a channel's calibrated offset after its trim, signed: up to half a step.</summary>
    public double UntrimmedUaOf(int channel) =>
        Math.Round((Calibrations.GetValueOrDefault(channel)?.OffsetUa ?? 0) + TrimCodeOf(channel) * StepUaOf(channel), 9);

    /// <summary>The largest current that a channel can give in both directions, after its gain and its trim.</summary>
    public double MaxCurrentUaOf(int channel) => (MaxCode - Math.Abs(TrimCodeOf(channel))) * StepUaOf(channel);

    /// <summary>Names a figure that no device can have, in a lab's own data sheet; null if there is none.</summary>
    internal string? FindMistake()
    {
        if (string.IsNullOrWhiteSpace(Identity))
        {
            return "the data sheet needs an Identity";
        }

        if (Calibrations.Values.Any(channel => !(channel.Gain > 0 && double.IsFinite(channel.Gain + channel.OffsetUa))))
        {
            return $"each calibration of {Identity} needs a finite offset, and a gain above zero";
        }

        ReadOnlySpan<(string Name, double Value)> figures =
        [
            (nameof(TickUs), TickUs),
            (nameof(CurrentStepUa), CurrentStepUa),
            (nameof(MaxCode), MaxCode),
            (nameof(ComplianceV), ComplianceV),
            (nameof(Channels), Channels),
            (nameof(MaxTracks), MaxTracks),
            (nameof(MaxSimultaneous), MaxSimultaneous),
            (nameof(MaxSegments), MaxSegments),
            (nameof(MinSegmentTicks), MinSegmentTicks),
            (nameof(MaxDuty), MaxDuty),
            (nameof(Sources), Sources ?? 1),
        ];
        foreach (var (name, value) in figures)
        {
            if (!(value > 0 && double.IsFinite(value)))
            {
                return Invariant($"the {name} of {Identity} is {value}, and must be a number above zero");
            }
        }

        return null;
    }
}

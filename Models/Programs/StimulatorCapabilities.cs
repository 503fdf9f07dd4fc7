using System.Text.Json.Serialization;

namespace RetinaHil.Models.Programs;

/// <summary>What a stimulator can tell of its own output.</summary>
public enum ReadBack
{
    /// <summary>Samples of current and voltage.</summary>
    Waveform,

    /// <summary>The mean current of each segment, once a train has ended.</summary>
    Levels,
    None,

    /// <summary>Samples of current, and no voltage.</summary>
    Current,
}

/// <summary>What one stimulator can play. The compiler and the safety rules both work from this.</summary>
public sealed record StimulatorCapabilities
{
    /// <summary>Model and serial number. An approval holds for this device alone.</summary>
    public required string Identity { get; init; }

    public required double TickUs { get; init; }

    /// <summary>The current of one DAC code.</summary>
    public required double CurrentStepUa { get; init; }

    public required int MaxCode { get; init; }

    public required double ComplianceV { get; init; }

    public required int Channels { get; init; }

    /// <summary>How many channels one program may use.</summary>
    public required int MaxTracks { get; init; }

    /// <summary>How many channels may carry a pulse at the same instant.</summary>
    public required int MaxSimultaneous { get; init; }

    public required int MaxSegments { get; init; }

    public required int MinSegmentTicks { get; init; }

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

    /// <summary>From the end of one pulse to the start of the next.</summary>
    public int MinPauseTicks { get; init; }

    /// <summary>The share of a period that a pulse may fill.</summary>
    public double MaxDuty { get; init; } = 1;

    public long MaxPeriodTicks { get; init; } = uint.MaxValue;

    public double MaxDurationUs { get; init; } = 2 * Stimuli.Timing.MaxDurationUs;

    /// <summary>By channel. A channel that has none is taken at its nominal values.</summary>
    public ImmutableDictionary<int, ChannelCalibration> Calibrations { get; init; } = [];

    /// <summary>Channel n is driven by source n modulo this. Null if each has its own.</summary>
    public int? Sources { get; init; }

    /// <summary>Null, like the next two, if the device has no such ceiling.</summary>
    public long? MaxPulseTicks { get; init; }

    /// <summary>From the lowest to the highest of a pulse's running charge.</summary>
    public long? MaxChargeCodeTicks { get; init; }

    public int? MaxTrimCode { get; init; }

    /// <summary>True if it shorts the electrode between pulses. Otherwise an offset is taken to flow all the time.</summary>
    /// <remarks>It follows from the identity, and a stored run that lacks it must still match its device.</remarks>
    [JsonIgnore]
    public bool ShortsBetweenPulses { get; init; }

    /// <summary>The current that one code really gives on a channel.</summary>
    public double StepUaOf(int channel) => CurrentStepUa * (Calibrations.GetValueOrDefault(channel)?.Gain ?? 1);

    /// <summary>The code at which a channel gives the least current. A driver adds it to every code of that channel.</summary>
    public int TrimCodeOf(int channel) =>
        (int)Math.Round(-(Calibrations.GetValueOrDefault(channel)?.OffsetUa ?? 0) / StepUaOf(channel));

    /// <summary>What is left of a channel's calibrated offset after its trim, signed: up to half a step.</summary>
    public double UntrimmedUaOf(int channel) =>
        Math.Round((Calibrations.GetValueOrDefault(channel)?.OffsetUa ?? 0) + TrimCodeOf(channel) * StepUaOf(channel), 9);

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

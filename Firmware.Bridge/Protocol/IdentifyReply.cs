using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Protocol;

/// <summary>Who a device is and what it can do. This is all that the host knows of it.</summary>
/// <remarks>docs/wire-protocol.md says what each field means.</remarks>
internal sealed record IdentifyReply(
    string Model,
    string Serial,
    string Firmware,
    bool Simulated,
    uint TickNs,
    uint CurrentStepPa,
    ushort MaxCode,
    uint ComplianceMv,
    ushort Channels,
    byte MaxTracks,
    byte MaxSimultaneous,
    byte MaxSegments,
    ushort MinSegmentTicks,
    ushort CaptureSlots,
    ushort MaxSamples,
    ushort MinSampleTicks,
    uint AdcCurrentStepPa,
    uint AdcVoltageStepUv,
    ushort HeartbeatMs,
    ushort Sources,
    ushort GuardTicks,
    ushort StartDelayTicks,
    uint MaxPulseTicks,
    uint MaxMarginTicks,
    ulong MaxChargeCodeTicks,
    ushort MaxTrim,
    ushort CapturesPerSecond,
    ushort ConversionTicks,
    ushort AdcFilterNs,
    ushort AdcOffsetCodes
)
{
    /// <summary>What a device knows if its reply ends before this field, as that of firmware 0.1.0 does.</summary>
    private const TrackOutputs FirstOutputs = TrackOutputs.Trigger | TrackOutputs.Light | TrackOutputs.Shorted;

    /// <summary>The bits of a track's outputs that it knows.</summary>
    public TrackOutputs Outputs { get; init; } = TrackOutputs.All;

    public bool IsUsable =>
        MaxCode <= short.MaxValue
        && MaxSamples >= 16
        && new uint[]
        {
            TickNs,
            CurrentStepPa,
            MaxCode,
            ComplianceMv,
            Channels,
            MaxTracks,
            MaxSimultaneous,
            MaxSegments,
            MinSegmentTicks,
            CaptureSlots,
            MinSampleTicks,
            AdcCurrentStepPa,
            AdcVoltageStepUv,
            HeartbeatMs,
            Sources,
            MaxPulseTicks,
            CapturesPerSecond,
        }.All(value => value > 0);

    public StimulatorCapabilities ToCapabilities() =>
        new()
        {
            Identity = $"{Model} {Serial}".Trim(),
            TickUs = TickNs / 1e3,
            CurrentStepUa = CurrentStepPa / 1e6,
            MaxCode = MaxCode,
            ComplianceV = ComplianceMv / 1e3,
            Channels = Channels,
            MaxTracks = MaxTracks,
            MaxSimultaneous = MaxSimultaneous,
            MaxSegments = Math.Min((int)MaxSegments, WireTrack.MaxSegments),
            MinSegmentTicks = MinSegmentTicks,
            MinPauseTicks = 3 * GuardTicks,
            Sources = Sources < Channels ? Sources : null,
            MaxPulseTicks = MaxPulseTicks,
            MaxChargeCodeTicks = (long)Math.Min(MaxChargeCodeTicks, long.MaxValue),
            MaxTrimCode = MaxTrim,
            ShortsBetweenPulses = true,
        };

    public void Write(BinaryWriter writer)
    {
        writer.WriteName(Model);
        writer.WriteName(Serial);
        writer.WriteName(Firmware);
        writer.Write(Simulated);
        writer.Write(TickNs);
        writer.Write(CurrentStepPa);
        writer.Write(MaxCode);
        writer.Write(ComplianceMv);
        writer.Write(Channels);
        writer.Write(MaxTracks);
        writer.Write(MaxSimultaneous);
        writer.Write(MaxSegments);
        writer.Write(MinSegmentTicks);
        writer.Write(CaptureSlots);
        writer.Write(MaxSamples);
        writer.Write(MinSampleTicks);
        writer.Write(AdcCurrentStepPa);
        writer.Write(AdcVoltageStepUv);
        writer.Write(HeartbeatMs);
        writer.Write(Sources);
        writer.Write(GuardTicks);
        writer.Write(StartDelayTicks);
        writer.Write(MaxPulseTicks);
        writer.Write(MaxMarginTicks);
        writer.Write(MaxChargeCodeTicks);
        writer.Write(MaxTrim);
        writer.Write(CapturesPerSecond);
        writer.Write(ConversionTicks);
        writer.Write(AdcFilterNs);
        writer.Write(AdcOffsetCodes);
        writer.Write((byte)Outputs);
    }

    public static IdentifyReply Read(BinaryReader r) =>
        new(
            r.ReadName(),
            r.ReadName(),
            r.ReadName(),
            r.ReadBoolean(),
            r.ReadUInt32(),
            r.ReadUInt32(),
            r.ReadUInt16(),
            r.ReadUInt32(),
            r.ReadUInt16(),
            r.ReadByte(),
            r.ReadByte(),
            r.ReadByte(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt32(),
            r.ReadUInt32(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt32(),
            r.ReadUInt32(),
            r.ReadUInt64(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt16(),
            r.ReadUInt16()
        )
        {
            Outputs = r.BaseStream.Position < r.BaseStream.Length ? (TrackOutputs)r.ReadByte() : FirstOutputs,
        };
}

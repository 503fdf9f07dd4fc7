using RetinaHil.Models.Programs;

namespace RetinaHil.Firmware.Bridge.Protocol;

/// <summary>
/// Which pulses of a track are captured, and how: every <paramref name="Stride"/>th and the last. The window opens
/// <paramref name="LeadSamples"/> before the pulse. The electrode is unshorted for the window of every pulse, captured or not.
/// </summary>
internal readonly record struct CaptureWindow(uint Stride, uint SampleTicks, ushort LeadSamples, ushort Samples);

[Flags]
internal enum TrackOutputs : byte
{
    None = 0,

    /// <summary>The trigger output is high from each pulse's first edge to its last.</summary>
    Trigger = 1,

    /// <summary>So is the LED gate, until any stop or fault.</summary>
    Light = 2,

    /// <summary>The electrode stays shorted, so the track drives the other two alone.</summary>
    Shorted = 4,

    /// <summary>
    /// The trigger and the LED gate rise with the first pulse of each burst, and fall as its last begins or at any stop.
    /// </summary>
    Held = 8,
    All = Trigger | Light | Shorted | Held,
}

/// <summary>A track as it is uploaded. Nothing here is checked: a device trusts none of it.</summary>
internal sealed record WireTrack(
    ushort Channel,
    ulong StartTick,
    uint Repeats,
    TickPeriod Period,
    uint BurstPulses,
    TickPeriod BurstPeriod,
    ushort FirstLevel,
    ushort LastLevel,
    CaptureWindow Window,
    (short Weight, uint Ticks)[] Segments
)
{
    /// <summary>As many as fit in a frame.</summary>
    public const int MaxSegments = 64;

    /// <summary>Added to the DAC's code whenever the electrode is connected.</summary>
    public short Trim { get; init; }

    public TrackOutputs Outputs { get; init; }

    public long PulseTicks => Segments.Sum(segment => (long)segment.Ticks);

    public static WireTrack Of(Track track, CaptureWindow window, int trim)
    {
        var schedule = track.Schedule;
        checked
        {
            return new WireTrack(
                (ushort)track.Channel,
                (ulong)schedule.StartTick,
                (uint)schedule.Repeats,
                schedule.Period,
                (uint)schedule.BurstPulses,
                schedule.BurstPeriod,
                (ushort)track.FirstLevel,
                (ushort)track.LastLevel,
                window,
                [.. track.Segments.Select(s => ((short)s.Weight, (uint)s.Ticks))]
            )
            {
                Trim = (short)trim,
                Outputs = TrackOutputs.Trigger,
            };
        }
    }

    public void Write(BinaryWriter writer)
    {
        writer.Write(Channel);
        writer.Write(StartTick);
        writer.Write(Repeats);
        Write(writer, Period);
        writer.Write(BurstPulses);
        Write(writer, BurstPeriod);
        writer.Write(FirstLevel);
        writer.Write(LastLevel);
        writer.Write(Window.Stride);
        writer.Write(Window.SampleTicks);
        writer.Write(Window.LeadSamples);
        writer.Write(Window.Samples);
        writer.Write((byte)Segments.Length);
        foreach (var (weight, ticks) in Segments)
        {
            writer.Write(weight);
            writer.Write(ticks);
        }

        writer.Write(Trim);
        writer.Write((byte)Outputs);
    }

    public static WireTrack Read(BinaryReader r) =>
        new(
            r.ReadUInt16(),
            r.ReadUInt64(),
            r.ReadUInt32(),
            ReadPeriod(r),
            r.ReadUInt32(),
            ReadPeriod(r),
            r.ReadUInt16(),
            r.ReadUInt16(),
            new CaptureWindow(r.ReadUInt32(), r.ReadUInt32(), r.ReadUInt16(), r.ReadUInt16()),
            [.. Enumerable.Range(0, r.ReadByte()).Select(_ => (r.ReadInt16(), r.ReadUInt32()))]
        )
        {
            Trim = r.ReadInt16(),
            Outputs = (TrackOutputs)r.ReadByte(),
        };

    private static void Write(BinaryWriter writer, TickPeriod period)
    {
        writer.Write(period.Whole);
        writer.Write(period.Numerator);
        writer.Write(period.Denominator);
    }

    private static TickPeriod ReadPeriod(BinaryReader r) => new(r.ReadUInt32(), r.ReadUInt32(), r.ReadUInt32());
}

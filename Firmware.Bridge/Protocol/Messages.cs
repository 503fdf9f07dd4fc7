using System.Text;

namespace RetinaHil.Firmware.Bridge.Protocol;

internal enum Command : byte
{
    Identify = 1,
    Status = 2,
    Heartbeat = 3,
    Upload = 4,
    Arm = 5,
    Fire = 6,
    Stop = 7,
    ReadCapture = 8,
    ClearFault = 9,
}

/// <summary>The first byte of every reply.</summary>
internal enum Result : byte
{
    Ok = 0,
    WrongVersion = 1,
    UnknownCommand = 2,
    Malformed = 3,
    WrongState = 4,
    OutOfRange = 5,
    Unbalanced = 6,
    WrongChecksum = 7,
    UsedFireId = 8,
    NoSuchCapture = 9,
    OverCeiling = 10,
    SelfTestFailed = 11,
}

internal enum DeviceState : byte
{
    Disarmed = 0,
    Armed = 1,
    Running = 2,
    Fault = 3,

    /// <summary>Fired, and holding back until the trigger input rises.</summary>
    Waiting = 4,
}

internal enum DeviceFault : byte
{
    None = 0,
    HostTrip = 1,
    HeartbeatLost = 2,
    EmergencyStop = 3,
    WatchdogReset = 4,
    TimingOverrun = 5,
}

[Flags]
internal enum CaptureFlaws : byte
{
    None = 0,

    /// <summary>The current reached the end of the ADC's range.</summary>
    Clipped = 1,

    /// <summary>Some samples were lost, and hold rubbish.</summary>
    Incomplete = 2,
}

/// <summary>
/// Message bodies are little-endian fields with no padding. Reading past the end throws <see
/// cref="EndOfStreamException"/>.
/// </summary>
internal static class Body
{
    public static byte[] Of(Action<BinaryWriter> write)
    {
        using var stream = new MemoryStream();
        using var writer = new BinaryWriter(stream);
        write(writer);
        return stream.ToArray();
    }

    public static BinaryReader Read(byte[] body) => new(new MemoryStream(body, writable: false));

    /// <summary>Sixteen bytes of ASCII, padded with zeros.</summary>
    public static void WriteName(this BinaryWriter writer, string name) =>
        writer.Write(Encoding.ASCII.GetBytes(name.PadRight(16, '\0')[..16]));

    public static string ReadName(this BinaryReader reader)
    {
        Span<byte> name = stackalloc byte[16];
        reader.BaseStream.ReadExactly(name);
        return string.Concat(Encoding.ASCII.GetString(name).Where(c => !char.IsControl(c)));
    }
}

/// <param name="FireId">The last one that fired since power-up, or 0. The counts below belong to it.</param>
/// <param name="Pulses">Pulses begun. One that has begun is always finished.</param>
/// <param name="Captures">Captures taken, which is also the number that the next will get.</param>
internal sealed record StatusReply(
    DeviceState State,
    DeviceFault Fault,
    uint FireId,
    ulong Pulses,
    uint Captures,
    uint DroppedCaptures
)
{
    public void Write(BinaryWriter writer)
    {
        writer.Write((byte)State);
        writer.Write((byte)Fault);
        writer.Write(FireId);
        writer.Write(Pulses);
        writer.Write(Captures);
        writer.Write(DroppedCaptures);
    }

    public static StatusReply Read(BinaryReader r) =>
        new((DeviceState)r.ReadByte(), (DeviceFault)r.ReadByte(), r.ReadUInt32(), r.ReadUInt64(), r.ReadUInt32(), r.ReadUInt32());
}

/// <summary>Part of a capture: its header, then pairs of current and voltage codes from the offset that was asked for.</summary>
/// <param name="CurrentShift">The ADC's current step is halved this many times.</param>
internal sealed record CaptureReply(
    ushort Channel,
    uint Pulse,
    long StartTick,
    uint SampleTicks,
    ushort Samples,
    byte CurrentShift,
    CaptureFlaws Flaws,
    short[] Pairs
)
{
    public const int MaxPairs = 120;

    public void Write(BinaryWriter writer)
    {
        writer.Write(Channel);
        writer.Write(Pulse);
        writer.Write(StartTick);
        writer.Write(SampleTicks);
        writer.Write(Samples);
        writer.Write(CurrentShift);
        writer.Write((byte)Flaws);
        writer.Write((byte)(Pairs.Length / 2));
        Array.ForEach(Pairs, writer.Write);
    }

    public static CaptureReply Read(BinaryReader r) =>
        new(
            r.ReadUInt16(),
            r.ReadUInt32(),
            r.ReadInt64(),
            r.ReadUInt32(),
            r.ReadUInt16(),
            r.ReadByte(),
            (CaptureFlaws)r.ReadByte(),
            [.. Enumerable.Range(0, 2 * r.ReadByte()).Select(_ => r.ReadInt16())]
        );
}

using System.Buffers.Binary;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Firmware.Bridge.Drivers.PulsePal;

/// <param name="HasStatus">True if it says which outputs play and have started. Builds of one version differ in this.</param>
internal sealed record PulsePalFirmware(uint Version, int Model, bool HasStatus)
{
    public bool ReadsBack => Version >= 22;
}

/// <summary>The questions that a Pulse Pal answers, and their replies. None of them changes an output.</summary>
internal static class PulsePalQueries
{
    private const int HandshakeBytes = 5,
        HardwareBytes = 10,
        StatusBytes = 29;

    /// <summary>In a status, the counts of starts follow the playing outputs and two counts of trigger edges.</summary>
    private const int StartsAt = 9;

    private static readonly TimeSpan ReplyTimeout = TimeSpan.FromMilliseconds(400);

    public static PulsePalFirmware Identify(ByteLink link)
    {
        var firmware = new PulsePalFirmware(Handshake(link), Model: 2, HasStatus: false);
        if (!firmware.ReadsBack)
        {
            return firmware.Version == 5 ? firmware with { Model = 1 } : firmware;
        }

        // A Pulse Pal 3 has a finer tick of its own, and counts in the usual one after this handshake.
        byte[] hardware = Ask(link, PulsePalMessages.Hardware, HardwareBytes);
        uint tickUs = Number(hardware, 1);
        if (hardware[0] is not (2 or 3) || tickUs != PulsePalMessages.TickUs)
        {
            throw Unsupported(Invariant($"firmware {firmware.Version} on hardware {hardware[0]} with a tick of {tickUs} µs"));
        }

        // A build that ignores the status answers only the handshake behind it. No status starts with that letter.
        link.Write([.. PulsePalMessages.Status, .. PulsePalMessages.Handshake]);
        bool hasStatus = link.Await(() => link.Unread.Count > 0, ReplyTimeout) && link.Unread[0] != 'K';
        Take(link, HandshakeBytes + (hasStatus ? StatusBytes : 0));
        return firmware with { Model = hardware[0], HasStatus = hasStatus };
    }

    /// <summary>The one command that means the same to all of the maker's firmware.</summary>
    /// <returns>The firmware's version.</returns>
    public static uint Handshake(ByteLink link)
    {
        byte[] reply = Ask(link, PulsePalMessages.Handshake, HandshakeBytes);
        uint version = Number(reply, 1);
        return ((char)reply[0], version) switch
        {
            ('K', 5 or 20 or 21 or 22) => version,
            ('K', < 5) => throw Unsupported(Invariant($"firmware {version}, which may play every width doubled")),
            ('K', _) => throw Unsupported(Invariant($"firmware {version}")),
            ('S', _) => throw Unsupported("Synth Pal firmware"),
            ('W', _) => throw Unsupported("Wave Pal firmware"),
            _ => throw new DeviceException("what answers is not a Pulse Pal"),
        };
    }

    /// <summary>Whether any output plays, and how often each has started since this was last asked.</summary>
    public static (bool IsPlaying, uint[] Starts) Status(ByteLink link)
    {
        byte[] reply = Ask(link, PulsePalMessages.Status, StatusBytes);
        return (reply[0] != 0, [.. Enumerable.Range(0, PulsePalMessages.Channels).Select(i => Number(reply, StartsAt + 4 * i))]);
    }

    public static byte[] Ask(ByteLink link, byte[] command, int replyLength)
    {
        link.Write(command);
        return Take(link, replyLength);
    }

    private static byte[] Take(ByteLink link, int replyLength)
    {
        bool answered = link.Await(() => link.Unread.Count >= replyLength, ReplyTimeout);
        byte[] reply = [.. link.Unread];
        link.Unread.Clear();
        return answered && reply.Length == replyLength
            ? reply
            : throw DeviceException.Unanswered(
                "no Pulse Pal answers; if its screen shows a failure, click its joystick",
                silent: reply.Length == 0
            );
    }

    private static uint Number(byte[] reply, int at) => BinaryPrimitives.ReadUInt32LittleEndian(reply.AsSpan(at));

    private static DeviceException Unsupported(string firmware) =>
        new($"this Pulse Pal runs {firmware}; only Pulse Pal firmware 5, 20, 21 and 22 is supported") { NeedsOperator = true };
}

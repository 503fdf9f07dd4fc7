using RetinaHil.Firmware.Bridge.Logging;
using RetinaHil.Firmware.Bridge.Serial;

namespace RetinaHil.Firmware.Bridge.Drivers.Dlpc900;

internal enum Dlpc900Command : ushort
{
    LastError = 0x0100,
    Idle = 0x0201,
    LedCurrent = 0x0B01,
    PwmPolarity = 0x1A05,
    LedEnable = 0x1A07,
    HardwareStatus = 0x1A0A,
    MainStatus = 0x1A0C,
    Mode = 0x1A1B,
    Run = 0x1A24,
    BeginImage = 0x1A2A,
    ImageData = 0x1A2B,
    InvertData = 0x1A30,
    TableConfig = 0x1A31,
    TableEntry = 0x1A34,
}

/// <summary>Commands in reports. Every one asks for a reply, so that none is refused unseen.</summary>
internal sealed class Dlpc900Link(IReports reports, BenchClock clock) : IDisposable
{
    private const byte Reading = 0x80,
        WantsReply = 0x40,
        Failed = 0x20;
    private const int MostStaleReplies = 8,
        HeaderBytes = 6;

    private readonly ByteTrace trace = new("dlpc900");
    private byte sequence;

    /// <summary>The low bytes of a number, least first.</summary>
    public static byte[] Little(long value, int bytes) => [.. Enumerable.Range(0, bytes).Select(i => (byte)(value >> 8 * i))];

    /// <summary>The reports of a command with so many bytes of data, and the one of its reply.</summary>
    public static int Reports(int dataBytes) => (HeaderBytes + dataBytes + IReports.Size - 1) / IReports.Size + 1;

    public byte[] Get(Dlpc900Command command) => Retries.Idempotent(clock, () => Ask(Reading | WantsReply, command, []));

    /// <summary>For a command that does the same however often it arrives.</summary>
    public void Set(Dlpc900Command command, params byte[] data) =>
        Retries.Idempotent(clock, () => Ask(WantsReply, command, data));

    public void SendOnce(Dlpc900Command command, params byte[] data) => Ask(WantsReply, command, data);

    public void Dispose() => reports.Dispose();

    private byte[] Ask(int flags, Dlpc900Command command, byte[] data)
    {
        byte[] message = [(byte)flags, ++sequence, .. Little(data.Length + 2, 2), .. Little((int)command, 2), .. data];
        foreach (byte[] part in message.Chunk(IReports.Size))
        {
            byte[] report = [.. part, .. new byte[IReports.Size - part.Length]];
            trace.Sent(report);
            reports.Write(report);
        }

        // The late answer to a command that timed out must not be taken for this one's.
        for (int i = 0; i < MostStaleReplies && reports.Read() is { } reply; i++)
        {
            trace.Received(reply);
            if (reply.Length == IReports.Size && reply[1] == sequence)
            {
                if ((reply[0] & Failed) == 0)
                {
                    return reply[4..];
                }

                string reason = command == Dlpc900Command.LastError ? "" : $": {LastError()}";
                throw new DeviceException($"the DLPC900 refused {command}{reason}");
            }
        }

        throw DeviceException.LinkLost($"the DLPC900 did not answer {command}");
    }

    private string LastError()
    {
        try
        {
            return Explain(Ask(Reading | WantsReply, Dlpc900Command.LastError, [])[0]);
        }
        catch (DeviceException)
        {
            return "it did not say why";
        }
    }

    private static string Explain(byte error) =>
        error switch
        {
            3 => "unknown command",
            5 => "wrong mode",
            6 => "bad parameter",
            9 => "bad compression",
            10 => "bad bit plane",
            12 => "bad dark time",
            14 => "bad exposure",
            15 => "bad pattern number",
            16 => "bad pattern definition",
            var code => Invariant($"error {code}"),
        };
}

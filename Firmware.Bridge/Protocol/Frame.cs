using System.Buffers.Binary;
using System.IO.Hashing;

namespace RetinaHil.Firmware.Bridge.Protocol;

/// <summary>
/// One message. On the wire: a zero, the COBS encoding of (version, type, sequence, body, CRC-32), and a zero.
/// COBS keeps zeros out of the frame, so a reader finds the next one after any damage. See docs/wire-protocol.md.
/// </summary>
internal sealed record Frame(byte Type, ushort Sequence, byte[] Body, byte Version = Frame.CurrentVersion)
{
    public const byte CurrentVersion = 1;
    public const byte ReplyBit = 0x80;
    public const int MaxBody = 512;
    public const int MaxEncoded = Overhead + MaxBody + (Overhead + MaxBody) / FullBlock + 1;

    private const int Header = 4,
        Overhead = Header + sizeof(uint);

    /// <summary>The most bytes that one COBS code can announce.</summary>
    private const int FullBlock = 254;

    public byte[] Encode()
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(Body.Length, MaxBody);
        Span<byte> plain = stackalloc byte[Overhead + Body.Length];
        (plain[0], plain[1]) = (Version, Type);
        BinaryPrimitives.WriteUInt16LittleEndian(plain[2..], Sequence);
        Body.CopyTo(plain[Header..]);
        BinaryPrimitives.WriteUInt32LittleEndian(plain[^4..], Crc32.HashToUInt32(plain[..^4]));

        Span<byte> wire = stackalloc byte[MaxEncoded + 2];
        int codeAt = 1,
            length = 2;
        foreach (byte value in plain)
        {
            if (value != 0)
            {
                wire[length++] = value;
            }

            if (value == 0 || length - codeAt > FullBlock)
            {
                wire[codeAt] = (byte)(length - codeAt);
                codeAt = length++;
            }
        }

        wire[codeAt] = (byte)(length - codeAt);
        return wire[..(length + 1)].ToArray();
    }

    /// <summary>The frame that lay between two zeros, or null if it is damaged.</summary>
    public static Frame? Decode(ReadOnlySpan<byte> encoded)
    {
        Span<byte> plain = stackalloc byte[MaxEncoded];
        int length = 0;
        while (!encoded.IsEmpty)
        {
            int code = encoded[0];
            if (code > encoded.Length)
            {
                return null;
            }

            encoded[1..code].CopyTo(plain[length..]);
            length += code - 1;
            encoded = encoded[code..];
            if (code <= FullBlock && !encoded.IsEmpty)
            {
                plain[length++] = 0;
            }
        }

        plain = plain[..length];
        bool whole =
            length is >= Overhead and <= Overhead + MaxBody
            && BinaryPrimitives.ReadUInt32LittleEndian(plain[^4..]) == Crc32.HashToUInt32(plain[..^4]);
        return whole
            ? new Frame(plain[1], BinaryPrimitives.ReadUInt16LittleEndian(plain[2..]), plain[Header..^4].ToArray(), plain[0])
            : null;
    }
}

using static System.Buffers.Binary.BinaryPrimitives;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>
/// The .bin file of Keysight (Agilent) scopes, which Rigol uses too. After the file's header, each waveform has a header and one
/// or more buffers. Each buffer has a header of its own. The offsets are those of "Binary Data Format" in the user's guides.
/// </summary>
internal static class KeysightBinCapture
{
    private const int WaveformHeaderBytes = 140,
        BufferHeaderBytes = 12;

    private const int PeakDetectWaveform = 2,
        LogicWaveform = 6;

    private const int UnknownUnit = 0,
        Volts = 1,
        Seconds = 2,
        Amperes = 4;

    /// <summary>"AG" or "RG" and a version. A text could begin so too, but it has no zero in its header.</summary>
    public static bool Fits(ReadOnlySpan<byte> head) =>
        head is [(byte)'A' or (byte)'R', (byte)'G', >= (byte)'0' and <= (byte)'9', >= (byte)'0' and <= (byte)'9', ..]
        && head[..Math.Min(head.Length, 16)].Contains((byte)0);

    public static CaptureFile Read(Location at, Stream file, CaptureRequest request)
    {
        byte[] start = StoredSamples.Header(at, file, 0, 16);
        bool isRigol = start[0] == 'R';

        // Version 3 has 64 bits for the sizes.
        long next = start.AsSpan(2).StartsWith("03"u8) ? 16 : 12;
        int waveforms = ReadInt32LittleEndian(start.AsSpan((int)next - 4));
        var channels = new List<ScopeChannel>();
        var segments = new HashSet<int>();
        while (channels.Count < waveforms)
        {
            byte[] header = StoredSamples.Header(at, file, next, WaveformHeaderBytes);
            segments.Add(ReadInt32LittleEndian(header.AsSpan(136)));
            var channel = ReadWaveform(at, file, header, isRigol, ref next);
            bool isRepeated = channel.Name.Length > 0 && channels.Exists(other => other.Name == channel.Name);
            if ((isRepeated && segments.Count > 1) || channels.Count == ScopeChannel.MaxChannels)
            {
                throw at.Error($"this file is {ScopeChannel.Segments}");
            }

            const string Unnamed = "The file does not name its channels, so they are numbered in the order that they were saved.";
            channels.Add(
                channel.Name.Length > 0
                    ? channel
                    : channel with { Name = $"{channels.Count + 1}", Warning = waveforms > 1 ? Unnamed : null }
            );
        }

        return channels.Count > 0 && file.Length - next < WaveformHeaderBytes
            ? ScopeChannel.Read(at, file, isRigol ? "Rigol BIN" : "Keysight BIN", channels, request)
            : throw Mismatch(at);
    }

    /// <param name="next">The place of the waveform's header, and afterwards that of the next waveform's.</param>
    private static ScopeChannel ReadWaveform(Location at, Stream file, ReadOnlySpan<byte> header, bool isRigol, ref long next)
    {
        int headerBytes = ReadInt32LittleEndian(header),
            buffers = ReadInt32LittleEndian(header[8..]),
            points = ReadInt32LittleEndian(header[12..]);
        double intervalS = ScopeChannel.Decimal(ReadDoubleLittleEndian(header[32..])),
            originS = ReadDoubleLittleEndian(header[40..]);
        if (isRigol && headerBytes == 144 && intervalS == 1e-12)
        {
            throw at.Error("this Rigol MSO5000 file holds raw codes with no scale and no true sample interval; save it as CSV");
        }

        if (headerBytes < WaveformHeaderBytes || buffers is < 1 or > ScopeChannel.MaxChannels)
        {
            throw Mismatch(at);
        }

        next += headerBytes;
        var (bufferType, offset, bytes) = (0, 0L, 0L);
        for (int i = 0; i < buffers; i++)
        {
            var buffer = StoredSamples.Header(at, file, next, BufferHeaderBytes).AsSpan();
            bufferType = ReadInt16LittleEndian(buffer[4..]);
            offset = next + Math.Max(BufferHeaderBytes, ReadInt32LittleEndian(buffer));
            bytes = ReadUInt32LittleEndian(buffer[8..]);
            next = offset + bytes <= file.Length ? offset + bytes : throw StoredSamples.CutShort(at, points);
        }

        string? refusal = Refusal(ReadInt32LittleEndian(header[4..]), bufferType, ReadInt32LittleEndian(header[48..]));
        if (refusal is null && (buffers > 1 || bytes != (long)sizeof(float) * points))
        {
            throw Mismatch(at);
        }

        string unit = ReadInt32LittleEndian(header[52..]) switch
        {
            Volts => "V",
            Amperes => "A",
            _ => "unknown",
        };

        // Rigol states how long before the trigger the record starts.
        var samples = new StoredSamples(offset, points, SampleKind.Float, sizeof(float));
        return new ScopeChannel(ScopeChannel.Text(header[112..128]), unit, samples, intervalS, isRigol ? -originS : originS)
        {
            Refusal = refusal,
        };
    }

    /// <param name="bufferType">1 for values, 2 and 3 for maxima and minima, 4 for counts, 5 and 6 for logic levels.</param>
    private static string? Refusal(int waveformType, int bufferType, int xUnit) =>
        (waveformType, bufferType, xUnit) switch
        {
            (PeakDetectWaveform, _, _) or (_, 2 or 3, _) => ScopeChannel.PeakDetect,
            (LogicWaveform, _, _) or (_, 5 or 6, _) => ScopeChannel.Digital,
            (0 or 1 or 3, 1, Seconds or UnknownUnit) => null,
            _ => ScopeChannel.Spectrum,
        };

    private static InputException Mismatch(Location at) =>
        at.Error("the sizes in the headers of this .bin file do not match its samples; save the capture again, or as CSV");
}

using System.Buffers.Binary;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>
/// A LeCroy .trc file, which holds one channel. The offsets and the names in the comments are those of the template LECROY_2_3,
/// which the scope prints in answer to <c>TEMPLATE?</c>.
/// </summary>
internal static class LeCroyCapture
{
    private const int DescriptorBytes = 346;

    /// <summary>The descriptor may follow a prefix such as <c>C1:WF ALL,#9000001350</c>.</summary>
    private const int LatestStart = 64;

    private const int AcCoupling = 4;

    public static bool Fits(ReadOnlySpan<byte> head) => Start(head) >= 0;

    public static CaptureFile Read(Location at, Stream file, CaptureRequest request)
    {
        int start = Start(StoredSamples.Header(at, file, 0, (int)Math.Min(file.Length, DescriptorBytes)));
        var header = new Descriptor(StoredSamples.Header(at, file, start, DescriptorBytes));
        if (header.Text(16, 16) is not ("LECROY_2_3" or "LECROY_2_2"))
        {
            throw at.Error(
                $"this LeCroy file has the template {Spelling.Quote(header.Text(16, 16))}, which is not read; save it as CSV"
            );
        }

        // From WAVE_DESCRIPTOR to RES_ARRAY1, these are the lengths of the blocks before the samples.
        long[] blocks = [.. Enumerable.Range(0, 6).Select(i => (long)header.Long(36 + 4 * i))];
        int bytes = header.Word(32) + 1, // COMM_TYPE
            count = header.Long(116), // WAVE_ARRAY_COUNT
            first = header.Long(124), // FIRST_VALID_PNT
            last = Math.Min(header.Long(128), count - 1); // LAST_VALID_PNT
        long offset = start + blocks.Sum();
        string? refusal = Refusal(header);
        if (refusal is null && offset + (long)count * bytes > file.Length)
        {
            throw StoredSamples.CutShort(at, count);
        }

        bool isWhole = bytes is 1 or 2 && header.Long(60) == (long)count * bytes && first >= 0 && first <= last;
        if (refusal is null && (!isWhole || blocks[0] < DescriptorBytes || blocks.Min() < 0))
        {
            throw at.Error("the sizes in the header of this LeCroy file do not match its samples; save it again, or as CSV");
        }

        var samples = new StoredSamples(offset + (long)first * bytes, last - first + 1, SampleKind.Signed, bytes)
        {
            IsBigEndian = header.IsBigEndian,
        };
        int source = header.Word(344); // WAVE_SOURCE
        double intervalS = ScopeChannel.Decimal(header.Float(176)), // HORIZ_INTERVAL
            startS = header.Double(180) + first * intervalS; // HORIZ_OFFSET
        var channel = new ScopeChannel(
            source is >= 0 and < 8 ? $"C{source + 1}" : "trace",
            header.Text(196, 48),
            samples,
            intervalS,
            startS
        )
        {
            Gain = header.Float(156), // VERTICAL_GAIN
            Zero = -header.Float(160), // VERTICAL_OFFSET
            Refusal = refusal,
            Warning = header.Word(326) == AcCoupling ? ScopeChannel.AcCoupled : null,
        };
        return ScopeChannel.Read(at, file, "LeCroy TRC", [channel], request);
    }

    private static int Start(ReadOnlySpan<byte> head) => head[..Math.Min(head.Length, LatestStart)].IndexOf("WAVEDESC\0"u8);

    private static string? Refusal(Descriptor header)
    {
        const int SingleSweep = 0,
            Interleaved = 1,
            Extrema = 6,
            Sequence = 7,
            CentredInterleaved = 8,
            PeakDetect = 9;
        int recordType = header.Word(316),
            segments = header.Long(144), // SUBARRAY_COUNT
            sparsing = header.Long(136); // SPARSING_FACTOR
        bool isInSeconds = header.Text(244, 48) is "S" or "s"; // HORUNIT
        return recordType switch
        {
            Extrema or PeakDetect => ScopeChannel.PeakDetect,
            _ when recordType == Sequence || segments > 1 => ScopeChannel.Segments,
            _ when sparsing > 1 => $"thinned to one sample in {sparsing}; save it with every sample",
            SingleSweep or Interleaved or CentredInterleaved when isInSeconds => null,
            _ => ScopeChannel.Spectrum,
        };
    }

    /// <summary>The WAVEDESC block, in the byte order that its COMM_ORDER states.</summary>
    private sealed class Descriptor(byte[] bytes)
    {
        public bool IsBigEndian => bytes[34] == 0;

        public string Text(int offset, int length) => ScopeChannel.Text(bytes.AsSpan(offset, length));

        public short Word(int offset) => BinaryPrimitives.ReadInt16LittleEndian(Field(offset, 2));

        public int Long(int offset) => BinaryPrimitives.ReadInt32LittleEndian(Field(offset, 4));

        public float Float(int offset) => BinaryPrimitives.ReadSingleLittleEndian(Field(offset, 4));

        public double Double(int offset) => BinaryPrimitives.ReadDoubleLittleEndian(Field(offset, 8));

        private byte[] Field(int offset, int length)
        {
            byte[] field = bytes[offset..(offset + length)];
            return IsBigEndian ? [.. Enumerable.Reverse(field)] : field;
        }
    }
}

using System.Buffers.Binary;

namespace RetinaHil.Controller.Input.Captures;

internal enum SampleKind
{
    Signed,
    Unsigned,
    Float,
}

/// <summary>Where a binary file holds a series of numbers, and how they are coded.</summary>
/// <param name="Offset">Of the first one, in bytes.</param>
/// <param name="Bytes">Of each one: 1, 2 or 4 for an integer, and 4 or 8 for a float.</param>
internal sealed record StoredSamples(long Offset, long Count, SampleKind Kind, int Bytes)
{
    private const int ChunkBytes = 1 << 16;

    public bool IsBigEndian { get; init; }

    /// <summary>The bytes from the start of one number to the start of the next.</summary>
    public int Stride { get; init; } = Bytes;

    public static InputException CutShort(Location at, long stated) =>
        at.Error($"the header states {stated} samples, and the file is too short for them; copy or save it again");

    /// <summary>Part of a header. Its place and size come from the file, so they are checked first.</summary>
    public static byte[] Header(Location at, Stream file, long offset, int bytes)
    {
        if (offset < 0 || offset > file.Length - bytes)
        {
            throw at.Error("the file ends inside a header; copy or save it again");
        }

        var header = new byte[bytes];
        file.Position = offset;
        file.ReadExactly(header);
        return header;
    }

    /// <summary>An empty log of the right size. Nothing is allocated unless the file really holds the samples.</summary>
    public SampleLog NewLog(Location at, Stream file)
    {
        if (Count > SampleLog.MaxSamples && Count <= file.Length)
        {
            throw SampleLog.TooMany(at);
        }

        bool isHeld = Count >= 0 && Count <= file.Length && Offset + (Count - 1) * Stride + Bytes <= file.Length;
        return isHeld ? new SampleLog(at, Count) : throw CutShort(at, Count);
    }

    public IEnumerable<double> Read(Location at, Stream file)
    {
        int perChunk = Math.Max(1, ChunkBytes / Stride);
        var chunk = new byte[perChunk * Stride];
        for (long first = 0; first < Count; first += perChunk)
        {
            int count = (int)Math.Min(perChunk, Count - first);
            file.Position = Offset + first * Stride;
            file.ReadExactly(chunk, 0, (count - 1) * Stride + Bytes);
            for (int i = 0; i < count; i++)
            {
                double value = Decode(chunk.AsSpan(i * Stride, Bytes));
                yield return double.IsNaN(value) ? throw at.Error($"sample {first + i + 1} is not a number") : value;
            }
        }
    }

    /// <summary>
    /// Whether an integer is in the highest or the two lowest of 256 levels. Scopes stop there, also if they save 16 bits.
    /// </summary>
    public bool IsOnRail(double code)
    {
        double half = 1L << (8 * Bytes - 1);
        return Kind != SampleKind.Float && Math.Abs(Kind == SampleKind.Unsigned ? code - half : code) >= half * 127 / 128;
    }

    private double Decode(Span<byte> sample)
    {
        if (IsBigEndian)
        {
            sample.Reverse();
        }

        return (Kind, Bytes) switch
        {
            (SampleKind.Float, 4) => BinaryPrimitives.ReadSingleLittleEndian(sample),
            (SampleKind.Float, _) => BinaryPrimitives.ReadDoubleLittleEndian(sample),
            (SampleKind.Signed, 1) => (sbyte)sample[0],
            (SampleKind.Signed, 2) => BinaryPrimitives.ReadInt16LittleEndian(sample),
            (SampleKind.Signed, _) => BinaryPrimitives.ReadInt32LittleEndian(sample),
            (_, 1) => sample[0],
            (_, 2) => BinaryPrimitives.ReadUInt16LittleEndian(sample),
            _ => BinaryPrimitives.ReadUInt32LittleEndian(sample),
        };
    }
}

using System.Buffers.Binary;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>A RIFF WAV file of PCM or floating-point samples. The file states its sample rate but not its scale.</summary>
internal static class WavCapture
{
    private const int Pcm = 1,
        Float = 3,
        Extensible = 0xFFFE;

    public static CaptureFile Read(Location at, Stream file, CaptureRequest request)
    {
        var remarks = new Remarks();
        var (format, stated) = FindData(at, file);
        long frames = Math.Min(stated, file.Length - file.Position) / format.FrameBytes;
        if (frames > SampleLog.MaxSamples)
        {
            throw SampleLog.TooMany(at);
        }

        if (stated != uint.MaxValue && frames < stated / format.FrameBytes)
        {
            remarks.Warn($"The header states {stated / format.FrameBytes} samples, and the file holds {frames}.");
        }

        string[] names = [.. Enumerable.Range(1, format.Channels).Select(n => $"{n}")];
        string? side = null;
        if (request.Channel?.Is("left") == true)
        {
            side = "1";
        }
        else if (request.Channel?.Is("right") == true)
        {
            side = "2";
        }

        var channel = (side is null ? request : request with { Channel = new Scalar(request.Channel!.At, side) }).Choose(
            [.. names.Select((name, i) => new ColumnLabel(i, name, name))],
            at
        );
        double microampsPer = MicroampsPer(at, format, channel, request, remarks);
        var log = new SampleLog(at, frames);
        var buffer = new byte[format.FrameBytes * (1 + (1 << 16) / format.FrameBytes)];
        int onRail = 0;
        for (long left = frames * format.FrameBytes; left > 0; left -= buffer.Length)
        {
            var chunk = buffer.AsSpan(0, (int)Math.Min(left, buffer.Length));
            file.ReadExactly(chunk);
            for (int i = channel.Index * format.SampleBytes; i < chunk.Length; i += format.FrameBytes)
            {
                double value = format.Decode(chunk[i..]);
                onRail += !format.IsFloat && (value == -1 || value >= format.Highest) ? 1 : 0;
                log.Add(double.IsNaN(value) ? throw at.Error($"sample {log.Count + 1} is not a number") : value, microampsPer);
            }
        }

        // A file that was scaled to its peak touches the rail once or twice.
        var capture = CaptureFile.EnsureEnoughSamples(log, at).Evenly(request.IntervalUs ?? 1e6 / format.Rate);
        return new CaptureFile(
            "WAV",
            channel.Name,
            log.Count,
            capture with
            {
                Overrange = capture.Overrange || onRail > 2,
            },
            remarks
        )
        {
            Channels = [.. names],
        };
    }

    /// <summary>Floating-point samples may be in a unit, as a simulator writes them. Integers never are.</summary>
    private static double MicroampsPer(Location at, Format format, ColumnLabel channel, CaptureRequest request, Remarks remarks)
    {
        if ((request.TimeUnit ?? (request.FullScale is not null || !format.IsFloat ? request.Unit : null)) is { } unused)
        {
            throw unused.Error("this has no effect on this WAV file, whose scale is given by --full-scale");
        }

        if (request.FullScale is { } full)
        {
            var dimension = Quantity.UnitOf(full.Text())?.Dimension == Dimension.Current ? Dimension.Current : Dimension.Voltage;
            return request.MicroampsPer(new Scale(dimension, full.Positive(dimension)), at, remarks);
        }

        return format.IsFloat && (request.Unit ?? request.Shunt) is not null
            ? request.MicroampsPer(channel, at, remarks)
            : throw at.Error(
                "a WAV file has no unit; say what its largest value stands for with --full-scale, such as 1V or 200uA"
            );
    }

    /// <summary>Leaves the file at the first sample.</summary>
    private static (Format Format, long Bytes) FindData(Location at, Stream file)
    {
        Span<byte> bytes = stackalloc byte[40];
        Format? format = null;
        for (file.Position = 12; file.ReadAtLeast(bytes[..8], 8, throwOnEndOfStream: false) == 8;)
        {
            long size = BinaryPrimitives.ReadUInt32LittleEndian(bytes[4..]),
                next = file.Position + size + size % 2;
            if (bytes.StartsWith("data"u8) && format is not null)
            {
                return (format, size);
            }

            if (bytes.StartsWith("fmt "u8) && size >= 16 && next <= file.Length)
            {
                bytes.Clear();
                file.ReadExactly(bytes[..(int)Math.Min(size, bytes.Length)]);
                format = Format.Of(bytes)
                    ?? throw at.Error("this WAV file is compressed or damaged; save it as PCM or as floating point");
            }

            file.Position = Math.Min(next, file.Length);
        }

        throw at.Error("this RIFF file holds no WAV samples");
    }

    private sealed record Format(bool IsFloat, int Channels, uint Rate, int SampleBytes)
    {
        public int FrameBytes => Channels * SampleBytes;

        /// <summary>The largest integer sample, as a share of full scale.</summary>
        public double Highest { get; } = 1 - Math.ScaleB(1, 1 - 8 * SampleBytes);

        /// <summary>Null for any that cannot be decoded.</summary>
        public static Format? Of(ReadOnlySpan<byte> chunk)
        {
            int tag = BinaryPrimitives.ReadUInt16LittleEndian(chunk),
                bits = BinaryPrimitives.ReadUInt16LittleEndian(chunk[14..]);
            tag = tag == Extensible ? BinaryPrimitives.ReadUInt16LittleEndian(chunk[24..]) : tag;
            var format = new Format(
                tag == Float,
                BinaryPrimitives.ReadUInt16LittleEndian(chunk[2..]),
                BinaryPrimitives.ReadUInt32LittleEndian(chunk[4..]),
                (bits + 7) / 8
            );
            bool known = (tag, format.SampleBytes) is (Pcm, >= 1 and <= 4) or (Float, 4 or 8);
            return
                known
                && format is { Channels: > 0, Rate: > 0 }
                && format.FrameBytes == BinaryPrimitives.ReadUInt16LittleEndian(chunk[12..])
                ? format
                : null;
        }

        public double Decode(ReadOnlySpan<byte> sample) =>
            (IsFloat, SampleBytes) switch
            {
                (true, 4) => BinaryPrimitives.ReadSingleLittleEndian(sample),
                (true, _) => BinaryPrimitives.ReadDoubleLittleEndian(sample),
                (_, 1) => (sample[0] - 128) / 128.0,
                (_, 2) => BinaryPrimitives.ReadInt16LittleEndian(sample) / 32768.0,
                (_, 3) => (sample[0] | sample[1] << 8 | (sbyte)sample[2] << 16) / 8388608.0,
                _ => BinaryPrimitives.ReadInt32LittleEndian(sample) / 2147483648.0,
            };
    }
}

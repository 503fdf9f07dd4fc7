using RetinaHil.Models.Signals.Trains;

namespace RetinaHil.Controller.Input.Captures;

/// <summary>One channel of a saved capture, as a current.</summary>
/// <param name="Layout">The maker or format that the file's layout belongs to.</param>
/// <param name="Samples">The number of samples in the file.</param>
internal sealed record CaptureFile(string Layout, string Channel, int Samples, TrainCapture Capture, Remarks Remarks)
{
    public const int MaxMegabytes = 2048;

    /// <summary>A pipe cannot be read twice, so it is held in memory.</summary>
    private const int MaxPipedMegabytes = 256;

    private const int HeadBytes = 1 << 16;

    /// <summary>The file's mean interval, if its steps are uneven and the capture was put on an even grid.</summary>
    public double? UnevenUs { get; init; }

    public double IntervalUs => UnevenUs ?? Capture.SampleUs;

    /// <summary>The sheet that was read, if the file is a workbook.</summary>
    public string? Sheet { get; private init; }

    public bool IsSimulated { get; init; }

    public ImmutableArray<string> Channels { get; init; }

    /// <summary>The layout is found from the content, never from the file's name.</summary>
    public static CaptureFile Read(string path, CaptureRequest request) => TextFile.Open(path, MaxMegabytes, stream =>
        {
            var (at, file) = (new Location(path), stream.CanSeek ? stream : CopyToMemory(stream, path));
            return Workbook.Read(at, file, request.Sheet, MaxMegabytes) is { } book
                ? Read(at, book, request) with { Sheet = book.Sheet }
                : Read(at, file, request);
        });

    /// <summary>Refuses a log that is too short to measure.</summary>
    public static SampleLog EnsureEnoughSamples(SampleLog log, Location at) =>
        log.Count >= TrainMeter.MinSamples
            ? log
            : throw at.Error($"a capture needs {TrainMeter.MinSamples} samples or more, and this has {log.Count}");

    private static CaptureFile Read(Location at, Workbook book, CaptureRequest request)
    {
        if (book.Note is not { } note)
        {
            return Read(at, book.Csv, request);
        }

        try
        {
            var read = Read(at, book.Csv, request);
            read.Remarks.Warn(note);
            return read;
        }
        catch (InputException refusal)
        {
            throw refusal.At.Error($"{refusal.Cause}. {note.TrimEnd('.')}");
        }
    }

    private static CaptureFile Read(Location at, Stream file, CaptureRequest request)
    {
        var head = new byte[HeadBytes];
        int length = TextFile.AsBytes(file).ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        if (head.AsSpan().StartsWith("RIFF"u8))
        {
            return WavCapture.Read(at, file, request);
        }

        if (request.FullScale is { } stray)
        {
            throw stray.Error("this is for a WAV file; for a table give --unit");
        }

        byte[] start = StoredSamples.Header(at, file, 0, (int)Math.Min(file.Length, ForeignFormat.HeadBytes));
        if (IsfCapture.Fits(start))
        {
            return IsfCapture.Read(at, file, request);
        }

        if (KeysightBinCapture.Fits(start))
        {
            return KeysightBinCapture.Read(at, file, request);
        }

        if (LeCroyCapture.Fits(start))
        {
            return LeCroyCapture.Read(at, file, request);
        }

        ForeignFormat.Refuse(at, start);
        head = head[..(length < HeadBytes ? length : head.AsSpan().LastIndexOfAny("\r\n"u8) + 1)];
        if (SpiceRawCapture.Fits(head))
        {
            return SpiceRawCapture.Read(at, file, request);
        }

        if (head.Contains((byte)0) || length > head.Length + HeadBytes / 2)
        {
            string advice = ForeignFormat.GuessFromName(at.Source) ?? "from a scope or a spreadsheet, save it as CSV";
            throw at.Error($"this is neither a text table nor a binary format that is read; {advice}");
        }

        return new TextCapture(at, Input.Captures.Layout.Find(at.Source, head), request).Read(file, Rows(file.Length, head));
    }

    /// <summary>Estimates the number of rows, with a margin. Memory that is never written costs nothing.</summary>
    private static long Rows(long bytes, ReadOnlySpan<byte> head) =>
        (long)(1.3 * bytes * (1 + Math.Max(head.Count((byte)'\n'), head.Count((byte)'\r'))) / head.Length);

    private static MemoryStream CopyToMemory(Stream pipe, string path)
    {
        var held = new MemoryStream();
        var chunk = new byte[HeadBytes];
        for (int read; (read = pipe.Read(chunk)) > 0;)
        {
            held.Write(chunk, 0, read);
            if (held.Length > MaxPipedMegabytes * TextFile.Megabyte)
            {
                throw new Location(path).Error($"a pipe may bring {MaxPipedMegabytes} MB at most; save the capture as a file");
            }
        }

        return held;
    }
}

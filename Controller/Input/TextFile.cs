using System.Text;
using System.Text.Unicode;

namespace RetinaHil.Controller.Input;

/// <summary>A user's file as text with LF line ends, however it was saved.</summary>
/// <param name="Warning">Set if the encoding or the sheet had to be assumed.</param>
internal sealed record TextFile(string Path, string Text, string? Warning = null)
{
    public const int Megabyte = 1 << 20;

    private static readonly Encoding[] Unicode =
    [
        new UTF32Encoding(bigEndian: false, byteOrderMark: true, throwOnInvalidCharacters: true),
        new UTF32Encoding(bigEndian: true, byteOrderMark: true, throwOnInvalidCharacters: true),
        new UnicodeEncoding(bigEndian: false, byteOrderMark: true, throwOnInvalidBytes: true),
        new UnicodeEncoding(bigEndian: true, byteOrderMark: true, throwOnInvalidBytes: true),
        new UTF8Encoding(encoderShouldEmitUTF8Identifier: true, throwOnInvalidBytes: true),
    ];

    /// <summary>The sheet that was read, if the file is a workbook.</summary>
    public string? Sheet { get; private init; }

    /// <summary>True if another sheet of a workbook could have been meant.</summary>
    public bool HasOtherSheets { get; private init; }

    private static Encoding Legacy => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;

    public static TextFile Read(string path, int maxMegabytes) => Decode(path, ReadBytes(path, maxMegabytes));

    /// <summary>A table, from text or from a sheet of an .xlsx workbook.</summary>
    /// <param name="sheet">The flag or key that chooses the sheet, if it was given.</param>
    public static TextFile ReadTable(string path, int maxMegabytes, Node? sheet)
    {
        byte[] bytes = ReadBytes(path, maxMegabytes).ToArray();
        return Workbook.Read(new Location(path), new MemoryStream(bytes), sheet, maxMegabytes) is { } book
            ? new TextFile(path, Encoding.UTF8.GetString(book.Csv.ToArray()), book.Note)
            {
                Sheet = book.Sheet,
                HasOtherSheets = book.Others.Length > 0,
            }
            : Decode(path, bytes);
    }

    public static ReadOnlySpan<byte> ReadBytes(string path, int maxMegabytes) => Open(path, maxMegabytes, stream =>
        {
            // Read up to the limit and no further: a pipe or a device has no length to ask for.
            var bytes = GC.AllocateUninitializedArray<byte>(maxMegabytes * Megabyte + 1);
            int length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length < bytes.Length ? bytes.AsMemory(0, length) : throw TooLarge(path, maxMegabytes);
        }).Span;

    /// <summary>
    /// Opens a user's file for a reader. One that is known to be too large is refused before any of it is read.
    /// </summary>
    public static T Open<T>(string path, int maxMegabytes, Func<Stream, T> read)
    {
        var at = new Location(path);
        FileSandbox.Admit(path);
        try
        {
            if (Directory.Exists(path))
            {
                throw at.Error("this is a folder, not a file");
            }

            using var stream = OpenExisting(path);
            return stream.CanSeek && stream.Length > (long)maxMegabytes * Megabyte
                ? throw TooLarge(path, maxMegabytes)
                : read(stream);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw at.Error($"the file cannot be read: {failure.Message}");
        }
    }

    /// <summary>A file's text from its start, as <see cref="RowReader"/> takes it: no byte-order mark, and no UTF-16.</summary>
    public static Stream AsBytes(Stream file)
    {
        Span<byte> start = stackalloc byte[4];
        file.Position = 0;
        var (encoding, skip) = Detect(start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)]);
        file.Position = skip;
        return encoding is UTF8Encoding
            ? file
            : Encoding.CreateTranscodingStream(file, Encoding.GetEncoding(encoding.CodePage), Encoding.UTF8, leaveOpen: true);
    }

    /// <summary>As UTF-8, or else as Windows-1252.</summary>
    public static string DecodeCell(ReadOnlySpan<byte> bytes) => (Utf8.IsValid(bytes) ? Encoding.UTF8 : Legacy).GetString(bytes);

    public static TextFile Decode(string path, ReadOnlySpan<byte> bytes)
    {
        ForeignFormat.Refuse(new Location(path), bytes);
        var (encoding, skip) = Detect(bytes);
        string text;
        string? warning = null;
        try
        {
            text = encoding.GetString(bytes[skip..]);
        }
        catch (DecoderFallbackException) when (encoding is UTF8Encoding && skip == 0)
        {
            // If this guess is wrong, a name may be garbled but no number changes: a µ from another code page becomes
            // an unknown unit.
            text = Legacy.GetString(bytes);
            warning = $"{path} is not UTF-8, and was read as Windows-1252.";
        }
        catch (DecoderFallbackException) when (skip == 0)
        {
            throw NotText(path);
        }
        catch (DecoderFallbackException)
        {
            throw new Location(path).Error(
                $"the file is marked as {encoding.WebName} but is not valid in it; save it again as UTF-8"
            );
        }

        return text.Contains('\0', StringComparison.Ordinal)
            ? throw NotText(path)
            : new TextFile(path, text.TrimStart('\uFEFF').TrimEnd('\u001A').Replace("\r\n", "\n").Replace('\r', '\n'), warning);
    }

    private static FileStream OpenExisting(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        }
        catch (Exception missing) when (missing is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw new Location(path).Error("there is no such file");
        }
    }

    private static InputException NotText(string path) =>
        new Location(path).Error(
            $"this is not a text file; {ForeignFormat.GuessFromName(path) ?? "from a spreadsheet, save it as CSV"}"
        );

    private static InputException TooLarge(string path, int maxMegabytes) =>
        new Location(path).Error($"the file is larger than the limit of {maxMegabytes} MB");

    private static (Encoding Encoding, int Skip) Detect(ReadOnlySpan<byte> bytes)
    {
        foreach (var encoding in Unicode)
        {
            if (bytes.StartsWith(encoding.Preamble))
            {
                return (encoding, encoding.Preamble.Length);
            }
        }

        // Without a byte-order mark, UTF-16 is recognised by the zero byte in its first ASCII character.
        return (
            bytes switch
            {
                [not 0, 0, ..] => Unicode[2],
                [0, not 0, ..] => Unicode[3],
                _ => Unicode[4],
            },
            0
        );
    }
}

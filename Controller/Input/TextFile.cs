using System.Text;

namespace RetinaHil.Controller.Input;

/// <summary>A user's file as text with LF line ends, however it was saved.</summary>
/// <param name="Warning">Set if the encoding had to be assumed.</param>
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

    public static TextFile Read(string path, int maxMegabytes) => Decode(path, ReadBytes(path, maxMegabytes));

    public static ReadOnlySpan<byte> ReadBytes(string path, int maxMegabytes)
    {
        var at = new Location(path);
        Fence.Admit(path);
        try
        {
            if (Directory.Exists(path))
            {
                throw at.Error("this is a folder, not a file");
            }

            // Read up to the limit and no further: a pipe or a device has no length to ask for.
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var bytes = GC.AllocateUninitializedArray<byte>(maxMegabytes * Megabyte + 1);
            int length = stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
            return length < bytes.Length
                ? bytes.AsSpan(0, length)
                : throw at.Error($"the file is larger than the limit of {maxMegabytes} MB");
        }
        catch (Exception missing) when (missing is FileNotFoundException or DirectoryNotFoundException or ArgumentException)
        {
            throw at.Error("there is no such file");
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw at.Error($"the file cannot be read: {failure.Message}");
        }
    }

    public static TextFile Decode(string path, ReadOnlySpan<byte> bytes)
    {
        var (encoding, skip) = Detect(bytes);
        string text;
        string? warning = null;
        try
        {
            text = encoding.GetString(bytes[skip..]);
        }
        catch (DecoderFallbackException) when (encoding is UTF8Encoding && skip == 0)
        {
            // A wrong guess can garble a name but no figure: a µ from another code page becomes an unknown unit.
            text = CodePagesEncodingProvider.Instance.GetEncoding(1252)!.GetString(bytes);
            warning = $"{path} is not UTF-8, and was read as Windows-1252.";
        }
        catch (DecoderFallbackException)
        {
            throw new Location(path).Error(
                $"the file is marked as {encoding.WebName} but is not valid in it; save it again as UTF-8"
            );
        }

        return text.Contains('\0', StringComparison.Ordinal)
            ? throw new Location(path).Error("this is not a text file; from a spreadsheet, save it as CSV")
            : new TextFile(path, text.TrimStart('\uFEFF').TrimEnd('\u001A').Replace("\r\n", "\n").Replace('\r', '\n'), warning);
    }

    private static (Encoding Encoding, int Skip) Detect(ReadOnlySpan<byte> bytes)
    {
        foreach (var encoding in Unicode)
        {
            if (bytes.StartsWith(encoding.Preamble))
            {
                return (encoding, encoding.Preamble.Length);
            }
        }

        // Without a mark, UTF-16 shows in the zero half of its first ASCII character.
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

using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace RetinaHil.Controller.Input;

/// <summary>
/// Splits delimited text into rows and cells, for every table and capture that the product reads. It works on UTF-8 or
/// single-byte text in place, so a row costs no allocation. Cells may be padded, and quoted as in RFC 4180. We do not use Sep,
/// because it hides a bad quote: it reads <c>"1"2</c> as 12, and after an inch mark in a title it reads the rest of the file as
/// one cell. It also cannot split at runs of spaces, as SPICE files need.
/// </summary>
internal sealed class RowReader
{
    /// <summary>As a separator, any run of spaces and tabs.</summary>
    public const char Spaces = ' ';

    private const int MaxRowBytes = 1 << 16;

    private readonly string path;
    private readonly byte separator,
        otherSeparator;
    private readonly byte[] buffer;
    private (int From, int To, bool Quoted)[] cells = new (int, int, bool)[16];
    private Stream? rest;
    private int position,
        end,
        nextLine = 1;

    /// <summary>Reads text that is all in memory.</summary>
    public RowReader(string path, ReadOnlySpan<byte> text, char separator)
    {
        (this.path, this.separator) = (path, (byte)separator);
        otherSeparator = separator == Spaces ? (byte)'\t' : this.separator;

        // A line end is added after the text, so that the loops need no test for the end of the buffer.
        (buffer, end) = ([.. text, (byte)'\n'], text.Length);
    }

    /// <summary>Reads a stream of any length, from its current position.</summary>
    public RowReader(string path, Stream text, char separator)
        : this(path, [], separator) => (buffer, rest) = (new byte[8 * MaxRowBytes + 1], text);

    public static ImmutableArray<char> Separators { get; } = [',', ';', '\t', '|'];

    /// <summary>Where the row begins.</summary>
    public Location At => new(path, Line);

    public int Line { get; private set; }

    public int Count { get; private set; }

    /// <summary>True if a cell opens a quote that it does not close properly. It is then taken as it stands.</summary>
    public bool HasBadQuote { get; private set; }

    /// <summary>A cell without its padding and quotes; empty beyond the row's end.</summary>
    public ReadOnlySpan<byte> this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => index < Count ? new(buffer, cells[index].From, cells[index].To - cells[index].From) : default;
    }

    public string Text(int index)
    {
        string text = TextFile.DecodeCell(this[index]);
        return index < Count && cells[index].Quoted ? text.Replace("\"\"", "\"") : text;
    }

    public string[] Texts() => [.. Enumerable.Range(0, Count).Select(Text)];

    /// <summary>Moves to the next row, blank or not. False at the end.</summary>
    public bool Read()
    {
        if (rest is not null && end - position < MaxRowBytes)
        {
            Fill();
        }

        if (position >= end)
        {
            return false;
        }

        (Line, Count, HasBadQuote) = (nextLine++, 0, false);
        int plainEnd = SplitPlain();
        int i = plainEnd >= 0 ? plainEnd : Split();
        position = i + (buffer[i] == '\r' && buffer[i + 1] == '\n' ? 2 : 1);
        return position < end || rest is null ? true : throw At.Error("the line is too long for a row of a table");
    }

    /// <summary>
    /// Splits a row without quotes, 16 bytes at a time. Returns where it ends, or -1 if <see cref="Split"/> is needed.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SplitPlain()
    {
        var (bytes, from) = (buffer, position);
        for (int i = from; separator != Spaces && i + Vector128<byte>.Count <= end; i += Vector128<byte>.Count)
        {
            var some = Vector128.LoadUnsafe(ref bytes[i]);
            var stops =
                Vector128.Equals(some, Vector128.Create(separator))
                | Vector128.Equals(some, Vector128.Create((byte)'\n'))
                | Vector128.Equals(some, Vector128.Create((byte)'\r'))
                | Vector128.Equals(some, Vector128.Create((byte)'"'));
            for (uint left = stops.ExtractMostSignificantBits(); left != 0; left &= left - 1)
            {
                int stop = i + BitOperations.TrailingZeroCount(left);
                if (bytes[stop] == '"')
                {
                    return -1;
                }

                AddTrimmed(SkipPadding(from), stop);
                if (bytes[stop] != separator)
                {
                    return stop;
                }

                from = stop + 1;
            }
        }

        return -1;
    }

    /// <summary>Returns where the row ends.</summary>
    private int Split()
    {
        var (bytes, one, other) = (buffer, separator, otherSeparator);
        int i = position;
        Count = 0;
        while (true)
        {
            i = SkipPadding(i);
            int from = i;
            if (bytes[i] != '"' || !TryQuoted(ref i))
            {
                for (byte b = bytes[i]; b != one && b != other && b != '\n' && b != '\r'; b = bytes[++i]) { }

                AddTrimmed(from, i);
            }

            if (bytes[i] is (byte)'\n' or (byte)'\r')
            {
                return i;
            }

            i += one == Spaces ? 0 : 1;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsPadding(byte b) => b <= ' ' && (b is (byte)' ' or (byte)'\f' or 0x1A || (b == '\t' && separator != '\t'));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SkipPadding(int i)
    {
        for (; IsPadding(buffer[i]); i++) { }

        return i;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddTrimmed(int from, int to)
    {
        for (; to > from && IsPadding(buffer[to - 1]); to--) { }

        Add(from, to, quoted: false);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(int from, int to, bool quoted)
    {
        if (Count == cells.Length)
        {
            Array.Resize(ref cells, 2 * Count);
        }

        cells[Count++] = (from, to, quoted);
    }

    private bool TryQuoted(ref int i)
    {
        int close = i - 1;
        do
        {
            int next = buffer.AsSpan((close + 2)..end).IndexOf((byte)'"');
            close = next < 0 ? -1 : close + 2 + next;
        } while (close >= 0 && buffer[close + 1] == '"');

        int after = close < 0 ? -1 : SkipPadding(close + 1);
        if (after < 0 || !(separator == Spaces || buffer[after] == separator || buffer[after] is (byte)'\n' or (byte)'\r'))
        {
            HasBadQuote = true;
            return false;
        }

        Add(i + 1, close, quoted: true);
        nextLine += buffer.AsSpan(i..close).Count((byte)'\n');
        i = after;
        return true;
    }

    private void Fill()
    {
        int kept = end - position,
            room = buffer.Length - 1 - kept;
        buffer.AsSpan(position, kept).CopyTo(buffer);
        int read = rest!.ReadAtLeast(buffer.AsSpan(kept, room), room, throwOnEndOfStream: false);
        (position, end, rest) = (0, kept + read, read < room ? null : rest);
        buffer[end] = (byte)'\n';
    }
}

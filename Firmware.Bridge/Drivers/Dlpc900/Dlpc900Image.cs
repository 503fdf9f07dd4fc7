using System.Numerics;
using RetinaHil.Models.Light;
using static RetinaHil.Firmware.Bridge.Drivers.Dlpc900.Dlpc900Link;

namespace RetinaHil.Firmware.Bridge.Drivers.Dlpc900;

/// <summary>Up to 24 planes as one image, in the chip's enhanced run-length code.</summary>
internal static class Dlpc900Image
{
    public const int Planes = 24;

    public static byte[] Encode(IReadOnlyList<MirrorPlane> planes)
    {
        var (width, height) = (planes[0].Columns, planes[0].Rows);
        var (above, row, body) = (new int[width], new int[width], new List<byte>());
        for (int y = 0; y < height; y++)
        {
            Stack(planes, y, row);
            EncodeRow(row, y == 0 ? [] : above, body);
            (above, row) = (row, above);
        }

        // As from TI's own encoder, no row has an end mark and the image has one.
        body.AddRange([0, 1, 0]);
        body.AddRange(new byte[-body.Count & 3]);
        byte[] format = [1, 2, 1, 0, 0, 1];
        return
        [
            .. "Spld"u8,
            .. Little(width, 2),
            .. Little(height, 2),
            .. Little(body.Count, 4),
            .. Little(-1, 8),
            .. new byte[4],
            .. format,
            .. new byte[18],
            .. body,
        ];
    }

    private static void Stack(IReadOnlyList<MirrorPlane> planes, int y, int[] row)
    {
        Array.Clear(row);
        int stride = MirrorPlane.WordsPerRow(row.Length);
        for (int plane = 0; plane < planes.Count; plane++)
        {
            var words = planes[plane].Words.Slice(y * stride, stride);
            for (int word = 0; word < stride; word++)
            {
                for (ulong bits = words[word]; bits != 0; bits &= bits - 1)
                {
                    row[64 * word + BitOperations.TrailingZeroCount(bits)] |= 1 << plane;
                }
            }
        }
    }

    private static void EncodeRow(ReadOnlySpan<int> row, ReadOnlySpan<int> above, List<byte> body)
    {
        int literal = 0;
        for (int x = 0; x < row.Length;)
        {
            int copies = above.IsEmpty ? 0 : row[x..].CommonPrefixLength(above[x..]);
            int firstOther = row[x..].IndexOfAnyExcept(row[x]);
            int repeats = firstOther >= 0 ? firstOther : row.Length - x;
            if (copies == 0 && repeats == 1)
            {
                (literal, x) = (literal + 1, x + 1);
                continue;
            }

            AddLiteral(row[(x - literal)..x], body);
            body.AddRange(copies >= repeats ? [0, 1, .. Count(copies)] : [.. Count(repeats), .. Pixel(row[x])]);
            (literal, x) = (0, x + Math.Max(copies, repeats));
        }

        AddLiteral(row[^literal..], body);
    }

    /// <summary>A literal of one pixel would read as a copy, so it goes as a run of one.</summary>
    private static void AddLiteral(ReadOnlySpan<int> pixels, List<byte> body)
    {
        if (pixels.Length > 1)
        {
            body.AddRange([0, .. Count(pixels.Length)]);
        }
        else if (pixels.Length == 1)
        {
            body.Add(1);
        }

        foreach (int pixel in pixels)
        {
            body.AddRange(Pixel(pixel));
        }
    }

    private static byte[] Count(int count) => count < 128 ? [(byte)count] : [(byte)(count | 0x80), (byte)(count >> 7)];

    private static byte[] Pixel(int planes) => [(byte)(planes >> 16), (byte)(planes >> 8), (byte)planes];
}

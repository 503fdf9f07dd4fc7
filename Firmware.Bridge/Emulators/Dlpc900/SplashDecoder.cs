using System.Buffers.Binary;

namespace RetinaHil.Firmware.Bridge.Emulators.Dlpc900;

/// <summary>Reads an uploaded image back to pixels, each with plane n in bit n. It throws on anything malformed.</summary>
internal sealed class SplashDecoder(byte[] file)
{
    private const int HeaderBytes = 48;

    private int at = HeaderBytes;

    /// <exception cref="InvalidDataException">It is no whole image of this size.</exception>
    public int[] Decode(int width, int height)
    {
        Require(file.Length > HeaderBytes && file.AsSpan().StartsWith("Spld"u8));
        Require(
            BinaryPrimitives.ReadUInt16LittleEndian(file.AsSpan(4)) == width
                && BinaryPrimitives.ReadUInt16LittleEndian(file.AsSpan(6)) == height
        );
        Require(file.Length - BinaryPrimitives.ReadUInt32LittleEndian(file.AsSpan(8)) is 0 or HeaderBytes && file[25] is 0 or 2);
        var pixels = new int[width * height];
        int done = 0;
        Span<int> Take(int count)
        {
            Require(count > 0 && done < pixels.Length && done % width + count <= width);
            done += count;
            return pixels.AsSpan(done - count, count);
        }

        while (file[25] == 0 && done < pixels.Length)
        {
            Take(1)[0] = Pixel();
        }

        while (file[25] == 2)
        {
            int repeats = Number();
            if (repeats > 0)
            {
                Take(repeats).Fill(Pixel());
                continue;
            }

            int code = Number();
            if (code == 0)
            {
                Require(done % width == 0);
                continue;
            }

            if (code > 1)
            {
                foreach (ref int pixel in Take(code))
                {
                    pixel = Pixel();
                }

                continue;
            }

            int copies = Number();
            if (copies == 0)
            {
                break;
            }

            Require(done >= width && done - width + copies <= pixels.Length);
            pixels.AsSpan(done - width, copies).CopyTo(Take(copies));
        }

        Require(done == pixels.Length);
        return pixels;
    }

    private static void Require(bool holds)
    {
        if (!holds)
        {
            throw new InvalidDataException("The image is malformed.");
        }
    }

    private int Next()
    {
        Require(at < file.Length);
        return file[at++];
    }

    private int Number()
    {
        int low = Next();
        return low < 0x80 ? low : low - 0x80 + 128 * Next();
    }

    private int Pixel() => Next() * 65536 + Next() * 256 + Next();
}

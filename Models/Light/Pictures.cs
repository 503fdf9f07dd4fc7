using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using RetinaHil.Models.Fields;

namespace RetinaHil.Models.Light;

/// <param name="Light">Linear, from 0 to 1, row by row from the top.</param>
internal sealed record Picture(int Width, int Height, float[] Light);

/// <summary>
/// One picture or a sequence, each as wide as <paramref name="WidthUm"/>. A mirror takes the mean of what it covers.
/// </summary>
internal sealed record Pictures(ImmutableArray<Picture> Sequence, double WidthUm) : Pattern
{
    public override int Frames => Sequence.Length;

    public override double FinestUm => 2 * Math.Min(Reach.XUm, Reach.YUm);

    public override (double XUm, double YUm) Reach => (WidthUm / 2, Sequence.Max(p => WidthUm / 2 * p.Height / p.Width));

    public override void Draw(MirrorGrid grid, int frame, int top, Span<byte> levels, int stride)
    {
        var (picture, box) = (Sequence[frame], Within(grid));
        double pixelUm = WidthUm / picture.Width,
            span = grid.PitchUm / pixelUm;
        int columns = Math.Max(0, box.Right - box.Left + 1),
            padded = (columns / Vector<byte>.Count + 1) * Vector<byte>.Count;
        var across = new Taps(picture.Width, columns, span, (grid.XUm(box.Left - 0.5) - XUm) / pixelUm + picture.Width / 2.0);
        var (line, sums, bytes, lineOf) = (new float[padded], new float[padded], new byte[padded], -1);
        for (int row = box.Top; row <= box.Bottom && columns > 0; row++)
        {
            Array.Fill(sums, 0.5f);
            double from = (YUm - grid.YUm(row - 0.5)) / pixelUm + picture.Height / 2.0;
            for (int y = (int)Math.Max(0, from); y < Math.Min(picture.Height, from + span); y++)
            {
                if (y != lineOf)
                {
                    across.Resample(picture.Light.AsSpan((lineOf = y) * picture.Width, picture.Width), line);
                }

                Floats.AddScaled(line, top * Overlap(y, from, span), sums);
            }

            Truncate(sums, bytes);
            bytes.AsSpan(0, columns).CopyTo(levels[(row * stride + box.Left)..]);
        }
    }

    /// <summary>The share of a span that one pixel takes.</summary>
    private static float Overlap(int pixel, double from, double span) =>
        (float)(Math.Max(0, Math.Min(pixel + 1, from + span) - Math.Max(pixel, from)) / span);

    private static void Truncate(float[] values, byte[] bytes)
    {
        var from = MemoryMarshal.Cast<float, Vector<float>>(values.AsSpan());
        var to = MemoryMarshal.Cast<byte, Vector<sbyte>>(bytes.AsSpan());
        for (int i = 0; i < to.Length; i++)
        {
            to[i] = Vector.Narrow(
                Vector.Narrow(Vector.ConvertToInt32Native(from[4 * i]), Vector.ConvertToInt32Native(from[4 * i + 1])),
                Vector.Narrow(Vector.ConvertToInt32Native(from[4 * i + 2]), Vector.ConvertToInt32Native(from[4 * i + 3]))
            );
        }
    }

    /// <summary>For each mirror of a row: the first pixel under it, and the weights of that and the next few.</summary>
    private sealed class Taps
    {
        private const int Lanes = 8;

        private readonly int[] firsts;
        private readonly float[][] weights;

        public Taps(int pixels, int mirrors, double span, double start)
        {
            int count = (int)Math.Min(pixels, Math.Ceiling(span) + 1);
            firsts = [.. Enumerable.Range(0, mirrors).Select(i => (int)Math.Clamp(start + i * span, 0, pixels - count))];
            weights =
            [
                .. Enumerable
                    .Range(0, count)
                    .Select(tap => firsts.Select((first, i) => Overlap(first + tap, start + i * span, span)).ToArray()),
            ];
        }

        public void Resample(ReadOnlySpan<float> pixels, Span<float> line)
        {
            for (int i = 0; i < firsts.Length;)
            {
                // Where mirrors are no larger than pixels, eight of them take their pixels from one vector.
                int first = firsts[i];
                if (
                    Vector256.IsHardwareAccelerated
                    && i + Lanes <= firsts.Length
                    && firsts[i + Lanes - 1] - first < Lanes
                    && first + weights.Length - 1 + Lanes <= pixels.Length
                )
                {
                    var (offsets, sums) = (Vector256.Create(firsts, i) - Vector256.Create(first), Vector256<float>.Zero);
                    for (int tap = 0; tap < weights.Length; tap++)
                    {
                        sums +=
                            Vector256.Create(weights[tap], i)
                            * Vector256.ShuffleNative(Vector256.Create(pixels[(first + tap)..]), offsets);
                    }

                    sums.CopyTo(line[i..]);
                    i += Lanes;
                    continue;
                }

                float sum = 0;
                for (int tap = 0; tap < weights.Length; tap++)
                {
                    sum += weights[tap][i] * pixels[first + tap];
                }

                line[i++] = sum;
            }
        }
    }
}
